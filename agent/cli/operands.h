/* SPDX-License-Identifier: GPL-2.0 */
/* The names that a request command is given: its arguments, then the lines of --filelist. */
#ifndef CLI_OPERANDS_H
#define CLI_OPERANDS_H

#include <limits.h>
#include <stdio.h>

#include <hsmfs/hsmfs.h>

/* The verbs of what these calls report. */
#define VERB_READ_LIST "read the file list"
#define VERB_PARSE_FID "use the FID"

struct operands {
	char *const *words; /* a NULL ends them */
	const char *list_name; /* NULL for none, "-" for stdin */
	const char *mount; /* if set, the names are FIDs of this mount */

	FILE *list;
	size_t line_number;
	char line[PATH_MAX];
};

/* These two return false once they have reported why. */
bool operands_open(struct operands *operands);
bool parse_fid(const char *text, struct lu_fid *fid);

/* The name lasts until the next call. NULL: the end, or a bad list that has been reported. */
const char *operands_next(struct operands *operands);
void operands_close(struct operands *operands);

#endif
