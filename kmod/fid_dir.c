// SPDX-License-Identifier: GPL-2.0
/*
 * .lustre and .lustre/fid, which exist only in memory.
 *
 * A file that is found there gets a dentry that is never cached. A directory
 * can have only one dentry, so it is shown through a view: an inode of its own
 * that can be listed and searched. All these directories are immutable, which
 * keeps the VFS from calling the real ones' operations on them.
 */
#include <linux/compat.h>
#include <linux/namei.h>

#include "hsmfs.h"

#define FID_NAME "fid"
#define FID_TEXT_MAX 64

static const struct inode_operations dot_lustre_iops, fid_dir_iops, view_iops;

static bool is_fid_dir(const struct inode *inode)
{
	return inode->i_op == &fid_dir_iops;
}

static bool is_on_disk(const struct inode *inode)
{
	return inode->i_op != &dot_lustre_iops && !is_fid_dir(inode);
}

static int iterate(struct file *file, struct dir_context *ctx)
{
	if (dir_emit_dots(file, ctx) && ctx->pos == 2 && !is_fid_dir(file_inode(file)) &&
	    dir_emit(ctx, FID_NAME, strlen(FID_NAME), HSMFS_FID_DIR_INO, DT_DIR))
		ctx->pos++;
	return 0;
}

static const struct file_operations fops = {
	.open = hsmfs_dir_open,
	.release = hsmfs_dir_release,
	.read = generic_read_dir,
	.iterate_shared = iterate,
	.llseek = generic_file_llseek,
	.unlocked_ioctl = hsmfs_dir_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct inode *new_view(struct inode *dir)
{
	struct inode *view = new_inode(dir->i_sb);

	if (!view)
		return ERR_PTR(-ENOMEM);
	HSMFS_I(view)->lower = dget(hsmfs_lower_dentry(dir));
	hsmfs_copy_attributes(view);
	view->i_ino = dir->i_ino;
	view->i_generation = dir->i_generation;
	view->i_flags = S_IMMUTABLE | S_NOATIME;
	view->i_op = &view_iops;
	view->i_fop = &hsmfs_dir_fops;
	return view;
}

/* Each rests on the root, whose times it shows and whose ioctls it serves. */
static struct inode *new_directory(struct super_block *sb, unsigned long ino)
{
	struct inode *inode = new_view(d_inode(sb->s_root));
	const bool outer = ino == HSMFS_DOT_LUSTRE_INO;

	if (IS_ERR(inode))
		return inode;
	inode->i_ino = ino;
	inode->i_uid = GLOBAL_ROOT_UID;
	inode->i_gid = GLOBAL_ROOT_GID;
	inode->i_mode = S_IFDIR | (outer ? 0555 : 0500);
	set_nlink(inode, 2 + outer);
	inode->i_opflags &= ~IOP_XATTR;
	cache_no_acl(inode);
	inode->i_op = outer ? &dot_lustre_iops : &fid_dir_iops;
	inode->i_fop = &fops;
	return inode;
}

struct inode *hsmfs_dot_lustre(struct super_block *sb)
{
	return new_directory(sb, HSMFS_DOT_LUSTRE_INO);
}

static struct dentry *lookup_in_dot_lustre(struct inode *dir, struct dentry *dentry,
					   unsigned int flags)
{
	if (strcmp(dentry->d_name.name, FID_NAME))
		return ERR_PTR(-ENOENT);
	return d_splice_alias(new_directory(dir->i_sb, HSMFS_FID_DIR_INO), dentry);
}

/* Consumes @inode, which may be NULL or an error. */
static struct dentry *show(struct dentry *dentry, struct inode *inode)
{
	if (!IS_ERR_OR_NULL(inode) && S_ISDIR(inode->i_mode) && is_on_disk(inode)) {
		struct inode *dir = inode;

		inode = new_view(dir);
		iput(dir);
	}
	if (IS_ERR(inode))
		return ERR_CAST(inode);
	d_add(dentry, inode);
	d_drop(dentry);
	return NULL;
}

/* Three numbers in C notation, with or without brackets. */
static bool parse_fid(const struct qstr *name, struct lu_fid *fid)
{
	char buffer[FID_TEXT_MAX], *text = buffer, *seq, *oid;
	u32 numbers[2];
	u64 sequence;

	if (strscpy(buffer, name->name, sizeof(buffer)) < 0 || strpbrk(buffer, "+\n"))
		return false;
	if (buffer[0] == '[' && buffer[name->len - 1] == ']') {
		buffer[name->len - 1] = '\0';
		text++;
	}
	seq = strsep(&text, ":");
	oid = strsep(&text, ":");
	if (!text || kstrtou64(seq, 0, &sequence) || kstrtou32(oid, 0, &numbers[0]) ||
	    kstrtou32(text, 0, &numbers[1]))
		return false;
	*fid = (struct lu_fid){ .f_seq = sequence, .f_oid = numbers[0], .f_ver = numbers[1] };
	return true;
}

static struct inode *find(struct super_block *sb, const struct lu_fid *fid)
{
	struct inode *inode;

	if (fid->f_seq == HSMFS_FID_SEQ_DOT_LUSTRE && (fid->f_oid == 1 || fid->f_oid == 2))
		return new_directory(sb, HSMFS_DOT_LUSTRE_INO + fid->f_oid - 1);
	if (fid->f_seq >= HSMFS_FID_SEQ_RESTORE)
		return hsmfs_caller_is_admin() ? hsmfs_action_by_data_fid(sb, fid) : NULL;

	inode = hsmfs_inode_by_fid(sb, fid, true);
	if (IS_ERR(inode))
		return PTR_ERR(inode) == -EINVAL ? NULL : inode;
	/* Programs ask here whether a file has been deleted. */
	if (hsmfs_lower_inode(inode)->i_nlink || HSMFS_I(inode)->is_volatile)
		return inode;
	iput(inode);
	return NULL;
}

static struct dentry *lookup_fid(struct inode *dir, struct dentry *dentry, unsigned int flags)
{
	struct lu_fid fid;

	/* It goes around the directories' permissions, as open_by_handle_at() does. */
	if (!capable(CAP_DAC_READ_SEARCH))
		return ERR_PTR(-EACCES);
	if (!parse_fid(&dentry->d_name, &fid) || fid.f_ver)
		return show(dentry, NULL);
	dentry->d_fsdata = dir->i_sb;
	return show(dentry, find(dir->i_sb, &fid));
}

static struct dentry *lookup_in_view(struct inode *dir, struct dentry *dentry, unsigned int flags)
{
	return show(dentry, hsmfs_find_child(dir, dentry));
}

static const struct inode_operations dot_lustre_iops = {
	.lookup = lookup_in_dot_lustre,
};

static const struct inode_operations fid_dir_iops = {
	.lookup = lookup_fid,
};

static const struct inode_operations view_iops = {
	.lookup = lookup_in_view,
	.getattr = hsmfs_getattr,
	.listxattr = hsmfs_listxattr,
	.get_inode_acl = hsmfs_get_acl,
	.fileattr_get = hsmfs_fileattr_get,
};
