/* SPDX-License-Identifier: GPL-2.0 */
/*
 * --json and -0. A command puts LISTING_OPTIONS among its options and "0" among
 * its letters, and next_option() does the rest. With -0, print_text() escapes
 * nothing, and print_end() and print_line() end a record with a NUL.
 */
#ifndef CLI_LISTING_H
#define CLI_LISTING_H

#include <jansson.h>
#include <stdint.h>

#include <hsmfs/hsmfs.h>

#define OPTION_JSON 0x1001

/* clang-format off */
#define JSON_OPTION { "json", no_argument, NULL, OPTION_JSON }
#define LISTING_OPTIONS JSON_OPTION, { "null", no_argument, NULL, '0' }
/* clang-format on */

#define JSON_HELP "      --json          print JSON, one object to a line\n"
#define LISTING_HELP \
	JSON_HELP "  -0, --null          end each line with a NUL, and escape no name\n"

struct failure;

struct listing_style {
	bool json;
	bool nul;
};

extern struct listing_style listing_style;

/* Prints @object on one line, and takes it over. */
void print_json(json_t *object);
/* A new object whose "type" is @type, for output that has several kinds of line. */
json_t *typed_object(const char *type);
/* The object for one file of a command that works on many. */
void print_result(const char *path, const char *result, uint64_t size,
		  const struct failure *failure);
/* Prints "NAME=VALUE", or its object. */
void print_pair(const char *name, const char *value);
/* Prints "note: TEXT", or its object. */
__attribute__((format(printf, 1, 2))) void print_note(const char *format, ...);

/*
 * These add to @object, and return it. Text that is not UTF-8 is stored escaped,
 * with its exact bytes beside it under "KEY_hex". NULL gives null.
 */
json_t *put_text(json_t *object, const char *key, const char *text);
json_t *put_number(json_t *object, const char *key, json_int_t number);
json_t *put_flag(json_t *object, const char *key, bool flag);
json_t *put_fid(json_t *object, const char *key, const struct lu_fid *fid);
/* "errno", "error" and "reason", the last two null if there is none. */
json_t *put_failure(json_t *object, const struct failure *failure);

#endif
