/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells a disk or a share from the bare directory that it is to be mounted on. */
#ifndef SUPPORT_MOUNT_POINT_H
#define SUPPORT_MOUNT_POINT_H

#include <limits.h>
#include <stdbool.h>

/* Whether another filesystem than its parent's is on @directory. */
bool mount_point_is_covered(const char *directory);

/*
 * Whether /etc/fstab has a filesystem for @path, which need not exist, that is not mounted.
 * If so, @point says where it belongs.
 */
bool mount_point_is_awaited(const char *path, char point[PATH_MAX]);

#endif
