/* SPDX-License-Identifier: GPL-2.0 */
/* Where the daemon's state and its archives may be. */
#ifndef COORDINATOR_PATHS_H
#define COORDINATOR_PATHS_H

#include <hsmfs/ioctl.h>

#include "config.h"

/* Creates the filesystem's directory below @parent. Returns its name for free(), or logs why not. */
char *paths_make_state_directory(const char *parent, const struct hsmfs_info *managed);

/*
 * Refuses an archive on @managed, which may be NULL. One that is absent or does not
 * answer within seconds only gets a warning.
 */
bool paths_check_archives(const struct config *config, const char *file,
			  const struct hsmfs_info *managed, char problem[PROBLEM_SIZE]);

#endif
