/* SPDX-License-Identifier: GPL-2.0 */
/* Steps that last, on local and network filesystems alike. Each returns 0 or a negative errno. */
#ifndef POSIX_DISK_H
#define POSIX_DISK_H

int flush_directory(int dirfd, const char *path);
/* Fails with EEXIST rather than replace @to. */
int rename_to_new(int dirfd, const char *from, const char *to);
/* Creates or appends to the file as @flags say, and flushes it but not its name. */
int write_text(int dirfd, const char *path, int flags, const char *text);

#endif
