/* SPDX-License-Identifier: GPL-2.0 */
/* The names that a request command is given: its arguments, then the lines of --filelist. */
#ifndef CLI_OPERANDS_H
#define CLI_OPERANDS_H

#include <hsmfs/hsmfs.h>

#include "support/text.h"

/* The verbs of what these calls report. */
#define VERB_READ_LIST "read the file list"
#define VERB_PARSE_FID "use the FID"

struct operands {
	char *const *words; /* a NULL ends them */
	const char *list_name; /* NULL for none, "-" for stdin */
	const char *mount; /* if set, the names are FIDs of this mount */

	int fd;
	struct text_reader *list;
};

/* These two return false once they have reported why. */
bool operands_open(struct operands *operands);
bool parse_fid(const char *text, struct lu_fid *fid);

/* The name lasts until the next call. NULL: the end, or a bad list that has been reported. */
const char *operands_next(struct operands *operands);

typedef void name_visitor(const char *name, void *context);

/* For a count: these visit the names to come, or none if the list can be read only once. */
void operands_preview(const struct operands *operands, name_visitor *visit, void *context);
void preview_list(int fd, enum text_kind kind, name_visitor *visit, void *context);
/* The arguments that give the names to come to another command, after a space. For free(). */
char *operands_text(const struct operands *operands);
void operands_close(struct operands *operands);

#endif
