/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reaching files by descriptors, and by names that cannot be trusted. */
#ifndef SUPPORT_PATHS_H
#define SUPPORT_PATHS_H

#include <linux/openat2.h>
#include <stdint.h>
#include <sys/types.h>

struct fd_path {
	char text[sizeof("/proc/self/fd/-2147483648")];
};

/* For calls that refuse an O_PATH descriptor. */
struct fd_path fd_path(int fd);

/*
 * As openat(), but fails with -EXDEV rather than leave @dir. @resolve adds to
 * RESOLVE_BENEATH. Returns a close-on-exec descriptor or a negative errno.
 */
int open_beneath(int dir, const char *path, int flags, uint64_t resolve);

/* Gives a terminated string. Returns 0 or a negative errno; -ERANGE if it is too long or has a NUL. */
int read_text_xattr(int fd, const char *name, char *text, size_t size);

#endif
