/* SPDX-License-Identifier: GPL-2.0 */
/* Where the daemon's state and its archives may be. Each function logs why it fails. */
#ifndef COORDINATOR_PATHS_H
#define COORDINATOR_PATHS_H

#include <hsmfs/ioctl.h>

#include "config.h"

/* Creates the filesystem's directory below @parent. Returns its name for free(), or NULL. */
char *paths_make_state_directory(const char *parent, const struct hsmfs_info *managed);

bool paths_check_archives(const struct config *config, const char *file,
			  const struct hsmfs_info *managed);

#endif
