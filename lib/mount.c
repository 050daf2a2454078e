// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding a directory on which to issue a mount's ioctls. */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "internal.h"

#define READ_DIRECTORY (O_RDONLY | O_DIRECTORY | O_CLOEXEC)
#define NAME_DIRECTORY (O_PATH | O_DIRECTORY | O_CLOEXEC)

/* Opens the first mount of hsmfs that @matches accepts. */
static int search_mounts(bool (*matches)(int dir, const void *key), const void *key)
{
	FILE *table = setmntent("/proc/self/mounts", "re");
	char line[4 * PATH_MAX];
	struct mntent entry;
	int found = -ENODEV;

	if (!table)
		return found;
	while (found < 0 && getmntent_r(table, &entry, line, sizeof(line))) {
		int dir = strcmp(entry.mnt_type, "hsmfs") ? -1 :
							    open(entry.mnt_dir, READ_DIRECTORY);

		if (dir < 0)
			continue;
		if (matches(dir, key))
			found = dir;
		else
			close(dir);
	}
	endmntent(table);
	return found;
}

static bool is_on_device(int dir, const void *device)
{
	struct stat status;

	return !fstat(dir, &status) && status.st_dev == *(const dev_t *)device;
}

static bool has_fsname(int dir, const void *fsname)
{
	struct hsmfs_info info;

	return !hsmfs_get_info(dir, &info) && !strncmp(info.fsname, fsname, sizeof(info.fsname));
}

/* Fails at the top of a mount, a bind mount included, and at the top of a chroot. */
static int name_parent(int dir)
{
	struct statx here, above;

	if (statx(dir, "", AT_EMPTY_PATH, STATX_INO, &here) ||
	    (here.stx_attributes & STATX_ATTR_MOUNT_ROOT) ||
	    statx(dir, "..", 0, STATX_INO, &above) || above.stx_ino == here.stx_ino)
		return -1;
	return openat(dir, "..", NAME_DIRECTORY);
}

/* Opens the highest readable directory of the mount, from @dir up. Closes @dir. */
static int open_highest(int dir, dev_t device)
{
	int highest = -EACCES;

	while (dir >= 0) {
		int readable = is_on_device(dir, &device) ? openat(dir, ".", READ_DIRECTORY) : -1;
		int parent = name_parent(dir);

		if (readable >= 0) {
			if (highest >= 0)
				close(highest);
			highest = readable;
		}
		close(dir);
		dir = parent;
	}
	return highest;
}

static int name_directory_of(const char *file)
{
	/* Only realpath() sees through a final link, but it fails beyond PATH_MAX. */
	char *path = realpath(file, NULL);
	int dir;

	if (!path)
		path = strdup(file);
	if (!path)
		return -1;
	dir = open(dirname(path), NAME_DIRECTORY);
	free(path);
	return dir;
}

static int check_hsmfs(int fd, struct stat *status)
{
	struct statfs filesystem;

	if (fstat(fd, status) || fstatfs(fd, &filesystem))
		return -errno;
	return filesystem.f_type == HSMFS_SUPER_MAGIC ? 0 : -ENODEV;
}

int hsmfs_open_mount(const char *path)
{
	int fd = open(path, O_PATH | O_CLOEXEC);
	struct stat status;
	int err, dir;

	if (fd < 0)
		return -errno;
	err = check_hsmfs(fd, &status);
	if (err) {
		close(fd);
		return err;
	}
	if (!S_ISDIR(status.st_mode)) {
		close(fd);
		fd = name_directory_of(path);
	}
	dir = open_highest(fd, status.st_dev);
	/* A file that is bind-mounted alone has no directory of its filesystem above it. */
	if (dir < 0)
		dir = search_mounts(is_on_device, &status.st_dev);
	return dir < 0 ? -EACCES : dir;
}

int hsmfs_open_mount_named(const char *fsname)
{
	return search_mounts(has_fsname, fsname);
}

int hsmfs_get_info(int dir, struct hsmfs_info *info)
{
	return call_kernel(dir, HSMFS_IOC_INFO, info);
}
