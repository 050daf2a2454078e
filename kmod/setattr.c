// SPDX-License-Identifier: GPL-2.0
/* Changes of attributes, and truncation. */
#include <linux/fs.h>
#include <linux/fileattr.h>

#include "state.h"

/* Needs lower freeze protection. ext4 makes the permission checks, on the caller's credentials. */
static int lower_setattr(struct inode *inode, const struct iattr *attr)
{
	struct dentry *lower = hsmfs_lower_dentry(inode);
	struct iattr lower_attr = *attr;
	int err;

	lower_attr.ia_valid &= ~(ATTR_FILE | ATTR_OPEN);
	/* notify_change() has turned these into a mode, and will do so again. */
	if (lower_attr.ia_valid & (ATTR_KILL_SUID | ATTR_KILL_SGID))
		lower_attr.ia_valid &= ~ATTR_MODE;

	inode_lock(d_inode(lower));
	err = notify_change(&nop_mnt_idmap, lower, &lower_attr, NULL);
	inode_unlock(d_inode(lower));
	hsmfs_copy_metadata(inode);
	if (attr->ia_valid & ATTR_MODE)
		forget_cached_acl(inode, ACL_TYPE_ACCESS);
	return err;
}

static int change_attributes(struct inode *inode, const struct iattr *attr)
{
	int err = hsmfs_lower_write_begin(inode->i_sb, false);
	bool restamp;

	if (err)
		return err;
	restamp = hsmfs_stamp_hold(inode);
	err = lower_setattr(inode, attr);
	if (restamp)
		hsmfs_stamp_renew(inode);
	hsmfs_lower_write_end(inode->i_sb);
	return err;
}

static void mark_emptied(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state;

	mutex_lock(&hi->state_lock);
	state = hi->state;
	hsmfs_state_make_resident(inode, &state);
	hsmfs_state_make_dirty(&state);
	if (hsmfs_state_store(inode, &state)) {
		hi->state = state;
		hi->unsaved = true;
		hsmfs_gate_set(inode, HSMFS_GATE_CLEAN);
	}
	hsmfs_recall_end(inode, 0);
	mutex_unlock(&hi->state_lock);
}

/*
 * Needs no restore. The size changes first: with the state first, a crash would
 * leave a resident file of zeros. hsmfs_state_load() completes this order.
 */
static int empty_offline_file(struct inode *inode, const struct iattr *attr)
{
	struct hsmfs_action *restore;
	int err = HSMFS_I(inode)->state_error ?: hsmfs_lower_write_begin(inode->i_sb, false);
	bool emptied;

	if (err)
		return err;
	restore = hsmfs_action_of(inode);
	if (restore)
		hsmfs_action_seal(restore);

	err = lower_setattr(inode, attr);
	emptied = !i_size_read(hsmfs_lower_inode(inode));
	if (restore) {
		hsmfs_action_fence(restore, emptied ? VERDICT_NOTHING_TO_DO : VERDICT_ERRNO(err),
				   emptied ? 0 : HP_FLAG_RETRY);
		hsmfs_action_put(restore);
	}
	if (emptied)
		mark_emptied(inode);
	hsmfs_lower_write_end(inode->i_sb);
	return err;
}

/* The VFS holds the layout lock, which the restore needs. */
static int wait_resident_unlocked(struct inode *inode)
{
	while (hsmfs_is_offline(inode)) {
		int err;

		inode_unlock(inode);
		err = hsmfs_wait_resident(inode, false);
		inode_lock(inode);
		if (err)
			return err;
	}
	return 0;
}

static int truncate(struct inode *inode, const struct iattr *attr)
{
	int err = inode_newsize_ok(inode, attr->ia_size);

	if (err)
		return err;
	if (!attr->ia_size && hsmfs_is_offline(inode))
		return empty_offline_file(inode, attr);

	err = wait_resident_unlocked(inode) ?: hsmfs_change_begin(inode, HSMFS_CHANGE_WAIT);
	if (err)
		return err;
	err = change_attributes(inode, attr);
	hsmfs_change_end(inode);
	return err;
}

int hsmfs_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr)
{
	struct inode *inode = d_inode(dentry);

	return attr->ia_valid & ATTR_SIZE ? truncate(inode, attr) : change_attributes(inode, attr);
}

int hsmfs_fileattr_get(struct dentry *dentry, struct fileattr *fa)
{
	return vfs_fileattr_get(hsmfs_lower_dentry(d_inode(dentry)), fa);
}

int hsmfs_fileattr_set(struct mnt_idmap *idmap, struct dentry *dentry, struct fileattr *fa)
{
	struct inode *inode = d_inode(dentry);
	bool restamp;
	int err;

	/* Either flag would forbid the restore. */
	if (hsmfs_is_offline(inode) && (fa->flags & (FS_IMMUTABLE_FL | FS_APPEND_FL)))
		return -EPERM;

	err = hsmfs_lower_write_begin(inode->i_sb, false);
	if (err)
		return err;
	restamp = hsmfs_stamp_hold(inode);
	err = vfs_fileattr_set(&nop_mnt_idmap, hsmfs_lower_dentry(inode), fa);
	if (restamp)
		hsmfs_stamp_renew(inode);
	hsmfs_copy_metadata(inode);
	hsmfs_lower_write_end(inode->i_sb);
	return err;
}
