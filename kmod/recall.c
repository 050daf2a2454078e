// SPDX-License-Identifier: GPL-2.0
/* Programs that wait for a released file. */
#include <linux/sched.h>

#include "state.h"

#define RECALL_PENDING 1

/* Shared by a file's waiters, and freed by the last to leave. */
struct hsmfs_recall {
	struct hsmfs_event event;
	struct hsmfs_nl_item item;
	unsigned int waiters; /* hsmfs_inode.state_lock */
	int result; /* RECALL_PENDING until the first cmpxchg() */
	wait_queue_head_t wait;
};

static void wake(struct hsmfs_recall *recall, int result)
{
	cmpxchg(&recall->result, RECALL_PENDING, result);
	wake_up_all(&recall->wait);
}

/* For a forced unmount, under the channel's lock. */
void hsmfs_recall_abort(struct hsmfs_event *event)
{
	wake(container_of(event, struct hsmfs_recall, event), -ENODATA);
}

/* Wakes the file's waiters with @error. Later ones start a new recall. */
void hsmfs_recall_end(struct inode *inode, int error)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);

	lockdep_assert_held(&hi->state_lock);
	if (!hi->recall)
		return;
	hsmfs_channel_withdraw(&HSMFS_SB(inode->i_sb)->channel, &hi->recall->event);
	wake(hi->recall, error);
	hi->recall = NULL;
}

static struct hsmfs_recall *start_recall(struct inode *inode)
{
	struct hsmfs_recall *recall = kzalloc(sizeof(*recall), GFP_KERNEL_ACCOUNT);

	if (!recall)
		return NULL;
	recall->item.fid = hsmfs_fid(inode);
	recall->item.extent.length = LUSTRE_EOF;
	recall->item.archive_id = HSMFS_I(inode)->state.archive_id;
	recall->result = RECALL_PENDING;
	init_waitqueue_head(&recall->wait);
	hsmfs_event_init(&recall->event, HSMFS_EVENT_RECALL, &recall->item, sizeof(recall->item));
	hsmfs_channel_post(&HSMFS_SB(inode->i_sb)->channel, &recall->event);
	return recall;
}

/* Returns NULL if the data is there. */
static struct hsmfs_recall *join(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);

	if (!(hi->state.flags & HSMFS_OFFLINE))
		return NULL;
	if (hi->state.flags & HS_LOST)
		return ERR_PTR(-ENODATA);
	if (!hi->recall || READ_ONCE(hi->recall->result) != RECALL_PENDING)
		hi->recall = start_recall(inode);
	if (!hi->recall)
		return ERR_PTR(-ENOMEM);
	hi->recall->waiters++;
	return hi->recall;
}

static void leave(struct inode *inode, struct hsmfs_recall *recall)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);

	mutex_lock(&hi->state_lock);
	if (!--recall->waiters) {
		hsmfs_channel_withdraw(&HSMFS_SB(inode->i_sb)->channel, &recall->event);
		if (hi->recall == recall)
			hi->recall = NULL;
		kfree(recall);
	}
	mutex_unlock(&hi->state_lock);
}

/*
 * Returns 0 once the data has come back, or -ENODATA if it will not. It stays
 * back only while the caller has the file open.
 */
noinline int hsmfs_wait_resident(struct inode *inode, enum hsmfs_wait_call call, bool nowait)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_recall *recall;
	struct hsmfs_wait wait;
	int err;

	if (hi->state_error)
		return hi->state_error;
	if (nowait)
		return -EAGAIN;

	err = mutex_lock_killable(&hi->state_lock);
	if (err)
		return err;
	recall = join(inode);
	mutex_unlock(&hi->state_lock);
	if (IS_ERR_OR_NULL(recall))
		return PTR_ERR_OR_ZERO(recall);

	hsmfs_wait_begin(&wait, inode, call, HSMFS_CAUSE_RECALL);
	err = wait_event_state(recall->wait, READ_ONCE(recall->result) != RECALL_PENDING,
			       HSMFS_WAIT_STATE);
	hsmfs_wait_end(&wait);
	err = err ? -EINTR : READ_ONCE(recall->result);
	leave(inode, recall);
	return err;
}
