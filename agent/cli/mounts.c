// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>

#include <hsmfs/hsmfs.h>

#include "mounts.h"

int find_mount_point(const char *path, char point[PATH_MAX])
{
	char resolved[PATH_MAX];

	point[0] = '\0';
	return realpath(path, resolved) ? llapi_search_mounts(resolved, 0, point, NULL) : -errno;
}

void visit_mount_points(void (*visit)(const char *point, void *context), void *context)
{
	for (int index = 0;; index++) {
		char point[PATH_MAX] = "";

		if (llapi_search_mounts("", index, point, NULL))
			return;
		visit(point, context);
	}
}
