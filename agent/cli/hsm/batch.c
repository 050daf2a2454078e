// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "batch.h"
#include "cli/report.h"

bool batch_has_room(const struct batch *batch, int mount)
{
	return !batch->count || (batch->mount == mount && batch->count < HSMFS_BATCH_MAX);
}

void batch_add(struct batch *batch, int mount, const struct lu_fid *fid, const char *path)
{
	batch->mount = mount;
	batch->fids[batch->count] = *fid;
	batch->paths[batch->count++] = must_have(strdup(path));
}

void batch_filter(struct batch *batch, const bool *keep)
{
	size_t kept = 0;

	for (size_t i = 0; i < batch->count; i++) {
		if (keep && keep[i]) {
			batch->fids[kept] = batch->fids[i];
			batch->paths[kept++] = batch->paths[i];
		} else {
			free(batch->paths[i]);
		}
	}
	batch->count = kept;
}

int batch_outcomes(const struct batch *batch, enum hsm_user_action action,
		   struct hsmfs_outcome *outcomes)
{
	for (size_t i = 0; i < batch->count; i++)
		outcomes[i] = (struct hsmfs_outcome){ .fid = batch->fids[i], .action = action };
	return hsmfs_outcomes(batch->mount, outcomes, batch->count);
}
