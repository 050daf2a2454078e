// SPDX-License-Identifier: GPL-2.0
/* Operations on a mounted superblock. */
#include <linux/delay.h>
#include <linux/seq_file.h>
#include <linux/statfs.h>

#include "hsmfs.h"

#define DAEMON_EXIT_TIMEOUT (5 * HZ)
#define LAST_CLOSE_MS 300

static struct kmem_cache *inode_cache;

static struct inode *hsmfs_alloc_inode(struct super_block *sb)
{
	struct hsmfs_inode *hi = alloc_inode_sb(sb, inode_cache, GFP_KERNEL);

	if (!hi)
		return NULL;
	memset(hi, 0, offsetof(struct hsmfs_inode, vfs_inode));
	mutex_init(&hi->state_lock);
	return &hi->vfs_inode;
}

static void hsmfs_free_inode(struct inode *inode)
{
	kmem_cache_free(inode_cache, HSMFS_I(inode));
}

static void hsmfs_evict_inode(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	const bool is_action = hsmfs_is_action_inode(inode);
	const bool deleted = !d_inode(hi->lower)->i_nlink;

	clear_inode(inode);
	if (is_action)
		hsmfs_action_inode_evict(inode);
	kfree(hi->locks);
	if (deleted)
		hsmfs_put_deleted(inode->i_sb, hi->lower);
	else
		dput(hi->lower);
	if (deleted && (hi->managed || is_action))
		hsmfs_channel_note(&HSMFS_SB(inode->i_sb)->channel, HSMFS_NEWS_DROPPED);
}

static void hsmfs_put_super(struct super_block *sb)
{
	hsmfs_changelog_unmount(HSMFS_SB(sb));
}

static int hsmfs_statfs(struct dentry *dentry, struct kstatfs *buf)
{
	struct dentry *lower = hsmfs_lower_dentry(d_inode(dentry));
	int err = lower->d_sb->s_op->statfs(lower, buf);

	buf->f_type = HSMFS_SUPER_MAGIC;
	return err;
}

static int hsmfs_sync_fs(struct super_block *sb, int wait)
{
	struct super_block *lower = hsmfs_lower_sb(sb);
	int err, lost;

	if (!wait)
		return 0;
	hsmfs_changelog_flush(HSMFS_SB(sb));
	down_read(&lower->s_umount);
	err = sync_filesystem(lower);
	up_read(&lower->s_umount);

	/* syncfs() looks for write-back errors on our superblock alone. */
	lost = errseq_check_and_advance(&lower->s_wb_err, &HSMFS_SB(sb)->lower_errors_seen);
	if (lost)
		errseq_set(&sb->s_wb_err, lost);
	return err;
}

/* umount -f: fail everyone who waits, and give the daemon a moment to let go of the mount. */
static void hsmfs_umount_begin(struct super_block *sb)
{
	struct hsmfs_sb *sbi = HSMFS_SB(sb);

	hsmfs_channel_abort(&sbi->channel);
	hsmfs_changelog_abort(&sbi->changelog);
	hsmfs_copytools_shut_down(sbi);
	wait_event_killable_timeout(sbi->channel.detached, !hsmfs_channel_has_daemon(&sbi->channel),
				    DAEMON_EXIT_TIMEOUT);
	msleep_interruptible(LAST_CLOSE_MS);
}

static int hsmfs_show_options(struct seq_file *seq, struct dentry *root)
{
	seq_printf(seq, ",restore=open,fsname=%s", HSMFS_SB(root->d_sb)->fsname);
	return 0;
}

const struct super_operations hsmfs_super_ops = {
	.alloc_inode = hsmfs_alloc_inode,
	.free_inode = hsmfs_free_inode,
	.drop_inode = generic_delete_inode,
	.evict_inode = hsmfs_evict_inode,
	.put_super = hsmfs_put_super,
	.statfs = hsmfs_statfs,
	.sync_fs = hsmfs_sync_fs,
	.freeze_super = hsmfs_compat_freeze,
	.thaw_super = hsmfs_compat_thaw,
	.umount_begin = hsmfs_umount_begin,
	.show_options = hsmfs_show_options,
};

static void init_once(void *object)
{
	inode_init_once(&((struct hsmfs_inode *)object)->vfs_inode);
}

int hsmfs_inode_cache_init(void)
{
	inode_cache = kmem_cache_create("hsmfs_inode", sizeof(struct hsmfs_inode), 0,
					SLAB_RECLAIM_ACCOUNT | SLAB_ACCOUNT, init_once);
	return inode_cache ? 0 : -ENOMEM;
}

void hsmfs_inode_cache_exit(void)
{
	rcu_barrier();
	kmem_cache_destroy(inode_cache);
}
