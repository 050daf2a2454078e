/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The module is written against Linux 6.12. This file and compat.c give 6.1 the
 * same shape, and all but HAVE_BACKING_USER_FILE can go with support for 6.1.
 */
#ifndef HSMFS_COMPAT_H
#define HSMFS_COMPAT_H

#include <linux/fs.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>

#ifndef HAVE_MNT_IDMAP
#define mnt_idmap user_namespace
#define nop_mnt_idmap init_user_ns
#define old_mnt_idmap old_mnt_userns
#define new_mnt_idmap new_mnt_userns
#endif

#ifndef HAVE_TIME_ACCESSORS
#define inode_get_atime(inode) ((inode)->i_atime)
#define inode_get_mtime(inode) ((inode)->i_mtime)
#define inode_set_atime_to_ts(inode, ts) ((inode)->i_atime = (ts))
#define inode_set_mtime_to_ts(inode, ts) ((inode)->i_mtime = (ts))
#endif

#ifndef HAVE_KERNEL_TMPFILE_OPEN
#define kernel_tmpfile_open vfs_tmpfile_open
#endif

#ifndef HAVE_SUPER_SET_UUID
#define super_set_uuid(sb, uuid, len) memcpy(&(sb)->s_uuid, uuid, len)
#endif

#ifndef IOCB_DIO_CALLER_COMP
#define IOCB_DIO_CALLER_COMP 0
#endif

#ifdef HAVE_FOP_FLAGS
#define HSMFS_FILE_FLAGS .fop_flags = FOP_DIO_PARALLEL_WRITE,
#else
#define HSMFS_FILE_FLAGS
#endif

/* 6.1 reaches ACLs through xattr handlers. */
#ifdef HAVE_INODE_ACL
#define HSMFS_ACL_HANDLERS
int hsmfs_compat_set_acl(struct mnt_idmap *idmap, struct dentry *dentry, struct posix_acl *acl,
			 int type);
#else
#define get_inode_acl get_acl
#define HSMFS_ACL_HANDLERS &posix_acl_access_xattr_handler, &posix_acl_default_xattr_handler,
int hsmfs_compat_set_acl(struct mnt_idmap *idmap, struct inode *inode, struct posix_acl *acl,
			 int type);
#endif
int hsmfs_compat_set_lower_acl(struct dentry *lower, int type, struct posix_acl *acl);

#ifdef HAVE_TIMELESS_UPDATE_TIME
#define hsmfs_compat_update_time hsmfs_update_time
#else
int hsmfs_compat_update_time(struct inode *inode, struct timespec64 *now, int flags);
#endif

/* Freezing acts on the lower filesystem alone, so a blocked writer never holds it up. */
#ifdef HAVE_FREEZE_HOLDER
int hsmfs_compat_freeze(struct super_block *sb, enum freeze_holder who);
int hsmfs_compat_thaw(struct super_block *sb, enum freeze_holder who);
#else
int hsmfs_compat_freeze(struct super_block *sb);
int hsmfs_compat_thaw(struct super_block *sb);
#endif

extern const struct dentry_operations hsmfs_dentry_ops;

/* Opens a lower file that shows @file's path, so that a mapping of it does too. */
struct file *hsmfs_compat_open_backing(struct file *file, int flags, const struct path *lower,
				       const struct cred *cred);
/* Hands @vma over to the lower file. */
int hsmfs_compat_mmap_backing(struct file *lower, struct vm_area_struct *vma);

#endif
