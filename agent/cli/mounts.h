/* SPDX-License-Identifier: GPL-2.0 */
/* Where hsmfs is mounted. */
#ifndef CLI_MOUNTS_H
#define CLI_MOUNTS_H

#include <limits.h>

/* Returns 0 or a negative errno. -ENODEV: @path is not on hsmfs. */
int find_mount_point(const char *path, char point[PATH_MAX]);
void visit_mount_points(void (*visit)(const char *point, void *context), void *context);

#endif
