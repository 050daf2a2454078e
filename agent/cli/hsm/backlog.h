/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A queue of files that stays small for millions of them: of each path it
 * stores only what differs from the one before. A zeroed backlog is empty.
 */
#ifndef CLI_BACKLOG_H
#define CLI_BACKLOG_H

#include "batch.h"
#include "cli/buffer.h"

struct backlog {
	struct buffer records;
	size_t taken; /* bytes of the records */
	struct buffer last_added;
	struct buffer last_taken;
};

void backlog_add(struct backlog *backlog, int mount, const struct lu_fid *fid, const char *path);
/* Moves the oldest files into @batch for as long as it has room for them. */
void backlog_take(struct backlog *backlog, struct batch *batch);
void backlog_free(struct backlog *backlog);

#endif
