/* SPDX-License-Identifier: GPL-2.0 */
/* The lists that import reads. Documentation/importing.md defines them. */
#ifndef CLI_IMPORT_LIST_H
#define CLI_IMPORT_LIST_H

#include <time.h>

#include "support/file_id.h"

enum listed_field {
	LISTED_SIZE = 0x1,
	LISTED_UID = 0x2,
	LISTED_GID = 0x4,
	LISTED_MODE = 0x8,
	LISTED_MTIME = 0x10,
	LISTED_ATIME = 0x20,
};

struct lemur_record {
	const char *name;
	struct file_id id;
	unsigned int known; /* enum listed_field */
	uint64_t size, uid, gid, mode;
	struct timespec mtime, atime;
};

/* The parsers return what is wrong, or NULL. They change @line, and the name points into it. */
const char *parse_lhsm_line(char *line, struct lu_fid *fid, const char **name);
const char *parse_lemur_line(char *line, struct lemur_record *record);
/* @hash may be empty. */
const char *parse_lemur_id(const char *uuid, const char *hash, struct file_id *id);

/*
 * "-" is the standard input. @visit returns what is wrong with the line, which
 * is then reported, or NULL. Returns whether it reached the end.
 */
bool read_list(const char *path, const char *(*visit)(char *line, void *context), void *context);

#endif
