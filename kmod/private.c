// SPDX-License-Identifier: GPL-2.0
/* hsmfs's own directory in the lower root, which the mount hides. */
#include <linux/file.h>
#include <linux/namei.h>
#include <linux/xattr.h>

#include "hsmfs.h"

#define FORMAT_VERSION 1
#define DROPPED_NAME "dropped"
#define PIN_NAME "write-pin"
#define FILE_MODE (S_IFREG | S_ISVTX)

/* Returns @name in @dir, made if it is missing. Needs lower freeze protection. */
struct dentry *hsmfs_private_create(struct dentry *dir, const char *name, umode_t mode)
{
	struct inode *parent = d_inode(dir);
	struct dentry *dentry;
	int err = 0;

	inode_lock_nested(parent, I_MUTEX_PARENT);
	dentry = lookup_one_len(name, dir, strlen(name));
	if (IS_ERR(dentry) || d_is_positive(dentry))
		goto unlock;
	if (S_ISDIR(mode))
		err = vfs_mkdir(&nop_mnt_idmap, parent, dentry, mode);
	else if (S_ISREG(mode))
		err = vfs_create(&nop_mnt_idmap, parent, dentry, mode, true);
	else
		err = vfs_mknod(&nop_mnt_idmap, parent, dentry, mode, 0);
	if (err) {
		dput(dentry);
		dentry = ERR_PTR(err);
	}
unlock:
	inode_unlock(parent);
	return dentry;
}

/* Returns NULL if it is missing and may not be made. */
static struct dentry *get_entry(struct dentry *dir, const char *name, umode_t mode, bool create)
{
	struct dentry *dentry = create ? hsmfs_private_create(dir, name, mode) :
					 lookup_positive_unlocked(name, dir, strlen(name));

	if (IS_ERR(dentry))
		return !create && PTR_ERR(dentry) == -ENOENT ? NULL : dentry;
	if (inode_wrong_type(d_inode(dentry), mode) ||
	    !uid_eq(d_inode(dentry)->i_uid, GLOBAL_ROOT_UID)) {
		dput(dentry);
		return ERR_PTR(-EEXIST);
	}
	return dentry;
}

/* Sets *@dir, unless it is set already, or missing and not to be made. */
int hsmfs_private_dir(const struct hsmfs_sb *sbi, struct dentry *parent, const char *name,
		      bool create, struct dentry **dir)
{
	const struct cred *old;
	struct dentry *dentry;

	if (*dir || !parent)
		return 0;
	old = override_creds(sbi->creds);
	dentry = get_entry(parent, name, S_IFDIR | 0700, create);
	revert_creds(old);
	if (IS_ERR(dentry))
		return PTR_ERR(dentry);
	/* A remount sets it while others look. */
	smp_store_release(dir, dentry);
	return 0;
}

static int check_format(struct dentry *dir, bool create)
{
	u8 version = FORMAT_VERSION;
	ssize_t size;

	if (!dir)
		return 0;
	size = __vfs_getxattr(dir, d_inode(dir), HSMFS_PRIVATE_XATTR, &version, sizeof(version));
	if (size == -ENODATA)
		return create ? vfs_setxattr(&nop_mnt_idmap, dir, HSMFS_PRIVATE_XATTR, &version,
					     sizeof(version), 0) :
				0;
	if (size == -ERANGE || version > FORMAT_VERSION)
		return -EPROTONOSUPPORT;
	return size < 0 ? size : 0;
}

/* Takes O_CREAT, for which it needs lower freeze protection. */
struct file *hsmfs_private_file(const struct hsmfs_sb *sbi, struct dentry *dir, const char *name,
				int flags)
{
	const struct cred *old = override_creds(sbi->creds);
	struct dentry *dentry = get_entry(dir, name, FILE_MODE, flags & O_CREAT) ?:
										   ERR_PTR(-ENOENT);
	int err = PTR_ERR_OR_ZERO(dentry) ?: check_format(dentry, flags & O_CREAT);
	struct file *file = err ? ERR_PTR(err) :
				  hsmfs_lower_open_dentry(sbi, dentry, flags & ~O_CREAT);

	if (!IS_ERR(dentry))
		dput(dentry);
	revert_creds(old);
	return file;
}

/* A missing name is no error. Needs lower freeze protection. */
int hsmfs_private_unlink(const struct hsmfs_sb *sbi, struct dentry *dir, const char *name)
{
	const struct cred *old = override_creds(sbi->creds);
	struct dentry *dentry;
	int err;

	inode_lock_nested(d_inode(dir), I_MUTEX_PARENT);
	dentry = lookup_one_len(name, dir, strlen(name));
	err = PTR_ERR_OR_ZERO(dentry);
	if (!err && d_is_positive(dentry))
		err = vfs_unlink(&nop_mnt_idmap, d_inode(dir), dentry, NULL);
	inode_unlock(d_inode(dir));
	if (!IS_ERR(dentry)) {
		d_drop(dentry);
		dput(dentry);
	}
	revert_creds(old);
	return err;
}

