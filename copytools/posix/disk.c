// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/io.h"
#include "posix/disk.h"
#include "posix/posix.h"

int flush_directory(int dirfd, const char *path)
{
	int fd = openat(dirfd, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int err = 0;

	if (fd < 0)
		return -errno;
	/* EINVAL: the filesystem has no such operation, as its server makes names last. */
	if (fsync(fd) && errno != EINVAL)
		err = -errno;
	close(fd);
	return err;
}

int rename_to_new(int dirfd, const char *from, const char *to)
{
	struct stat status;

	if (!renameat2(dirfd, from, dirfd, to, RENAME_NOREPLACE))
		return 0;
	if (errno != EINVAL && errno != ENOSYS)
		return -errno;

	/* NFS has no such rename, but a link never replaces either. */
	if (!linkat(dirfd, from, dirfd, to, 0)) {
		unlinkat(dirfd, from, 0);
		return 0;
	}
	if (errno != EPERM && errno != EOPNOTSUPP && errno != ENOSYS)
		return -errno;

	/* Without links, only a look beforehand is left. */
	if (!fstatat(dirfd, to, &status, AT_SYMLINK_NOFOLLOW))
		return -EEXIST;
	return errno != ENOENT || renameat(dirfd, from, dirfd, to) ? -errno : 0;
}

int write_text(int dirfd, const char *path, int flags, const char *text)
{
	int fd = openat(dirfd, path, O_WRONLY | O_CREAT | O_CLOEXEC | flags, FILE_MODE);
	int err;

	if (fd < 0)
		return -errno;
	/* On Linux, O_APPEND overrides the offset. */
	err = write_at(fd, text, strlen(text), 0);
	if (!err && fsync(fd))
		err = -errno;
	if (close(fd) && !err)
		err = -errno;
	return err;
}
