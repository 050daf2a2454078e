// SPDX-License-Identifier: GPL-2.0
/*
 * Names. An upper dentry holds no lower one: each change looks the name up
 * again under the lower directory's lock, so a change on the bare ext4 can make
 * it fail but cannot make it act on the wrong file.
 */
#include <linux/file.h>
#include <linux/namei.h>

#include "changes.h"
#include "state.h"

static bool is_root(const struct inode *dir)
{
	return unlikely(dir->i_ino == HSMFS_ROOT_INO);
}

static bool is_reserved(const struct inode *dir, const struct dentry *dentry)
{
	return is_root(dir) && hsmfs_is_private_name(dentry->d_name.name, dentry->d_name.len);
}

/* Returns NULL if there is none. */
struct inode *hsmfs_find_child(struct inode *dir, const struct dentry *dentry)
{
	struct inode *inode = NULL;
	struct dentry *lower;

	if (is_reserved(dir, dentry))
		return NULL;
	lower = lookup_one_len_unlocked(dentry->d_name.name, hsmfs_lower_dentry(dir),
					dentry->d_name.len);
	if (IS_ERR(lower))
		return ERR_CAST(lower);
	/* Pairs with the release in __d_set_inode_and_type(), for a dentry just made positive. */
	if (!d_flags_negative(smp_load_acquire(&lower->d_flags)))
		inode = hsmfs_iget(dir->i_sb, lower);
	dput(lower);
	return inode;
}

static struct dentry *hsmfs_lookup(struct inode *dir, struct dentry *dentry, unsigned int flags)
{
	struct inode *inode = hsmfs_find_child(dir, dentry);

	/* A user's file of that name is never hidden. */
	if (!inode && is_root(dir) && !strcmp(dentry->d_name.name, HSMFS_DOT_LUSTRE_NAME))
		inode = hsmfs_dot_lustre(dir->i_sb);
	return d_splice_alias(inode, dentry);
}

/* A name of @lower has left one directory, come to one, or both. Needs their lower locks. */
static void track(const struct inode *lower, const struct inode *from, const struct inode *to)
{
	struct hsmfs_link_index *index = &HSMFS_SB((from ?: to)->i_sb)->links;

	if (unlikely(READ_ONCE(index->active)))
		hsmfs_index_track(index, lower, from, to);
}

/* Needs the lower directory's lock. */
static struct dentry *lower_twin(struct inode *dir, struct dentry *dentry)
{
	const struct inode *inode = d_inode(dentry);
	struct dentry *lower;

	if (is_reserved(dir, dentry))
		return ERR_PTR(-EPERM);
	lower = lookup_one_len(dentry->d_name.name, hsmfs_lower_dentry(dir), dentry->d_name.len);
	if (IS_ERR(lower) || d_inode(lower) == (inode ? hsmfs_lower_inode(inode) : NULL))
		return lower;

	/* The VFS tries again with a fresh lookup. */
	dput(lower);
	d_drop(dentry);
	return ERR_PTR(-ESTALE);
}

static void unlock_name(struct inode *dir, struct dentry *lower)
{
	inode_unlock(hsmfs_lower_inode(dir));
	hsmfs_copy_metadata(dir);
	dput(lower);
}

/* Needs lower freeze protection. */
static struct dentry *lock_name(struct inode *dir, struct dentry *dentry)
{
	struct dentry *lower;

	inode_lock_nested(hsmfs_lower_inode(dir), I_MUTEX_PARENT);
	lower = lower_twin(dir, dentry);
	if (IS_ERR(lower))
		inode_unlock(hsmfs_lower_inode(dir));
	return lower;
}

struct new_file {
	umode_t mode;
	dev_t rdev;
	const char *target;
};

static int lower_create(struct inode *dir, struct dentry *lower, const struct new_file *spec)
{
	switch (spec->mode & S_IFMT) {
	case S_IFREG:
		return vfs_create(&nop_mnt_idmap, dir, lower, spec->mode, true);
	case S_IFDIR:
		return vfs_mkdir(&nop_mnt_idmap, dir, lower, spec->mode);
	case S_IFLNK:
		return vfs_symlink(&nop_mnt_idmap, dir, lower, spec->target);
	default:
		return vfs_mknod(&nop_mnt_idmap, dir, lower, spec->mode, spec->rdev);
	}
}

