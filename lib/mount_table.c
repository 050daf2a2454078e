// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding mounts of hsmfs in the mount table. */
#include <limits.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>

#include "internal.h"

struct table {
	FILE *file;
	char line[4 * PATH_MAX];
	struct mntent entry;
	struct hsmfs_info info; /* of the entry */
};

int llapi_is_lustre_mnttype(const char *type)
{
	return !strcmp(type, "hsmfs");
}

int llapi_is_lustre_mnt(struct mntent *entry)
{
	return llapi_is_lustre_mnttype(entry->mnt_type);
}

/* Passes over a mount that the caller may not read, or that another one covers. */
static int open_next(struct table *table)
{
	while (getmntent_r(table->file, &table->entry, table->line, sizeof(table->line))) {
		int dir = llapi_is_lustre_mnt(&table->entry) ?
				  open(table->entry.mnt_dir, READ_DIRECTORY) :
				  -1;

		if (dir < 0)
			continue;
		if (!hsmfs_get_info(dir, &table->info))
			return dir;
		close(dir);
	}
	return -ENODEV;
}

/* Opens the first mount that @matches accepts. @mount, unless NULL, gets its path. */
static int search(bool (*matches)(int dir, const struct table *table, void *key), void *key,
		  char *mount)
{
	struct table table = { .file = setmntent("/proc/self/mounts", "re") };
	int dir;

	if (!table.file)
		return -ENODEV;
	while ((dir = open_next(&table)) >= 0 && !matches(dir, &table, key))
		close(dir);
	if (dir >= 0 && mount)
		copy_text(mount, PATH_MAX, table.entry.mnt_dir);
	endmntent(table.file);
	return dir;
}

static bool has_device(int dir, const struct table *table, void *device)
{
	(void)table;
	return is_on_device(dir, *(dev_t *)device);
}

static bool names_it_or_its_target(const char *name, const char *filesystem)
{
	static const char *const targets[] = {
		"", "-MDT0000", "-MDT0000_UUID", "-OST0000", "-OST0000_UUID",
	};
	size_t length = strlen(filesystem);

	if (strncmp(name, filesystem, length))
		return false;
	for (size_t i = 0; i < sizeof(targets) / sizeof(*targets); i++) {
		if (!strcmp(name + length, targets[i]))
			return true;
	}
	return false;
}

/* Robinhood takes a mount's source for the name of its filesystem. */
static bool has_name(int dir, const struct table *table, void *name)
{
	(void)dir;
	return names_it_or_its_target(name, table->info.fsname) ||
	       names_it_or_its_target(name, table->entry.mnt_fsname);
}

static bool counts_down(int dir, const struct table *table, void *index)
{
	(void)dir;
	(void)table;
	return (*(int *)index)-- <= 0;
}

int hsmfs_open_mount_of_device(dev_t device)
{
	return search(has_device, &device, NULL);
}

int hsmfs_open_mount_named(const char *name)
{
	return search(has_name, (char *)name, NULL);
}

int llapi_search_rootpath(char *mount, const char *fsname)
{
	int dir = mount && fsname ? search(has_name, (char *)fsname, mount) : -EINVAL;

	return dir < 0 ? dir : close_and_return(dir, 0);
}

/* Cuts the last name off an absolute path. */
static bool go_up(char *path)
{
	char *slash = strrchr(path, '/');

	if (!slash || !path[1])
		return false;
	slash[slash == path] = '\0';
	return true;
}

/* The end of @path need not exist. */
static int find_root(const char *path, char *mount)
{
	char known[PATH_MAX], root[PATH_MAX];
	struct statx status;
	int err = copy_text(known, sizeof(known), path);

	if (err)
		return err;
	while (!realpath(known, root)) {
		if (!go_up(known))
			return -ENODEV;
	}
	if (hsmfs_check_path(root))
		return -ENODEV;
	do {
		if (statx(AT_FDCWD, root, 0, 0, &status))
			return -errno;
	} while (!(status.stx_attributes & STATX_ATTR_MOUNT_ROOT) && go_up(root));
	return copy_text(mount, PATH_MAX, root);
}

int llapi_search_mounts(const char *path, int index, char *mount, char *fsname)
{
	int err;

	if (!mount)
		return -EINVAL;
	if (path && *path) {
		err = find_root(path, mount);
	} else {
		int dir = search(counts_down, &index, mount);

		err = dir < 0 ? dir : close_and_return(dir, 0);
	}
	return err || !fsname ? err : llapi_get_fsname(mount, fsname, LUSTRE_MAXFSNAME + 1);
}
