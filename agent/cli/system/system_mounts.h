/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's mount tables, and what keeps a mount busy. */
#ifndef CLI_SYSTEM_MOUNTS_H
#define CLI_SYSTEM_MOUNTS_H

#include <libmount.h>
#include <stdbool.h>

#include "problems.h"

/* Returns the topmost mount on the canonical @point, for mnt_unref_fs(), or NULL. */
struct libmnt_fs *mount_on(const char *point);
/* A @type of NULL is any. */
bool is_mounted_as(const char *point, const char *type);

/*
 * Adds, as "@what on PATH", each mount with the number @device that can be reached in
 * any namespace, apart from those on @point and their copies that an unmount takes along.
 */
void mounts_check_views(dev_t device, const char *point, const char *what, enum severity severity,
			struct problems *problems);
void mounts_check_nested(struct libmnt_fs *mount, struct problems *problems);
/* Adds the processes that use @mount, except hsmfsd and its copytools. Returns hsmfsd's pid, or 0. */
pid_t mounts_check_users(struct libmnt_fs *mount, struct problems *problems);

#endif
