// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing a deleted file waits for a thaw, and so would every search for its FID
 * meanwhile, the daemon's among them. So on a frozen disk the file stays whole,
 * if need be beyond the unmount of hsmfs.
 */
#include <linux/module.h>

#include "hsmfs.h"

static void put_thawed(struct work_struct *work);

/* A lower path for each lower inode, by that inode's address. */
static DEFINE_XARRAY(waiting);
static DECLARE_DELAYED_WORK(poll_for_thaw, put_thawed);

static void put_thawed(struct work_struct *work)
{
	unsigned long key;
	struct path *path;

	xa_for_each(&waiting, key, path) {
		struct super_block *sb = path->mnt->mnt_sb;

		if (!sb_start_write_trylock(sb))
			continue;
		xa_erase(&waiting, key);
		dput(path->dentry);
		sb_end_write(sb);
		mntput(path->mnt);
		kfree(path);
		module_put(THIS_MODULE);
	}
	if (!xa_empty(&waiting))
		queue_delayed_work(system_unbound_wq, &poll_for_thaw, HSMFS_THAW_POLL);
}

/* Drops a reference to the dentry of a deleted lower file. */
void hsmfs_put_deleted(struct super_block *sb, struct dentry *lower)
{
	const unsigned long key = (unsigned long)d_inode(lower) / sizeof(struct inode);
	struct path *path;

	if (sb_start_write_trylock(hsmfs_lower_sb(sb))) {
		dput(lower);
		hsmfs_lower_write_end(sb);
		return;
	}
	path = kmalloc(sizeof(*path), GFP_NOFS | __GFP_NOFAIL);
	*path = (struct path){ .mnt = mntget(HSMFS_SB(sb)->lower_mnt), .dentry = lower };
	__module_get(THIS_MODULE);
	if (!xa_insert(&waiting, key, path, GFP_NOFS)) {
		queue_delayed_work(system_unbound_wq, &poll_for_thaw, HSMFS_THAW_POLL);
		return;
	}
	/* It is held already. */
	path_put(path);
	kfree(path);
	module_put(THIS_MODULE);
}

void hsmfs_late_put_exit(void)
{
	cancel_delayed_work_sync(&poll_for_thaw);
}
