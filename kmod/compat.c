// SPDX-License-Identifier: GPL-2.0
/* Adapters for the operations whose signatures differ between kernels. */
#include <linux/mm.h>
#ifdef HAVE_BACKING_FILE
#include <linux/backing-file.h>
#endif

#include "hsmfs.h"

#ifdef HAVE_INODE_ACL
int hsmfs_compat_set_acl(struct mnt_idmap *idmap, struct dentry *dentry, struct posix_acl *acl,
			 int type)
{
	return hsmfs_set_acl(d_inode(dentry), acl, type);
}

int hsmfs_compat_set_lower_acl(struct dentry *lower, int type, struct posix_acl *acl)
{
	return set_posix_acl(&nop_mnt_idmap, lower, type, acl);
}
#else
int hsmfs_compat_set_acl(struct mnt_idmap *idmap, struct inode *inode, struct posix_acl *acl,
			 int type)
{
	return hsmfs_set_acl(inode, acl, type);
}

int hsmfs_compat_set_lower_acl(struct dentry *lower, int type, struct posix_acl *acl)
{
	return set_posix_acl(&nop_mnt_idmap, d_inode(lower), type, acl);
}
#endif

#ifndef HAVE_TIMELESS_UPDATE_TIME
int hsmfs_compat_update_time(struct inode *inode, struct timespec64 *now, int flags)
{
	return hsmfs_update_time(inode, flags);
}
#endif

#ifdef HAVE_FREEZE_HOLDER
int hsmfs_compat_freeze(struct super_block *sb, enum freeze_holder who)
{
	hsmfs_changelog_flush(HSMFS_SB(sb));
	return freeze_super(hsmfs_lower_sb(sb), who);
}

int hsmfs_compat_thaw(struct super_block *sb, enum freeze_holder who)
{
	return thaw_super(hsmfs_lower_sb(sb), who);
}
#else
int hsmfs_compat_freeze(struct super_block *sb)
{
	hsmfs_changelog_flush(HSMFS_SB(sb));
	return freeze_super(hsmfs_lower_sb(sb));
}

int hsmfs_compat_thaw(struct super_block *sb)
{
	return thaw_super(hsmfs_lower_sb(sb));
}
#endif

#ifdef HAVE_D_REAL_TYPE
/* Uprobes attach to the inode that is mapped. */
static struct dentry *hsmfs_d_real(struct dentry *dentry, enum d_real_type type)
{
	return d_is_reg(dentry) ? hsmfs_lower_dentry(d_inode(dentry)) : dentry;
}
#else
/* As well as uprobes, ext4 comes here through file_dentry() on a lower file. */
static struct dentry *hsmfs_d_real(struct dentry *dentry, const struct inode *inode)
{
	if (inode == d_inode(dentry) || !d_is_reg(dentry))
		return dentry;
	return hsmfs_lower_dentry(d_inode(dentry));
}
#endif

const struct dentry_operations hsmfs_dentry_ops = {
	.d_real = hsmfs_d_real,
};

struct file *hsmfs_compat_open_backing(struct file *file, int flags, const struct path *lower,
				       const struct cred *cred)
{
#if defined(HAVE_BACKING_USER_FILE)
	return backing_file_open(file, flags, lower, cred);
#elif defined(HAVE_BACKING_FILE)
	return backing_file_open(&file->f_path, flags, lower, cred);
#else
	return open_with_fake_path(&file->f_path, flags, d_inode(lower->dentry), cred);
#endif
}

int hsmfs_compat_mmap_backing(struct file *lower, struct vm_area_struct *vma)
{
#ifdef HAVE_BACKING_FILE
	struct backing_file_ctx ctx = { .cred = lower->f_cred, .user_file = vma->vm_file };

	return backing_file_mmap(lower, vma, &ctx);
#else
	vma_set_file(vma, lower);
	return call_mmap(lower, vma);
#endif
}
