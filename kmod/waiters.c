// SPDX-License-Identifier: GPL-2.0
#include <linux/sched.h>

#include "argument.h"
#include "hsmfs.h"

void hsmfs_waiters_init(struct hsmfs_waiter_list *list)
{
	spin_lock_init(&list->lock);
	INIT_LIST_HEAD(&list->waits);
}

void hsmfs_wait_begin(struct hsmfs_wait *wait, struct inode *inode, enum hsmfs_wait_call call,
		      enum hsmfs_wait_cause cause)
{
	struct hsmfs_waiter_list *list = &HSMFS_SB(inode->i_sb)->waiters;

	*wait = (struct hsmfs_wait){ .task = current,
				     .inode = inode,
				     .uid = current_uid(),
				     .since = jiffies,
				     .call = call,
				     .cause = cause };
	spin_lock(&list->lock);
	list_add_tail(&wait->link, &list->waits);
	spin_unlock(&list->lock);
}

void hsmfs_wait_end(struct hsmfs_wait *wait)
{
	struct hsmfs_waiter_list *list = &HSMFS_SB(wait->inode->i_sb)->waiters;

	spin_lock(&list->lock);
	list_del(&wait->link);
	spin_unlock(&list->lock);
}

static void describe(const struct hsmfs_wait *wait, struct hsmfs_waiter *out)
{
	out->fid = hsmfs_fid(wait->inode);
	out->waited_ms = jiffies64_to_msecs(jiffies - wait->since);
	out->size = i_size_read(hsmfs_lower_inode(wait->inode));
	out->pid = task_tgid_vnr(wait->task);
	out->tid = task_pid_vnr(wait->task);
	out->uid = from_kuid_munged(current_user_ns(), wait->uid);
	out->call = wait->call;
	out->cause = wait->cause;
	strscpy(out->command, wait->task->comm, sizeof(out->command));
}

/* Returns how many there are. */
static u32 describe_all(struct hsmfs_waiter_list *list, struct hsmfs_waiter *out, u32 room)
{
	const bool admin = hsmfs_caller_is_admin();
	const struct hsmfs_wait *wait;
	u32 total = 0;

	spin_lock(&list->lock);
	list_for_each_entry(wait, &list->waits, link) {
		if (!admin && !uid_eq(wait->uid, current_uid()))
			continue;
		if (total < room)
			describe(wait, &out[total]);
		total++;
	}
	spin_unlock(&list->lock);
	return total;
}

int hsmfs_ioctl_waiters(struct file *dir, void __user *arg)
{
	struct hsmfs_waiters query;
	struct hsmfs_waiter *out;
	int err = hsmfs_get(&query, arg, sizeof(query));

	if (err)
		return err;
	if (query.count > HSMFS_WAITERS_MAX)
		return -E2BIG;
	out = hsmfs_alloc_argument(query.count * sizeof(*out));
	if (IS_ERR(out))
		return PTR_ERR(out);
	query.total = describe_all(&hsmfs_file_sbi(dir)->waiters, out, query.count);
	query.count = min(query.count, query.total);
	err = hsmfs_put(u64_to_user_ptr(query.waiters), out, query.count * sizeof(*out));
	kvfree(out);
	return err ?: hsmfs_put(arg, &query, sizeof(query));
}
