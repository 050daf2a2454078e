// SPDX-License-Identifier: GPL-2.0
/* What hsmfs asks of ext4 for its own purposes. */
#include <linux/exportfs.h>
#include <linux/sched/signal.h>
#include <linux/xattr.h>

#include "hsmfs.h"

#define CREATION_POLLS 100
#define ABSENT_XATTR "trusted.hsmfs_none"

/* As __sb_start_write(), but it can be killed. A thaw wakes no one else, so it polls. */
int hsmfs_lower_write_wait(struct super_block *sb, int level, bool nowait)
{
	struct super_block *lower = hsmfs_lower_sb(sb);

	for (;;) {
		if (sb_rdonly(lower))
			return -EROFS;
		if (__sb_start_write_trylock(lower, level))
			return 0;
		if (nowait)
			return -EAGAIN;
		if (fatal_signal_pending(current))
			return -EINTR;
		set_current_state(HSMFS_WAIT_STATE);
		schedule_timeout(HSMFS_THAW_POLL);
	}
}

/* Opens a lower file as the kernel, so that using it changes no time and raises no event. */
struct file *hsmfs_lower_open_dentry(const struct hsmfs_sb *sbi, struct dentry *lower, int flags)
{
	const struct path path = { .mnt = sbi->lower_mnt, .dentry = lower };
	const struct cred *old = override_creds(sbi->creds);
	struct file *file;

	file = dentry_open(&path, flags | O_LARGEFILE | O_NOATIME | __FMODE_NONOTIFY, sbi->creds);
	revert_creds(old);
	if (!IS_ERR(file))
		file->f_mode |= FMODE_NOCMTIME;
	return file;
}

struct file *hsmfs_lower_open(const struct inode *inode, int flags)
{
	return hsmfs_lower_open_dentry(HSMFS_SB(inode->i_sb), hsmfs_lower_dentry(inode), flags);
}

/* As iterate_dir(), without asking the security modules about a path that they cannot see. */
int hsmfs_lower_iterate(struct file *lower, struct dir_context *ctx)
{
	struct inode *dir = file_inode(lower);
	int err = down_read_killable(&dir->i_rwsem);

	if (err)
		return err;
	err = IS_DEADDIR(dir) ? -ENOENT : lower->f_op->iterate_shared(lower, ctx);
	lower->f_pos = ctx->pos;
	inode_unlock_shared(dir);
	return err;
}

/* Generation 0 matches any. The dentry may be disconnected. -ESTALE: there is no such inode. */
struct dentry *hsmfs_lower_by_number(const struct hsmfs_sb *sbi, u32 ino, u32 generation)
{
	struct super_block *lower = sbi->lower_mnt->mnt_sb;
	struct fid handle = { .i32 = { .ino = ino, .gen = generation } };

	for (int tries = 1;; tries++) {
		/* exportfs_decode_fh() would report an I/O error as a deleted file. */
		struct dentry *dentry = lower->s_export_op->fh_to_dentry(lower, &handle, 2,
									 FILEID_INO32_GEN);

		/* ext4 says that for an inode that is just being created. */
		if (dentry != ERR_PTR(-ENOMEM) || tries == CREATION_POLLS)
			return dentry ?: ERR_PTR(-ESTALE);
		schedule_timeout_killable(1);
	}
}

/* Waits for the last transaction that changed the inode. Writes none of its data. */
int hsmfs_lower_commit_inode(struct inode *inode)
{
	struct inode *lower = hsmfs_lower_inode(inode);

	return lower->i_sb->s_export_op->commit_metadata(lower);
}

/*
 * ext4 reports a commit as done once its journal has failed or been shut down.
 * Only starting a transaction tells, so ask for a change that cannot be made.
 */
static int check_journal(struct super_block *sb)
{
	int err = hsmfs_lower_write_begin(sb, true);

	if (err)
		return err;
	err = __vfs_removexattr(&nop_mnt_idmap, hsmfs_lower_sb(sb)->s_root, ABSENT_XATTR);
	hsmfs_lower_write_end(sb);
	return err == -ENODATA ? 0 : err;
}

/* Whether ext4 has gone read-only or been shut down. It starts no transaction. */
bool hsmfs_lower_has_failed(struct super_block *sb)
{
	struct dentry *root = hsmfs_lower_sb(sb)->s_root;

	return sb_rdonly(root->d_sb) ||
	       __vfs_getxattr(root, d_inode(root), ABSENT_XATTR, NULL, 0) == -EIO;
}

/* Commits all metadata, that of deleted files included. -EAGAIN: frozen, so it cannot be sure. */
int hsmfs_lower_commit_all(struct super_block *sb)
{
	struct super_block *lower = hsmfs_lower_sb(sb);
	int err = down_read_killable(&lower->s_umount);

	if (err)
		return err;
	err = sb_rdonly(lower) ? -EROFS : lower->s_op->sync_fs(lower, 1);
	up_read(&lower->s_umount);
	return err ?: check_journal(sb);
}

/* Ensures that no state stored after this call is durable before the file's data is. */
int hsmfs_lower_flush_data(struct super_block *sb, struct file *lower)
{
	if (HSMFS_SB(sb)->commit_misses_data)
		return vfs_fsync(lower, 0);
	return file_write_and_wait(lower);
}
