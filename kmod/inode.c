// SPDX-License-Identifier: GPL-2.0
/*
 * One upper inode for each lower one. The VFS checks permissions against the
 * upper inode, so it mirrors the attributes; stat asks ext4.
 *
 * The upper mapping stays empty and has no operations. That makes swapon and
 * FIBMAP fail, as they must: both go around the gates.
 */
#include <linux/fiemap.h>

#include "state.h"

#define MIRRORED_FLAGS (S_SYNC | S_NOATIME | S_APPEND | S_IMMUTABLE | S_DIRSYNC)

/* What a write can change. */
void hsmfs_copy_attributes(struct inode *inode)
{
	const struct inode *lower = hsmfs_lower_inode(inode);

	spin_lock(&inode->i_lock);
	inode->i_uid = lower->i_uid;
	inode->i_gid = lower->i_gid;
	inode->i_mode = lower->i_mode;
	inode_set_atime_to_ts(inode, inode_get_atime(lower));
	inode_set_mtime_to_ts(inode, inode_get_mtime(lower));
	inode_set_ctime_to_ts(inode, inode_get_ctime(lower));
	i_size_write(inode, i_size_read(lower));
	spin_unlock(&inode->i_lock);
}

/* Everything. Needs the upper i_rwsem, or a new inode. */
void hsmfs_copy_metadata(struct inode *inode)
{
	const struct inode *lower = hsmfs_lower_inode(inode);

	hsmfs_copy_attributes(inode);
	if (inode->i_nlink != lower->i_nlink)
		set_nlink(inode, lower->i_nlink);
	if ((inode->i_flags ^ lower->i_flags) & MIRRORED_FLAGS)
		inode_set_flags(inode, lower->i_flags & MIRRORED_FLAGS, MIRRORED_FLAGS);
}

static int lower_getattr(const struct inode *inode, struct kstat *stat, u32 mask,
			 unsigned int flags)
{
	const struct path path = hsmfs_lower_path(inode);

	return d_inode(path.dentry)->i_op->getattr(&nop_mnt_idmap, &path, stat, mask, flags);
}

static int managed_getattr(const struct inode *inode, struct kstat *stat, u32 mask,
			   unsigned int flags)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	int err = mutex_lock_killable(&hi->state_lock);

	if (err)
		return err;
	err = lower_getattr(inode, stat, mask, flags);
	if (hi->state.flags & HSMFS_UNSETTLED) {
		stat->mtime = hsmfs_time_unpack(hi->state.stamp.mtime);
		stat->ctime = hsmfs_time_unpack(hi->state.stamp.ctime);
	}
	/* With no block at all, tar would take the file for one hole and never read it. */
	if (hi->state.flags & HSMFS_OFFLINE)
		stat->blocks = stat->size ? 1 : 0;
	mutex_unlock(&hi->state_lock);
	return err;
}

int hsmfs_stat(const struct inode *inode, struct kstat *stat, u32 mask, unsigned int flags)
{
	const struct hsmfs_inode *hi = HSMFS_I(inode);
	int err = 0;

	if (!READ_ONCE(hi->managed)) {
		err = lower_getattr(inode, stat, mask, flags);
		/* The first state may have been stored meanwhile: see write_xattr(). */
		smp_rmb();
	}
	if (READ_ONCE(hi->managed))
		err = managed_getattr(inode, stat, mask, flags);
	else if (unlikely(hi->state_error))
		stat->blocks = max_t(u64, stat->blocks, 1);

	stat->dev = inode->i_sb->s_dev;
	return err;
}

int hsmfs_getattr(struct mnt_idmap *idmap, const struct path *path, struct kstat *stat, u32 mask,
		  unsigned int flags)
{
	const struct inode *inode = d_inode(path->dentry);
	int err = hsmfs_stat(inode, stat, mask, flags);

	/* Programs such as find count subdirectories by this. ext4 says 1 for "many". */
	if (unlikely(inode->i_ino == HSMFS_ROOT_INO) && stat->nlink > 2 &&
	    READ_ONCE(HSMFS_SB(inode->i_sb)->private_dir))
		stat->nlink--;
	return err;
}

/* The VFS moves an mtime only on the upper inode of a FIFO. ext4 moves the others. */
static void touch_lower_mtime(const struct inode *inode)
{
	struct inode *lower = hsmfs_lower_inode(inode);
	const struct timespec64 now = current_time(lower);

	if (hsmfs_lower_write_begin(inode->i_sb, true))
		return;
	inode_set_mtime_to_ts(lower, now);
	inode_set_ctime_to_ts(lower, now);
	mark_inode_dirty_sync(lower);
	hsmfs_lower_write_end(inode->i_sb);
}

