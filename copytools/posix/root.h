/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The archive's root directory. Jobs work relative to its descriptor, so an
 * unmount cannot send them to the directory beneath. Jobs that overlap share
 * one, and an idle tool holds none, so the archive can be unmounted.
 */
#ifndef POSIX_ROOT_H
#define POSIX_ROOT_H

#include <stdatomic.h>
#include <sys/types.h>

#include "engine/backend.h"

struct root {
	int fd;
	dev_t device;
	ino_t inode;
	bool can_syncfs; /* syncfs() makes everything last, and reports what did not */
	atomic_int flush_error; /* of a syncfs(); it may concern any file written since opening */
	unsigned int users; /* under the lock in root.c */
};

int root_setup(const char *path, const char *state_dir, const struct backend_setup *setup,
	       struct failure *failure);
void root_teardown(void);

/* Returns the directory that is at the archive's path now, marked or not, or NULL. */
struct root *root_get(struct failure *failure);
void root_put(struct root *root);

/* Fails unless @root has the right marker. On first use it makes one. */
int root_prepare(struct root *root, struct failure *failure);
/* Fails unless @root is still at the archive's path, and has the right marker. */
int root_check(struct root *root, struct failure *failure);
/* The same, but passes a root that has never had a marker, which may be read-only. */
int root_check_foreign(struct root *root, struct failure *failure);
/* After either check: no other archive has been used under this archive id. */
bool root_is_only_archive(void);

#endif
