/* SPDX-License-Identifier: GPL-2.0 */
/* Tells which files got a new name during a walk, which can miss just those. */
#ifndef CLI_MOVES_H
#define CLI_MOVES_H

#include <hsmfs/hsmfs.h>

struct moves {
	int fd;
	bool untraceable; /* a directory moved, or the kernel could not tell us all */
};

void moves_begin(struct moves *moves, int mount);
/* Visits at least the files that were renamed or linked since the last call. */
void moves_read(struct moves *moves, void (*visit)(const struct lu_fid *fid));
void moves_end(struct moves *moves);

#endif