int hsmfs_update_time(struct inode *inode, int flags)
{
	const struct path path = hsmfs_lower_path(inode);

	if (flags & S_ATIME)
		touch_atime(&path);
	if ((flags & S_MTIME) && special_file(inode->i_mode))
		touch_lower_mtime(inode);
	hsmfs_copy_attributes(inode);
	return 0;
}

static int hsmfs_fiemap(struct inode *inode, struct fiemap_extent_info *info, u64 start, u64 len)
{
	struct inode *lower = hsmfs_lower_inode(inode);
	const u64 size = i_size_read(lower);
	int err;

	if (!hsmfs_is_offline(inode) || (info->fi_flags & FIEMAP_FLAG_XATTR))
		return lower->i_op->fiemap(lower, info, start, len);

	/* ext4 would report a hole. */
	err = fiemap_prep(inode, info, start, &len, 0);
	if (err || start >= size)
		return err;
	err = fiemap_fill_next_extent(info, start, 0, min(len, size - start),
				      FIEMAP_EXTENT_UNKNOWN | FIEMAP_EXTENT_LAST);
	return min(err, 0);
}

static const char *hsmfs_get_link(struct dentry *dentry, struct inode *inode,
				  struct delayed_call *done)
{
	struct dentry *lower = hsmfs_lower_dentry(inode);

	if (!dentry)
		return ERR_PTR(-ECHILD);
	return d_inode(lower)->i_op->get_link(lower, d_inode(lower), done);
}

static const struct inode_operations file_iops = {
	.setattr = hsmfs_setattr,
	.getattr = hsmfs_getattr,
	.listxattr = hsmfs_listxattr,
	.get_inode_acl = hsmfs_get_acl,
	.set_acl = hsmfs_compat_set_acl,
	.update_time = hsmfs_compat_update_time,
	.fiemap = hsmfs_fiemap,
	.fileattr_get = hsmfs_fileattr_get,
	.fileattr_set = hsmfs_fileattr_set,
};

static const struct inode_operations symlink_iops = {
	.get_link = hsmfs_get_link,
	.setattr = hsmfs_setattr,
	.getattr = hsmfs_getattr,
	.listxattr = hsmfs_listxattr,
	.update_time = hsmfs_compat_update_time,
};

static const struct inode_operations special_iops = {
	.setattr = hsmfs_setattr,
	.getattr = hsmfs_getattr,
	.listxattr = hsmfs_listxattr,
	.get_inode_acl = hsmfs_get_acl,
	.set_acl = hsmfs_compat_set_acl,
	.update_time = hsmfs_compat_update_time,
};

static void fill_inode(struct inode *inode, struct dentry *lower_dentry)
{
	const struct inode *lower = d_inode(lower_dentry);

	HSMFS_I(inode)->lower = dget(lower_dentry);
	HSMFS_I(inode)->state.owner = lower->i_generation;
	inode->i_generation = lower->i_generation;
	hsmfs_copy_metadata(inode);

	switch (lower->i_mode & S_IFMT) {
	case S_IFREG:
		inode->i_op = &file_iops;
		inode->i_fop = &hsmfs_file_fops;
		break;
	case S_IFDIR:
		inode->i_op = &hsmfs_dir_iops;
		inode->i_fop = &hsmfs_dir_fops;
		break;
	case S_IFLNK:
		inode->i_op = &symlink_iops;
		inode->i_link = lower->i_link;
		break;
	default:
		inode->i_op = &special_iops;
		init_special_inode(inode, lower->i_mode, lower->i_rdev);
	}
}

/* The upper inode holds the lower one, so the number cannot be reused while it is hashed. */
static struct inode *get_inode(struct super_block *sb, struct dentry *lower, bool may_have_state)
{
	struct inode *inode = iget_locked(sb, d_inode(lower)->i_ino);
	int err = 0;

	if (!inode)
		return ERR_PTR(-ENOMEM);
	if (!(inode->i_state & I_NEW))
		return inode;

	fill_inode(inode, lower);
	if (may_have_state && S_ISREG(inode->i_mode))
		err = hsmfs_state_load(inode);
	if (err) {
		iget_failed(inode);
		return ERR_PTR(err);
	}
	unlock_new_inode(inode);
	return inode;
}

struct inode *hsmfs_iget(struct super_block *sb, struct dentry *lower)
{
	return get_inode(sb, lower, true);
}

/* For a file that has just been made. */
struct inode *hsmfs_iget_created(struct super_block *sb, struct dentry *lower)
{
	return get_inode(sb, lower, false);
}
