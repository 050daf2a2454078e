/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The superblock, the inode, and the filesystem that they stack on ext4.
 *
 * Lock order:
 *
 *   upper i_rwsem, which for a regular file is also its layout lock
 *     lower freeze protection
 *       hsmfs_action.io_lock
 *         lower i_rwsem
 *           mmap_lock
 *             hsmfs_inode.state_lock
 *               hsmfs_actions.lock, hsmfs_results.lock or an ext4 journal handle
 *                 hsmfs_channel.lock, hsmfs_changelog.tail_lock
 *
 * hsmfs_changelog.lock is taken with none of them held. hsmfs_link_index.lock
 * follows a lower directory's i_rwsem, and hsmfs_locks.lock comes last.
 *
 * A wait for a recall holds none of them, except mmap_lock in ->mmap. The upper
 * filesystem is never frozen, so its freeze protection orders nothing.
 */
#ifndef HSMFS_H
#define HSMFS_H

#undef pr_fmt
#define pr_fmt(fmt) "hsmfs: " fmt

#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/mount.h>
#include <linux/mutex.h>
#include <linux/slab.h>

#include <hsmfs/lustre_layout.h>

#include "action.h"
#include "changelog.h"
#include "channel.h"
#include "compat.h"
#include "links.h"
#include "state_format.h"
#include "throttle.h"
#include "waiters.h"

#define HSMFS_PRIVATE_NAME ".hsmfs"
#define HSMFS_PRIVATE_XATTR "trusted.hsmfs_format"

#define HSMFS_ROOT_INO 2
/* Numbers that ext4 keeps for itself, and never shows. */
#define HSMFS_DOT_LUSTRE_INO 5
#define HSMFS_FID_DIR_INO 6

/* "Unsafe" lets the machine suspend although the VFS may hold locks for us. */
#define HSMFS_WAIT_STATE (TASK_KILLABLE | TASK_FREEZABLE_UNSAFE)
#define HSMFS_THAW_POLL (HZ / 10)

/* Constant while mounted, except where a member has its own lock. */
struct hsmfs_sb {
	struct super_block *sb;
	struct vfsmount *lower_mnt; /* a private clone */
	const struct cred *creds; /* the kernel's, for hsmfs's own work */
	const struct cred *restore_creds; /* the same, but bound by quota */
	bool commit_misses_data; /* a journal commit does not flush written data */
	char fsname[LUSTRE_MAXFSNAME + 1];

	/* Changed under s_umount. NULL on a read-only mount of a new disk. */
	struct dentry *private_dir;
	struct dentry *dropped_dir;
	struct file *write_pin; /* NULL while read-only */

	errseq_t lower_errors_seen; /* a race reports one twice */
	struct hsmfs_channel channel;
	struct hsmfs_actions actions;
	struct hsmfs_results results;
	struct hsmfs_throttle throttle;
	struct hsmfs_changelog changelog;
	struct hsmfs_link_index links;
	struct hsmfs_waiter_list waiters;
};

/* hsmfs_inode.gate: why I/O may not go straight to ext4 */
#define HSMFS_GATE_OFFLINE 0x1 /* there is no data to read or change */
#define HSMFS_GATE_CLEAN 0x2 /* the next change must be recorded first */

struct hsmfs_inode {
	struct dentry *lower; /* any one alias, perhaps unlinked; constant */

	/*
	 * I/O takes no lock. It raises a count and then reads the gate, while
	 * release and archive close the gate and then read the counts, so one
	 * of the two always sees the other.
	 */
	unsigned int gate; /* written under state_lock */
	atomic_t opens;
	atomic_t writers; /* changes in flight */
	bool changed; /* since the changelog last said so */
	bool is_volatile; /* constant */
	struct hsmfs_locks *locks; /* set once */

	/*
	 * Guards all below, and hides from stat the ctime that storing the state
	 * disturbs. Every change of state but dirtying holds the layout lock too.
	 */
	struct mutex state_lock;
	struct hsmfs_state state;
	int state_error; /* the xattr cannot be used; constant */
	bool managed; /* there is an xattr; never cleared, and read without the lock */
	bool unsaved; /* the xattr is behind .state */
	bool uncommitted; /* the xattr may not be durable */
	bool watched; /* being archived, and unchanged since that began */
	struct hsmfs_recall *recall;
	struct hsmfs_action *action; /* the one archive, restore or remove */

	struct inode vfs_inode;
};

static inline struct hsmfs_sb *HSMFS_SB(const struct super_block *sb)
{
	return sb->s_fs_info;
}

static inline struct hsmfs_sb *hsmfs_file_sbi(const struct file *file)
{
	return HSMFS_SB(file_inode(file)->i_sb);
}

