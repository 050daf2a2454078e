// SPDX-License-Identifier: GPL-2.0
/* Changes of attributes, and truncation. */
#include <linux/fs.h>
#include <linux/fileattr.h>

#include "changes.h"
#include "locks.h"
#include "state.h"

/* Needs lower freeze protection. ext4 makes the permission checks, on the caller's credentials. */
int hsmfs_lower_setattr(struct inode *inode, const struct iattr *attr)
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
	if (!err && hsmfs_is_logging(inode->i_sb))
		hsmfs_log_setattr(inode, attr);
	return err;
}

static int change_attributes(struct inode *inode, const struct iattr *attr)
{
	int err = hsmfs_lower_write_begin(inode->i_sb, false);
	bool restamp;

	if (err)
		return err;
	restamp = hsmfs_stamp_hold(inode);
	err = hsmfs_lower_setattr(inode, attr);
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

	err = hsmfs_lower_setattr(inode, attr);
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

static bool is_excluded(struct inode *inode, const struct file *file)
{
	return hsmfs_has_locks(inode) && hsmfs_group_excludes(inode, file);
}

/* The VFS holds the layout lock, which a restore and the holders of a group lock need. */
static int wait_unlocked(struct inode *inode, const struct file *file, bool needs_data)
{
	while (is_excluded(inode, file) || (needs_data && hsmfs_is_offline(inode))) {
		int err;

		inode_unlock(inode);
		err = hsmfs_has_locks(inode) ?
			      hsmfs_group_wait(inode, file, HSMFS_WAIT_TRUNCATE, false) :
			      0;
		if (!err && needs_data)
			err = hsmfs_read_begin(inode, HSMFS_WAIT_TRUNCATE, false);
		inode_lock(inode);
		if (err)
			return err;
	}
	return 0;
}

static int truncate(struct inode *inode, const struct iattr *attr)
{
	const struct file *file = attr->ia_valid & ATTR_FILE ? attr->ia_file : NULL;
	int err = inode_newsize_ok(inode, attr->ia_size) ?:
							   wait_unlocked(inode, file, attr->ia_size);

	if (err)
		return err;
	if (hsmfs_has_locks(inode))
		hsmfs_lease_break(inode, file);
	if (hsmfs_is_offline(inode))
		return empty_offline_file(inode, attr);

	err = hsmfs_change_begin(inode, HSMFS_CHANGE_WAIT);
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

static struct timespec64 time_of(struct inode *lower, u64 seconds, u64 nanoseconds)
{
	return timestamp_truncate((struct timespec64){ seconds, nanoseconds }, lower);
}

static int set_all_times(struct inode *inode, const struct ll_futimes_3 *times)
{
	struct inode *lower = hsmfs_lower_inode(inode);
	const bool restamp = hsmfs_stamp_hold(inode);
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state;
	int err = 0;

	if (IS_IMMUTABLE(inode) || IS_APPEND(inode))
		return -EPERM;
	/* Old times must not hide a change on the bare ext4. */
	mutex_lock(&hi->state_lock);
	state = hsmfs_state_now(inode);
	if (state.flags != hi->state.flags)
		err = hsmfs_state_store(inode, &state);
	if (!restamp)
		WRITE_ONCE(hi->watched, false);
	mutex_unlock(&hi->state_lock);
	if (err)
		return err;

	inode_lock(lower);
	inode_set_atime_to_ts(lower, time_of(lower, times->lfu_atime_sec, times->lfu_atime_nsec));
	inode_set_mtime_to_ts(lower, time_of(lower, times->lfu_mtime_sec, times->lfu_mtime_nsec));
	inode_set_ctime_to_ts(lower, time_of(lower, times->lfu_ctime_sec, times->lfu_ctime_nsec));
	mark_inode_dirty_sync(lower);
	inode_unlock(lower);
	if (restamp)
		hsmfs_stamp_renew(inode);
	hsmfs_copy_attributes(inode);
	if (hsmfs_is_logging(inode->i_sb))
		hsmfs_log_attributes(inode, HSMFS_CLF_ATIME | HSMFS_CLF_MTIME | HSMFS_CLF_CTIME);
	return 0;
}

/* The ctime too. */
int hsmfs_set_all_times(struct file *file, const struct ll_futimes_3 *times)
{
	struct inode *inode = file_inode(file);
	int err;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (max3(times->lfu_atime_nsec, times->lfu_mtime_nsec, times->lfu_ctime_nsec) >=
	    NSEC_PER_SEC)
		return -EINVAL;
	err = mnt_want_write_file(file);
	if (err)
		return err;
	err = hsmfs_layout_lock(inode, false);
	if (!err) {
		err = set_all_times(inode, times);
		hsmfs_layout_unlock(inode);
	}
	mnt_drop_write_file(file);
	return err;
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
	if (!err && hsmfs_is_logging(inode->i_sb))
		hsmfs_log_attributes(inode, HSMFS_CLF_FLAGS | HSMFS_CLF_CTIME);
	hsmfs_lower_write_end(inode->i_sb);
	return err;
}
