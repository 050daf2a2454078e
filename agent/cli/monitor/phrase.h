/* SPDX-License-Identifier: GPL-2.0 */
/* Strings for putting a screen together, which are all freed at once. */
#ifndef CLI_PHRASE_H
#define CLI_PHRASE_H

#include <jansson.h>

__attribute__((format(printf, 1, 2))) const char *phrase(const char *format, ...);
/* Takes @text over. */
const char *phrase_from(char *text);
/* "1 file", "2 files" */
const char *phrase_count(json_int_t count, const char *noun);
/* Both with @separator between them, or the one that is not empty. */
const char *phrase_join(const char *first, const char *separator, const char *second);
/* The exact bytes that put_text() was given, or "". */
const char *phrase_field(const json_t *object, const char *key);

void phrases_free(void);

#endif