/*
 * Lower files do not all hold the lower mount writable, and mappings outlive
 * them. This one file does, so ext4 cannot be made read-only under a writer.
 */
static int pin(struct hsmfs_sb *sbi)
{
	struct dentry *dentry = get_entry(sbi->private_dir, PIN_NAME, S_IFREG | 0600, true);
	struct file *file;

	if (IS_ERR(dentry))
		return PTR_ERR(dentry);
	file = hsmfs_lower_open_dentry(sbi, dentry, O_WRONLY);
	dput(dentry);
	if (IS_ERR(file))
		return PTR_ERR(file);
	sbi->write_pin = file;
	return 0;
}

struct emptiness {
	struct dir_context ctx;
	bool empty;
};

static bool stop_at_entry(struct dir_context *ctx, const char *name, int len, loff_t offset,
			  u64 ino, unsigned int type)
{
	struct emptiness *check = container_of(ctx, struct emptiness, ctx);

	check->empty = hsmfs_is_hidden_entry(0, name, len);
	return check->empty;
}

/* Ours gets its version before any entry. Taking a user's over would hide its files. */
static int check_ours(const struct hsmfs_sb *sbi, struct dentry *dir)
{
	struct emptiness check = { .ctx.actor = stop_at_entry, .empty = true };
	struct file *file;
	int err;

	if (!dir || __vfs_getxattr(dir, d_inode(dir), HSMFS_PRIVATE_XATTR, NULL, 0) != -ENODATA)
		return 0;
	file = hsmfs_lower_open_dentry(sbi, dir, O_RDONLY | O_DIRECTORY);
	if (IS_ERR(file))
		return PTR_ERR(file);
	err = hsmfs_lower_iterate(file, &check.ctx);
	fput(file);
	return err ?: check.empty ? 0 : -EEXIST;
}

static int open_entries(struct hsmfs_sb *sbi, bool writable)
{
	const struct cred *old = override_creds(sbi->creds);
	int err;

	err = hsmfs_private_dir(sbi, sbi->lower_mnt->mnt_root, HSMFS_PRIVATE_NAME, writable,
				&sbi->private_dir);
	if (!err)
		err = check_ours(sbi, sbi->private_dir) ?: check_format(sbi->private_dir, writable);
	if (!err)
		err = hsmfs_private_dir(sbi, sbi->private_dir, DROPPED_NAME, writable,
					&sbi->dropped_dir);
	if (!err && writable)
		err = pin(sbi);
	revert_creds(old);
	return err;
}

/* At mount, and at a remount that makes it writable. Returns the reason for *@err, or NULL. */
const char *hsmfs_private_open(struct hsmfs_sb *sbi, bool writable, int *err)
{
	*err = writable ? hsmfs_lower_write_begin(sbi->sb, true) : 0;
	if (!*err) {
		*err = open_entries(sbi, writable);
		if (writable)
			hsmfs_lower_write_end(sbi->sb);
	}

	switch (*err) {
	case 0:
		return NULL;
	case -EROFS:
		return "it is read-only";
	case -EAGAIN:
		return "it is frozen";
	case -EEXIST:
		return "its " HSMFS_PRIVATE_NAME " is not hsmfs's; rename that";
	case -EPROTONOSUPPORT:
		return "a newer release of hsmfs has used it";
	case -ENOSPC:
		return "it has no room for the directory " HSMFS_PRIVATE_NAME;
	default:
		return "its directory " HSMFS_PRIVATE_NAME " cannot be opened";
	}
}

void hsmfs_private_unpin(struct hsmfs_sb *sbi)
{
	if (sbi->write_pin)
		fput(sbi->write_pin);
	sbi->write_pin = NULL;
}

void hsmfs_private_close(struct hsmfs_sb *sbi)
{
	hsmfs_private_unpin(sbi);
	dput(sbi->dropped_dir);
	dput(sbi->private_dir);
}

/*
 * For lookups by FID. Directories come connected, and the pin is too while it
 * is open. Records do not, so they are told by their mode, and other files, whose
 * mode a user's could share, by an xattr that the mount does not let anyone set.
 */
bool hsmfs_is_private(const struct hsmfs_sb *sbi, struct dentry *lower)
{
	struct dentry *dir = READ_ONCE(sbi->private_dir);

	if (d_inode(lower)->i_mode == FILE_MODE &&
	    __vfs_getxattr(lower, d_inode(lower), HSMFS_PRIVATE_XATTR, NULL, 0) > 0)
		return true;
	return d_inode(lower)->i_mode == HSMFS_PRIVATE_NODE_MODE || (dir && is_subdir(lower, dir));
}