static void report_added(struct inode *dir, const struct dentry *dentry, const struct inode *lower)
{
	track(lower, NULL, dir);
	if (hsmfs_is_logging(dir->i_sb))
		hsmfs_log_name_added(dir, dentry, lower);
}

static int instantiate(struct inode *dir, struct dentry *dentry, struct dentry *lower)
{
	struct inode *inode = hsmfs_iget_created(dentry->d_sb, lower);

	report_added(dir, dentry, d_inode(lower));
	if (IS_ERR(inode)) {
		d_drop(dentry);
		return PTR_ERR(inode);
	}
	d_instantiate(dentry, inode);
	return 0;
}

static int create(struct inode *dir, struct dentry *dentry, const struct new_file *spec)
{
	int err = hsmfs_lower_write_begin(dir->i_sb, false);
	struct dentry *lower;

	if (err)
		return err;
	lower = lock_name(dir, dentry);
	err = PTR_ERR_OR_ZERO(lower);
	if (!err) {
		err = lower_create(hsmfs_lower_inode(dir), lower, spec);
		if (!err)
			err = instantiate(dir, dentry, lower);
		unlock_name(dir, lower);
	}
	hsmfs_lower_write_end(dir->i_sb);
	return err;
}

static struct inode *create_nameless(struct inode *dir, umode_t mode)
{
	const struct path lower_dir = hsmfs_lower_path(dir);
	int err = hsmfs_lower_write_begin(dir->i_sb, false);
	struct inode *inode;
	struct file *lower;

	if (err)
		return ERR_PTR(err);
	/* Made as the caller, but opened for nothing, so a sandbox has nothing to refuse. */
	lower = kernel_tmpfile_open(&nop_mnt_idmap, &lower_dir, mode, O_ACCMODE | __FMODE_NONOTIFY,
				    HSMFS_SB(dir->i_sb)->creds);
	hsmfs_lower_write_end(dir->i_sb);
	if (IS_ERR(lower))
		return ERR_CAST(lower);
	inode = hsmfs_iget_created(dir->i_sb, lower->f_path.dentry);
	fput(lower);
	return inode;
}

static int create_volatile(struct inode *dir, struct dentry *dentry, umode_t mode)
{
	struct inode *inode = create_nameless(dir, mode);

	if (IS_ERR(inode))
		return PTR_ERR(inode);
	HSMFS_I(inode)->is_volatile = true;
	d_drop(dentry);
	d_instantiate(dentry, inode);
	return 0;
}

static int hsmfs_create(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
			umode_t mode, bool excl)
{
	if (unlikely(str_has_prefix(dentry->d_name.name, LUSTRE_VOLATILE_HDR)))
		return create_volatile(dir, dentry, S_IFREG | mode);
	return create(dir, dentry, &(struct new_file){ .mode = S_IFREG | mode });
}

static int hsmfs_mkdir(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
		       umode_t mode)
{
	return create(dir, dentry, &(struct new_file){ .mode = S_IFDIR | mode });
}

static int hsmfs_mknod(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
		       umode_t mode, dev_t rdev)
{
	return create(dir, dentry, &(struct new_file){ .mode = mode, .rdev = rdev });
}

static int hsmfs_symlink(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
			 const char *target)
{
	return create(dir, dentry, &(struct new_file){ .mode = S_IFLNK, .target = target });
}

static int hsmfs_tmpfile(struct mnt_idmap *idmap, struct inode *dir, struct file *file,
			 umode_t mode)
{
	struct inode *inode = create_nameless(dir, mode);

	if (IS_ERR(inode))
		return PTR_ERR(inode);

	/* d_tmpfile() drops a link. */
	set_nlink(inode, 1);
	d_tmpfile(file, inode);
	return finish_open_simple(file, 0);
}

