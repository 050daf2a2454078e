// SPDX-License-Identifier: LGPL-2.1-or-later
#include <fcntl.h>
#include <fstab.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "support/mount_point.h"

/* Devices are compared, since a service's sandbox binds bare directories onto themselves. */
bool mount_point_is_covered(const char *directory)
{
	char inside[PATH_MAX + sizeof("/..")];
	struct stat own, parent;

	/* The dot sets off an automount. */
	snprintf(inside, sizeof(inside), "%s/.", directory);
	if (stat(inside, &own))
		return false;
	snprintf(inside, sizeof(inside), "%s/..", directory);
	return !stat(inside, &parent) &&
	       (own.st_dev != parent.st_dev || own.st_ino == parent.st_ino);
}

static bool is_bound(const char *directory)
{
	struct statx status;

	return !statx(AT_FDCWD, directory, 0, 0, &status) &&
	       (status.stx_attributes & STATX_ATTR_MOUNT_ROOT);
}

static bool is_within(const char *path, const char *directory, size_t length)
{
	return !strncmp(path, directory, length) && (!path[length] || path[length] == '/');
}

/* Only names are compared: to look at the other entries could hang on their servers. */
bool mount_point_is_awaited(const char *path, char point[PATH_MAX])
{
	FILE *table = setmntent(_PATH_FSTAB, "re");
	char resolved[PATH_MAX], line[3 * PATH_MAX];
	struct mntent entry;
	bool bind = false;

	if (!table)
		return false;
	if (!realpath(path, resolved))
		*resolved = '\0';
	*point = '\0';
	while (getmntent_r(table, &entry, line, sizeof(line))) {
		size_t length = strlen(entry.mnt_dir);

		while (length && entry.mnt_dir[length - 1] == '/')
			length--;
		if (length <= strlen(point) || !(is_within(path, entry.mnt_dir, length) ||
						 is_within(resolved, entry.mnt_dir, length)))
			continue;
		snprintf(point, PATH_MAX, "%.*s", (int)length, entry.mnt_dir);
		bind = hasmntopt(&entry, "bind") || hasmntopt(&entry, "rbind");
	}
	endmntent(table);
	return *point && !(bind ? is_bound(point) : mount_point_is_covered(point));
}
