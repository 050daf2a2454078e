// SPDX-License-Identifier: GPL-2.0
/* Group locks and leases. */
#include <linux/sched/signal.h>

#include "locks.h"

#define DRAIN_POLL_MS 5

/* What one open file holds. It stays on the list until that file is closed. */
struct holder {
	struct list_head link;
	const struct file *file;
	bool in_group;
	bool has_lease; /* though it may be broken */
};

/* Lives as long as its inode. */
struct hsmfs_locks {
	spinlock_t lock; /* guards all below, and the holders */
	struct list_head holders;
	unsigned long group;
	unsigned int members; /* holders that are in that group */
	bool drained; /* no change is left from before the group came */
	const struct holder *lessee; /* of the unbroken lease */
	enum ll_lease_mode lease_mode;
	wait_queue_head_t wait; /* for a change of members */
};

static struct hsmfs_locks *locks_of(const struct inode *inode)
{
	/* Pairs with the cmpxchg() in need_locks(). */
	return smp_load_acquire(&HSMFS_I(inode)->locks);
}

static struct hsmfs_locks *need_locks(struct inode *inode)
{
	struct hsmfs_locks *locks = locks_of(inode);

	if (locks)
		return locks;
	locks = kzalloc(sizeof(*locks), GFP_KERNEL_ACCOUNT);
	if (!locks)
		return NULL;
	spin_lock_init(&locks->lock);
	INIT_LIST_HEAD(&locks->holders);
	init_waitqueue_head(&locks->wait);
	if (cmpxchg(&HSMFS_I(inode)->locks, NULL, locks))
		kfree(locks);
	return locks_of(inode);
}

static struct holder *find_holder(struct hsmfs_locks *locks, const struct file *file)
{
	struct holder *holder;

	list_for_each_entry(holder, &locks->holders, link) {
		if (holder->file == file)
			return holder;
	}
	return NULL;
}

/* Returns NULL for lack of memory. */
static struct holder *need_holder(const struct file *file)
{
	struct hsmfs_locks *locks = need_locks(file_inode(file));
	struct holder *fresh = locks ? kzalloc(sizeof(*fresh), GFP_KERNEL_ACCOUNT) : NULL, *holder;

	if (!fresh)
		return NULL;
	fresh->file = file;
	spin_lock(&locks->lock);
	holder = find_holder(locks, file);
	if (!holder)
		list_add(&fresh->link, &locks->holders);
	spin_unlock(&locks->lock);
	if (!holder)
		return fresh;
	kfree(fresh);
	return holder;
}

bool hsmfs_group_excludes(struct inode *inode, const struct file *file)
{
	struct hsmfs_locks *locks = locks_of(inode);
	const struct holder *holder;
	bool excluded;

	spin_lock(&locks->lock);
	holder = locks->members ? find_holder(locks, file) : NULL;
	excluded = locks->members && !(holder && holder->in_group);
	spin_unlock(&locks->lock);
	return excluded;
}

int hsmfs_group_wait(struct inode *inode, const struct file *file, enum hsmfs_wait_call call,
		     bool nowait)
{
	struct hsmfs_wait wait;
	int err;

	if (!hsmfs_group_excludes(inode, file))
		return 0;
	if (nowait || (file && (file->f_flags & O_NONBLOCK)))
		return -EAGAIN;
	hsmfs_wait_begin(&wait, inode, call, HSMFS_CAUSE_GROUP_LOCK);
	err = wait_event_state(locks_of(inode)->wait, !hsmfs_group_excludes(inode, file),
			       HSMFS_WAIT_STATE);
	hsmfs_wait_end(&wait);
	return err ? -EINTR : 0;
}

/* A hint without the lock. */
static bool admits(const struct hsmfs_locks *locks, unsigned long group)
{
	return !READ_ONCE(locks->members) || READ_ONCE(locks->group) == group;
}

/* Returns whether the file is drained, or an error. */
static int join(struct hsmfs_locks *locks, struct holder *holder, unsigned long group)
{
	int ret;

	spin_lock(&locks->lock);
	if (holder->in_group) {
		ret = -EINVAL;
	} else if (!admits(locks, group)) {
		ret = -EAGAIN;
	} else {
		holder->in_group = true;
		locks->group = group;
		if (!locks->members++)
			locks->drained = false;
		ret = locks->drained;
	}
	spin_unlock(&locks->lock);
	return ret;
}

static void leave(struct hsmfs_locks *locks, struct holder *holder)
{
	lockdep_assert_held(&locks->lock);
	holder->in_group = false;
	locks->members--;
	wake_up_all(&locks->wait);
}

/* Waits for the changes that began before the group held the file. Later ones see the group. */
static int drain(struct inode *inode)
{
	struct hsmfs_locks *locks = locks_of(inode);
	/* A truncation looks for a group under the layout lock. */
	int err = down_read_killable(&inode->i_rwsem);

	if (err)
		return err;
	inode_unlock_shared(inode);
	/* Pairs with the barrier after raising .writers. */
	smp_mb();
	while (atomic_read(&HSMFS_I(inode)->writers) && !READ_ONCE(locks->drained)) {
		if (fatal_signal_pending(current))
			return -EINTR;
		schedule_timeout_killable(msecs_to_jiffies(DRAIN_POLL_MS));
	}
	spin_lock(&locks->lock);
	WRITE_ONCE(locks->drained, true);
	spin_unlock(&locks->lock);
	return 0;
}

