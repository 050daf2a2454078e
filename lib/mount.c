// SPDX-License-Identifier: LGPL-2.1-or-later
/* From a path to its mount: a directory on which to issue ioctls, and the mount's names. */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "internal.h"

#define NAME_DIRECTORY (O_PATH | O_DIRECTORY | O_CLOEXEC)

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
		int readable = is_on_device(dir, device) ? openat(dir, ".", READ_DIRECTORY) : -1;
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

int hsmfs_open_mount(const char *path)
{
	struct stat status;
	int fd, dir, err = hsmfs_check_path(path);

	if (err)
		return err;
	fd = open(path, O_PATH | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	if (fstat(fd, &status))
		return close_and_return(fd, -errno);
	if (!S_ISDIR(status.st_mode)) {
		close(fd);
		fd = name_directory_of(path);
	}
	dir = open_highest(fd, status.st_dev);
	/* A file that is bind-mounted alone has no directory of its filesystem above it. */
	if (dir < 0)
		dir = hsmfs_open_mount_of_device(status.st_dev);
	return dir < 0 ? -EACCES : dir;
}

int hsmfs_check_path(const char *path)
{
	struct statfs filesystem;

	if (statfs(path, &filesystem))
		return -errno;
	return filesystem.f_type == HSMFS_SUPER_MAGIC ? 0 : -ENODEV;
}

int llapi_root_path_open(const char *device, int *fd)
{
	int dir;

	if (!device || !*device || !fd)
		return -EINVAL;
	dir = *device == '/' ? hsmfs_open_mount(device) : hsmfs_open_mount_named(device);
	if (dir < 0)
		return dir;
	*fd = dir;
	return 0;
}

int hsmfs_get_info(int dir, struct hsmfs_info *info)
{
	return call_kernel(dir, HSMFS_IOC_INFO, info);
}

static int ask_mount(const char *path, unsigned long request, void *answer)
{
	int dir = path ? hsmfs_open_mount(path) : -EINVAL;

	return dir < 0 ? dir : close_and_return(dir, call_kernel(dir, request, answer));
}

int llapi_get_fsname(const char *path, char *fsname, size_t size)
{
	struct hsmfs_info info;

	return ask_mount(path, HSMFS_IOC_INFO, &info) ?: copy_text(fsname, size, info.fsname);
}

int llapi_search_fsname(const char *path, char *fsname)
{
	int err = llapi_get_fsname(path, fsname, LUSTRE_MAXFSNAME + 1);
	char copy[PATH_MAX];

	if (err != -ENOENT || copy_text(copy, sizeof(copy), path))
		return err;
	return llapi_get_fsname(dirname(copy), fsname, LUSTRE_MAXFSNAME + 1);
}

int llapi_getname(const char *path, char *name, size_t size)
{
	char whole[LUSTRE_MAXFSNAME + sizeof("-hsmfs")];
	int err = llapi_get_fsname(path, whole, LUSTRE_MAXFSNAME + 1);

	return err ?: copy_text(name, size, strcat(whole, "-hsmfs"));
}

int llapi_get_agent_uuid(char *path, char *text, size_t size)
{
	struct obd_uuid uuid;

	return ask_mount(path, OBD_IOC_GETUUID, &uuid) ?: copy_text(text, size, uuid.uuid);
}