static inline struct hsmfs_inode *HSMFS_I(const struct inode *inode)
{
	return container_of(inode, struct hsmfs_inode, vfs_inode);
}

static inline struct super_block *hsmfs_lower_sb(const struct super_block *sb)
{
	return HSMFS_SB(sb)->lower_mnt->mnt_sb;
}

static inline struct dentry *hsmfs_lower_dentry(const struct inode *inode)
{
	return HSMFS_I(inode)->lower;
}

static inline struct inode *hsmfs_lower_inode(const struct inode *inode)
{
	return d_inode(HSMFS_I(inode)->lower);
}

static inline struct path hsmfs_lower_path(const struct inode *inode)
{
	return (struct path){ .mnt = HSMFS_SB(inode->i_sb)->lower_mnt,
			      .dentry = hsmfs_lower_dentry(inode) };
}

/* For calls that serve others too, so without an audit record. */
static inline bool hsmfs_caller_is_admin(void)
{
	return ns_capable_noaudit(&init_user_ns, CAP_SYS_ADMIN);
}

/* For regular files. */
static inline struct file *hsmfs_lower_file(const struct file *file)
{
	return file->private_data;
}

struct hsmfs_dir_file {
	struct file *lower;
	struct hsmfs_copytool *copytool; /* registered through this file; hsmfs_actions.lock */
};

/* dir.c */
extern const struct file_operations hsmfs_dir_fops;
int hsmfs_dir_open(struct inode *inode, struct file *file);
int hsmfs_dir_release(struct inode *inode, struct file *file);

/* fid.c */
extern const struct export_operations hsmfs_export_ops;
struct lu_fid hsmfs_fid(const struct inode *inode);
struct lu_fid hsmfs_shown_fid(const struct inode *inode);
bool hsmfs_fid_equal(const struct lu_fid *a, const struct lu_fid *b);
struct inode *hsmfs_inode_by_fid(struct super_block *sb, const struct lu_fid *fid, bool trusted);
struct inode *hsmfs_file_by_fid(struct super_block *sb, const struct lu_fid *fid);

/* fid_dir.c */
#define HSMFS_DOT_LUSTRE_NAME ".lustre"
struct inode *hsmfs_dot_lustre(struct super_block *sb);

/* Only a name in .lustre/fid has data. */
static inline bool hsmfs_is_named_by_fid(const struct dentry *dentry)
{
	return dentry->d_fsdata;
}

/* file.c */
extern const struct file_operations hsmfs_file_fops;
void hsmfs_file_accessed(struct file *file);

/* fitness.c */
const char *hsmfs_lower_unfit(const struct path *lower, bool *commit_misses_data);

/* inode.c */
struct inode *hsmfs_iget(struct super_block *sb, struct dentry *lower);
struct inode *hsmfs_iget_created(struct super_block *sb, struct dentry *lower);
void hsmfs_copy_attributes(struct inode *inode);
void hsmfs_copy_metadata(struct inode *inode);
int hsmfs_stat(const struct inode *inode, struct kstat *stat, u32 mask, unsigned int flags);
int hsmfs_getattr(struct mnt_idmap *idmap, const struct path *path, struct kstat *stat, u32 mask,
		  unsigned int flags);
int hsmfs_update_time(struct inode *inode, int flags);

/* ioctl_dir.c */
long hsmfs_dir_ioctl(struct file *file, unsigned int cmd, unsigned long arg);

/* ioctl_file.c */
long hsmfs_identity_ioctl(struct file *file, unsigned int cmd, void __user *arg);
long hsmfs_common_ioctl(struct file *file, struct file *lower, unsigned int cmd, unsigned long arg);
long hsmfs_query_ioctl(struct inode *inode, unsigned int cmd, void __user *arg);
long hsmfs_file_ioctl(struct file *file, unsigned int cmd, unsigned long arg);

/* late_put.c */
void hsmfs_put_deleted(struct super_block *sb, struct dentry *lower);
void hsmfs_late_put_exit(void);

/* layout.c */
struct hsmfs_layout {
	struct lov_user_md_v1 header;
	struct lov_user_ost_data_v1 object;
} __packed;

size_t hsmfs_layout_of(const struct inode *inode, struct hsmfs_layout *layout);
int hsmfs_ioctl_getstripe(const struct inode *inode, void __user *arg);
int hsmfs_ioctl_describe_child(struct file *dir, unsigned int cmd, void __user *arg);

/* lower.c */
int hsmfs_lower_write_wait(struct super_block *sb, int level, bool nowait);
struct file *hsmfs_lower_open_dentry(const struct hsmfs_sb *sbi, struct dentry *lower, int flags);
struct file *hsmfs_lower_open(const struct inode *inode, int flags);
int hsmfs_lower_iterate(struct file *lower, struct dir_context *ctx);
struct dentry *hsmfs_lower_by_number(const struct hsmfs_sb *sbi, u32 ino, u32 generation);
int hsmfs_lower_commit_inode(struct inode *inode);
bool hsmfs_lower_has_failed(struct super_block *sb);
int hsmfs_lower_commit_all(struct super_block *sb);
int hsmfs_lower_flush_data(struct super_block *sb, struct file *lower);