/* Before a name of @inode goes. ext4 then commits the record no later than the unlink. */
static void record_if_last_link(struct inode *inode)
{
	if (READ_ONCE(HSMFS_I(inode)->managed) && hsmfs_lower_inode(inode)->i_nlink == 1)
		hsmfs_dropped_record(inode);
}

/* After a name of @inode came, went or moved, which moves its ctime. */
static void relinked(struct inode *inode, bool restamp)
{
	if (restamp)
		hsmfs_stamp_renew(inode);
	hsmfs_copy_metadata(inode);

	/* The unlinked alias that the inode holds would keep a deleted directory allocated. */
	if (inode->i_nlink && d_unlinked(hsmfs_lower_dentry(inode))) {
		d_mark_dontcache(inode);
		d_prune_aliases(inode);
	}
}

static int hsmfs_link(struct dentry *old_dentry, struct inode *dir, struct dentry *dentry)
{
	struct inode *inode = d_inode(old_dentry);
	struct dentry *lower;
	bool restamp;
	int err;

	if (hsmfs_is_action_inode(inode))
		return -EPERM;
	err = hsmfs_lower_write_begin(dir->i_sb, false);
	if (err)
		return err;
	restamp = hsmfs_stamp_hold(inode);
	lower = lock_name(dir, dentry);
	err = PTR_ERR_OR_ZERO(lower);
	if (!err) {
		err = vfs_link(hsmfs_lower_dentry(inode), &nop_mnt_idmap, hsmfs_lower_inode(dir),
			       lower, NULL);
		if (!err)
			report_added(dir, dentry, hsmfs_lower_inode(inode));
		unlock_name(dir, lower);
		relinked(inode, restamp);
	}
	hsmfs_lower_write_end(dir->i_sb);
	if (!err) {
		ihold(inode);
		d_instantiate(dentry, inode);
	}
	return err;
}

/* Both unlink and rmdir. */
static int hsmfs_remove(struct inode *dir, struct dentry *dentry)
{
	struct inode *inode = d_inode(dentry);
	int err = hsmfs_lower_write_begin(dir->i_sb, false);
	struct dentry *lower;
	bool restamp;

	if (err)
		return err;
	record_if_last_link(inode);
	restamp = hsmfs_stamp_hold(inode);
	lower = lock_name(dir, dentry);
	err = PTR_ERR_OR_ZERO(lower);
	if (!err) {
		if (d_is_dir(dentry))
			err = vfs_rmdir(&nop_mnt_idmap, hsmfs_lower_inode(dir), lower);
		else
			err = vfs_unlink(&nop_mnt_idmap, hsmfs_lower_inode(dir), lower, NULL);
		if (!err) {
			track(hsmfs_lower_inode(inode), dir, NULL);
			if (hsmfs_is_logging(dir->i_sb))
				hsmfs_log_name_removed(dir, dentry);
		}
		unlock_name(dir, lower);
		relinked(inode, restamp);
	}
	hsmfs_lower_write_end(dir->i_sb);
	return err;
}

static void report_rename(struct inode *old_dir, struct dentry *old_dentry, struct inode *new_dir,
			  struct dentry *new_dentry, bool exchange)
{
	struct inode *target = d_inode(new_dentry);

	if (d_is_dir(old_dentry) || d_is_dir(new_dentry))
		atomic_inc(&HSMFS_SB(old_dir->i_sb)->links.directory_moves);
	track(hsmfs_lower_inode(d_inode(old_dentry)), old_dir, new_dir);
	if (target)
		track(hsmfs_lower_inode(target), new_dir, exchange ? old_dir : NULL);
	if (!hsmfs_is_logging(old_dir->i_sb))
		return;
	hsmfs_log_rename(old_dir, old_dentry, new_dir, new_dentry, exchange ? NULL : target);
	if (exchange)
		hsmfs_log_rename(new_dir, new_dentry, old_dir, old_dentry, NULL);
}

static void report_whiteout(struct inode *dir, const struct dentry *dentry)
{
	struct dentry *lower = lookup_one_len(dentry->d_name.name, hsmfs_lower_dentry(dir),
					      dentry->d_name.len);

	if (IS_ERR(lower))
		return;
	if (d_is_positive(lower))
		report_added(dir, dentry, d_inode(lower));
	dput(lower);
}

