/* SPDX-License-Identifier: GPL-2.0 */
/* The threads that are blocked on a file, for an administrator to see. */
#ifndef HSMFS_WAITERS_H
#define HSMFS_WAITERS_H

#include <linux/fs.h>

#include <hsmfs/ioctl.h>

struct hsmfs_waiter_list {
	spinlock_t lock; /* guards the list; nothing is taken under it */
	struct list_head waits; /* oldest first */
};

/* On the stack of the thread that waits. */
struct hsmfs_wait {
	struct list_head link;
	struct task_struct *task;
	struct inode *inode;
	kuid_t uid;
	unsigned long since; /* jiffies */
	enum hsmfs_wait_call call;
	enum hsmfs_wait_cause cause;
};

void hsmfs_waiters_init(struct hsmfs_waiter_list *list);
void hsmfs_wait_begin(struct hsmfs_wait *wait, struct inode *inode, enum hsmfs_wait_call call,
		      enum hsmfs_wait_cause cause);
void hsmfs_wait_end(struct hsmfs_wait *wait);
int hsmfs_ioctl_waiters(struct file *dir, void __user *arg);

#endif
