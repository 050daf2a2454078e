/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of 'hsmfs setup' share. */
#ifndef CLI_SETUP_H
#define CLI_SETUP_H

#include "system_mounts.h"

struct setup {
	char *point;
	char *archive;
	struct libmnt_fs *mount; /* as it was found */
	char *device;
	bool is_bare; /* the ext4 is mounted, and not yet hsmfs */
	bool was_hsmfs; /* now or earlier, so files may be released */

	char *config_path;
	char *config; /* NULL if the file exists, and stays as it is */
	char *old_fstab;
	char *fstab;
};

/* Fills in @setup from its point and @where, and changes nothing. Logs each obstacle. */
bool setup_prepare(struct setup *setup, const char *where);
/* Whether the bare ext4 would show every file as it is. This may walk the whole disk. */
bool setup_has_all_data(const struct setup *setup);
/* Takes a small file through archive, release and restore. Logs why it fails. */
bool setup_prove(const char *point);

#endif