static int lower_rename(struct inode *old_dir, struct dentry *old_dentry, struct inode *new_dir,
			struct dentry *new_dentry, unsigned int flags)
{
	struct renamedata rename = {
		.old_mnt_idmap = &nop_mnt_idmap,
		.old_dir = hsmfs_lower_inode(old_dir),
		.new_mnt_idmap = &nop_mnt_idmap,
		.new_dir = hsmfs_lower_inode(new_dir),
		.flags = flags,
	};
	struct dentry *trap = lock_rename(hsmfs_lower_dentry(new_dir), hsmfs_lower_dentry(old_dir));
	int err;

	if (IS_ERR(trap))
		return PTR_ERR(trap);
	rename.old_dentry = lower_twin(old_dir, old_dentry);
	err = PTR_ERR_OR_ZERO(rename.old_dentry);
	if (err)
		goto unlock;
	rename.new_dentry = lower_twin(new_dir, new_dentry);
	err = PTR_ERR_OR_ZERO(rename.new_dentry);
	if (err)
		goto put_old;

	/* The VFS has ruled a loop out above, so only a change on the bare ext4 makes one. */
	if (rename.old_dentry == trap || rename.new_dentry == trap)
		err = -ESTALE;
	else
		err = vfs_rename(&rename);
	if (!err)
		report_rename(old_dir, old_dentry, new_dir, new_dentry, flags & RENAME_EXCHANGE);
	if (!err && (flags & RENAME_WHITEOUT))
		report_whiteout(old_dir, old_dentry);
	dput(rename.new_dentry);
put_old:
	dput(rename.old_dentry);
unlock:
	unlock_rename(hsmfs_lower_dentry(new_dir), hsmfs_lower_dentry(old_dir));
	return err;
}

/* The VFS does not lock a directory that stays in its parent, and it has no state to keep. */
static void renamed(struct inode *inode, bool restamp)
{
	if (S_ISDIR(inode->i_mode))
		hsmfs_copy_attributes(inode);
	else
		relinked(inode, restamp);
}

static int hsmfs_rename(struct mnt_idmap *idmap, struct inode *old_dir, struct dentry *old_dentry,
			struct inode *new_dir, struct dentry *new_dentry, unsigned int flags)
{
	struct inode *source = d_inode(old_dentry), *target = d_inode(new_dentry);
	const bool replaces = target && !(flags & RENAME_EXCHANGE);
	int err = hsmfs_lower_write_begin(old_dir->i_sb, false);
	bool restamp_source, restamp_target;

	if (err)
		return err;
	if (replaces)
		record_if_last_link(target);
	restamp_source = hsmfs_stamp_hold(source);
	restamp_target = target && hsmfs_stamp_hold(target);

	err = lower_rename(old_dir, old_dentry, new_dir, new_dentry, flags);

	renamed(source, restamp_source);
	if (replaces)
		relinked(target, restamp_target);
	else if (target)
		renamed(target, restamp_target);
	hsmfs_copy_metadata(old_dir);
	hsmfs_copy_metadata(new_dir);
	hsmfs_lower_write_end(old_dir->i_sb);
	return err;
}

const struct inode_operations hsmfs_dir_iops = {
	.lookup = hsmfs_lookup,
	.create = hsmfs_create,
	.mkdir = hsmfs_mkdir,
	.mknod = hsmfs_mknod,
	.symlink = hsmfs_symlink,
	.tmpfile = hsmfs_tmpfile,
	.link = hsmfs_link,
	.unlink = hsmfs_remove,
	.rmdir = hsmfs_remove,
	.rename = hsmfs_rename,
	.setattr = hsmfs_setattr,
	.getattr = hsmfs_getattr,
	.listxattr = hsmfs_listxattr,
	.get_inode_acl = hsmfs_get_acl,
	.set_acl = hsmfs_compat_set_acl,
	.update_time = hsmfs_compat_update_time,
	.fileattr_get = hsmfs_fileattr_get,
	.fileattr_set = hsmfs_fileattr_set,
};
