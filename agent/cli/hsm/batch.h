/* SPDX-License-Identifier: GPL-2.0 */
/* Files of one mount, gathered for one call to the kernel. A zeroed batch is empty. */
#ifndef CLI_BATCH_H
#define CLI_BATCH_H

#include <hsmfs/hsmfs.h>

struct batch {
	int mount;
	size_t count;
	struct lu_fid fids[HSMFS_BATCH_MAX];
	char *paths[HSMFS_BATCH_MAX];
};

bool batch_has_room(const struct batch *batch, int mount);
void batch_add(struct batch *batch, int mount, const struct lu_fid *fid, const char *path);
/* Drops the files for which @keep is false, or all of them if it is NULL. */
void batch_filter(struct batch *batch, const bool *keep);
/* Asks the daemon about @action for each file. @outcomes has room for a full batch. */
int batch_outcomes(const struct batch *batch, enum hsm_user_action action,
		   struct hsmfs_outcome *outcomes);

#endif
