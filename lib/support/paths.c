// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "support/paths.h"

struct fd_path fd_path(int fd)
{
	struct fd_path path;

	snprintf(path.text, sizeof(path.text), "/proc/self/fd/%d", fd);
	return path;
}

int open_beneath(int dir, const char *path, int flags, uint64_t resolve)
{
	const struct open_how how = {
		.flags = flags | O_CLOEXEC,
		.resolve = resolve | RESOLVE_BENEATH,
	};
	int fd = syscall(SYS_openat2, dir, path, &how, sizeof(how));

	return fd < 0 ? -errno : fd;
}

int read_text_xattr(int fd, const char *name, char *text, size_t size)
{
	ssize_t length = fgetxattr(fd, name, text, size - 1);

	if (length < 0 && errno == EBADF) {
		const struct fd_path path = fd_path(fd);

		length = getxattr(path.text, name, text, size - 1);
	}
	if (length < 0)
		return -errno;
	text[length] = '\0';
	return strlen(text) == (size_t)length ? 0 : -ERANGE;
}
