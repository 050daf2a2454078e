/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reports changes to the changelog. Call each after the change, under the locks
 * that ordered it, and only if hsmfs_is_logging().
 */
#ifndef HSMFS_CHANGES_H
#define HSMFS_CHANGES_H

#include "hsmfs.h"

static inline bool hsmfs_is_logging(const struct super_block *sb)
{
	return unlikely(READ_ONCE(HSMFS_SB(sb)->changelog.recording));
}

void hsmfs_log_name_added(struct inode *dir, const struct dentry *dentry,
			  const struct inode *lower);
void hsmfs_log_name_removed(struct inode *dir, const struct dentry *dentry);
void hsmfs_log_rename(struct inode *old_dir, const struct dentry *old_dentry, struct inode *new_dir,
		      const struct dentry *new_dentry, struct inode *replaced);
/* @changed is of HSMFS_CLF_*. */
void hsmfs_log_attributes(struct inode *inode, u16 changed);
void hsmfs_log_setattr(struct inode *inode, const struct iattr *attr);
void hsmfs_log_xattr(struct inode *inode, enum changelog_rec_type type, const char *name);
void hsmfs_log_open(const struct file *file);
void hsmfs_log_close(const struct file *file);
/* These two need state_lock, if there is an inode. */
void hsmfs_log_hsm(struct inode *inode, enum hsm_event event);
void hsmfs_log_action(const struct hsmfs_action *action, const struct inode *inode,
		      struct hsmfs_verdict verdict);

#endif
