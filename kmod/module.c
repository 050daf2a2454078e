// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>

#include "hsmfs.h"
#include "support/version.h"

static int __init hsmfs_init(void)
{
	int err = hsmfs_inode_cache_init();

	if (err)
		return err;
	err = hsmfs_netlink_init();
	if (err)
		goto free_cache;
	err = register_filesystem(&hsmfs_fs_type);
	if (err)
		goto exit_netlink;
	return 0;

exit_netlink:
	hsmfs_netlink_exit();
free_cache:
	hsmfs_inode_cache_exit();
	return err;
}

static void __exit hsmfs_exit(void)
{
	unregister_filesystem(&hsmfs_fs_type);
	hsmfs_late_put_exit();
	hsmfs_netlink_exit();
	hsmfs_inode_cache_exit();
}

module_init(hsmfs_init);
module_exit(hsmfs_exit);
MODULE_DESCRIPTION("Hierarchical storage management on ext4");
MODULE_LICENSE("GPL");
MODULE_VERSION(HSMFS_VERSION);
MODULE_ALIAS_FS("hsmfs");