/*
 * Takes the lower freeze protection. The private write pin stands in for write
 * access to the lower mount.
 */
static inline int hsmfs_lower_write_begin(struct super_block *sb, bool nowait)
{
	struct super_block *lower = hsmfs_lower_sb(sb);

	if (likely(!sb_rdonly(lower) && sb_start_write_trylock(lower)))
		return 0;
	return hsmfs_lower_write_wait(sb, SB_FREEZE_WRITE, nowait);
}

static inline void hsmfs_lower_write_end(struct super_block *sb)
{
	sb_end_write(hsmfs_lower_sb(sb));
}

/* lustre_xattr.c */
int hsmfs_lustre_xattr_get(struct inode *inode, const char *name, void *value, size_t room,
			   int missing);
int hsmfs_lustre_xattr_set(const char *name, size_t size);

/* mount.c */
bool hsmfs_is_word(const char *text, size_t len);
extern struct file_system_type hsmfs_fs_type;

/* namei.c */
extern const struct inode_operations hsmfs_dir_iops;
struct inode *hsmfs_find_child(struct inode *dir, const struct dentry *dentry);

/* netlink.c */
int hsmfs_netlink_init(void);
void hsmfs_netlink_exit(void);
void hsmfs_netlink_ring(u32 port);
void *hsmfs_netlink_record(struct sk_buff *skb, int type, size_t size);

/* private.c */
#define HSMFS_PRIVATE_NODE_MODE (S_IFSOCK | S_ISVTX)
const char *hsmfs_private_open(struct hsmfs_sb *sbi, bool writable, int *err);
void hsmfs_private_unpin(struct hsmfs_sb *sbi);
void hsmfs_private_close(struct hsmfs_sb *sbi);
struct dentry *hsmfs_private_create(struct dentry *dir, const char *name, umode_t mode);
int hsmfs_private_dir(const struct hsmfs_sb *sbi, struct dentry *parent, const char *name,
		      bool create, struct dentry **dir);
struct file *hsmfs_private_file(const struct hsmfs_sb *sbi, struct dentry *dir, const char *name,
				int flags);
int hsmfs_private_unlink(const struct hsmfs_sb *sbi, struct dentry *dir, const char *name);
bool hsmfs_is_private(const struct hsmfs_sb *sbi, struct dentry *lower);

static inline bool hsmfs_is_private_name(const char *name, size_t len)
{
	return len == strlen(HSMFS_PRIVATE_NAME) && !memcmp(name, HSMFS_PRIVATE_NAME, len);
}

/* Whether a lower directory's entry is no file's name in the mount. */
static inline bool hsmfs_is_hidden_entry(unsigned long dir, const char *name, size_t len)
{
	return (len <= 2 && name[0] == '.' && name[len - 1] == '.') ||
	       (dir == HSMFS_ROOT_INO && hsmfs_is_private_name(name, len));
}

/* rw.c */
ssize_t hsmfs_read_iter(struct kiocb *iocb, struct iov_iter *to);
ssize_t hsmfs_write_iter(struct kiocb *iocb, struct iov_iter *from);
ssize_t hsmfs_splice_read(struct file *file, loff_t *pos, struct pipe_inode_info *pipe, size_t len,
			  unsigned int flags);
ssize_t hsmfs_splice_write(struct pipe_inode_info *pipe, struct file *file, loff_t *pos, size_t len,
			   unsigned int flags);
long hsmfs_fallocate(struct file *file, int mode, loff_t offset, loff_t len);

/* setattr.c */
int hsmfs_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr);
int hsmfs_lower_setattr(struct inode *inode, const struct iattr *attr);
int hsmfs_set_all_times(struct file *file, const struct ll_futimes_3 *times);
int hsmfs_fileattr_get(struct dentry *dentry, struct fileattr *fa);
int hsmfs_fileattr_set(struct mnt_idmap *idmap, struct dentry *dentry, struct fileattr *fa);

/* super.c */
extern const struct super_operations hsmfs_super_ops;
int hsmfs_inode_cache_init(void);
void hsmfs_inode_cache_exit(void);

/* xattr.c */
extern const struct xattr_handler *hsmfs_xattr_handlers[];
ssize_t hsmfs_listxattr(struct dentry *dentry, char *list, size_t size);
struct posix_acl *hsmfs_get_acl(struct inode *inode, int type, bool rcu);
int hsmfs_set_acl(struct inode *inode, struct posix_acl *acl, int type);

#endif