int hsmfs_group_lock(struct file *file, unsigned long group)
{
	struct inode *inode = file_inode(file);
	struct hsmfs_locks *locks;
	struct holder *holder;
	int ret;

	if (!group)
		return -EINVAL;
	/* It stops everyone else, which is more than a reader should be able to do. */
	if (!(file->f_mode & FMODE_WRITE) && !inode_owner_or_capable(&nop_mnt_idmap, inode))
		return -EPERM;
	holder = need_holder(file);
	if (!holder)
		return -ENOMEM;
	locks = locks_of(inode);

	ret = join(locks, holder, group);
	while (ret == -EAGAIN && !(file->f_flags & O_NONBLOCK)) {
		struct hsmfs_wait wait;

		hsmfs_wait_begin(&wait, inode, HSMFS_WAIT_LOCK, HSMFS_CAUSE_GROUP_LOCK);
		ret = wait_event_state(locks->wait, admits(locks, group), HSMFS_WAIT_STATE);
		hsmfs_wait_end(&wait);
		ret = ret ? -EINTR : join(locks, holder, group);
	}
	if (ret < 0)
		return ret;
	/* Other threads of this descriptor, and of this group, may be waiting. */
	wake_up_all(&locks->wait);
	ret = ret ? 0 : drain(inode);
	if (ret)
		hsmfs_group_unlock(file, group);
	return ret;
}

int hsmfs_group_unlock(struct file *file, unsigned long group)
{
	struct hsmfs_locks *locks = locks_of(file_inode(file));
	struct holder *holder;
	int err = -EINVAL;

	if (!locks)
		return err;
	spin_lock(&locks->lock);
	holder = find_holder(locks, file);
	if (holder && holder->in_group && locks->group == group) {
		leave(locks, holder);
		err = 0;
	}
	spin_unlock(&locks->lock);
	return err;
}

/* Returns the mode of @file's lease, 0 if it is broken, or -ENOLCK. */
static int look_at_lease(struct file *file, bool give_up)
{
	struct hsmfs_locks *locks = locks_of(file_inode(file));
	struct holder *holder;
	int ret = -ENOLCK;

	if (!locks)
		return ret;
	spin_lock(&locks->lock);
	holder = find_holder(locks, file);
	if (holder && holder->has_lease) {
		ret = locks->lessee == holder ? locks->lease_mode : 0;
		holder->has_lease = !give_up;
		if (ret && give_up)
			locks->lessee = NULL;
	}
	spin_unlock(&locks->lock);
	return ret;
}

int hsmfs_lease_get(struct file *file)
{
	return max(look_at_lease(file, false), 0);
}

/* Such a writer could change the file without breaking the lease. */
static bool has_other_writer(const struct file *file)
{
	const struct inode *inode = file_inode(file);

	return atomic_read(&inode->i_writecount) > !!(file->f_mode & FMODE_WRITE) ||
	       mapping_writably_mapped(hsmfs_lower_inode(inode)->i_mapping);
}

static int take_lease(struct file *file, enum ll_lease_mode mode)
{
	struct holder *holder = need_holder(file);
	struct hsmfs_locks *locks = locks_of(file_inode(file));
	int err = -EBUSY;

	if (!holder)
		return -ENOMEM;
	/* An open raises the write count before it looks for a lease: see hsmfs_open(). */
	smp_mb();
	spin_lock(&locks->lock);
	if (!locks->lessee && !holder->has_lease && !has_other_writer(file)) {
		holder->has_lease = true;
		locks->lessee = holder;
		locks->lease_mode = mode;
		err = 0;
	}
	spin_unlock(&locks->lock);
	return err;
}

int hsmfs_lease_set(struct file *file, unsigned long mode)
{
	switch (mode) {
	case LL_LEASE_RDLCK:
		return file->f_mode & FMODE_READ ? take_lease(file, mode) : -EPERM;
	case LL_LEASE_WRLCK:
		return file->f_mode & FMODE_WRITE ? take_lease(file, mode) : -EPERM;
	case LL_LEASE_UNLCK:
		return look_at_lease(file, true);
	default:
		return -EINVAL;
	}
}

/* Unless @file holds it. */
void hsmfs_lease_break(struct inode *inode, const struct file *file)
{
	struct hsmfs_locks *locks = locks_of(inode);

	spin_lock(&locks->lock);
	if (locks->lessee && locks->lessee->file != file)
		locks->lessee = NULL;
	spin_unlock(&locks->lock);
}

void hsmfs_locks_release(struct file *file)
{
	struct hsmfs_locks *locks = locks_of(file_inode(file));
	struct holder *holder;

	spin_lock(&locks->lock);
	holder = find_holder(locks, file);
	if (holder) {
		if (holder->in_group)
			leave(locks, holder);
		if (locks->lessee == holder)
			locks->lessee = NULL;
		list_del(&holder->link);
	}
	spin_unlock(&locks->lock);
	kfree(holder);
}
