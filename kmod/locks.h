/* SPDX-License-Identifier: GPL-2.0 */
/* Lustre's group locks and leases. A file that has never had one pays a single test. */
#ifndef HSMFS_LOCKS_H
#define HSMFS_LOCKS_H

#include "hsmfs.h"

static inline bool hsmfs_has_locks(const struct inode *inode)
{
	return unlikely(READ_ONCE(HSMFS_I(inode)->locks));
}

int hsmfs_group_lock(struct file *file, unsigned long group);
int hsmfs_group_unlock(struct file *file, unsigned long group);
int hsmfs_lease_set(struct file *file, unsigned long mode);
int hsmfs_lease_get(struct file *file);

/* These need hsmfs_has_locks(). @file may be NULL, for a call that came by name. */
bool hsmfs_group_excludes(struct inode *inode, const struct file *file);
int hsmfs_group_wait(struct inode *inode, const struct file *file, enum hsmfs_wait_call call,
		     bool nowait);
void hsmfs_lease_break(struct inode *inode, const struct file *file);
void hsmfs_locks_release(struct file *file);

#endif
