// SPDX-License-Identifier: GPL-2.0
/* The table of actions, and the steps by which one ends. */
#include <linux/file.h>

#include "changes.h"
#include "state.h"

static_assert(sizeof(unsigned long) == sizeof(u64), "cookies index an xarray");

int hsmfs_actions_init(struct hsmfs_actions *actions)
{
	mutex_init(&actions->lock);
	xa_init(&actions->by_cookie);
	INIT_LIST_HEAD(&actions->copytools);
	actions->cleanup = alloc_workqueue("hsmfs", WQ_UNBOUND, 0);
	return actions->cleanup ? 0 : -ENOMEM;
}

/* Copytools hold the mount, and take their actions with them. */
void hsmfs_actions_destroy(struct hsmfs_actions *actions)
{
	WARN_ON_ONCE(!xa_empty(&actions->by_cookie) || !list_empty(&actions->copytools));
	xa_destroy(&actions->by_cookie);
	if (actions->cleanup)
		destroy_workqueue(actions->cleanup);
}

static void free_action(struct kref *ref)
{
	struct hsmfs_action *action = container_of(ref, struct hsmfs_action, ref);

	hsmfs_extent_set_destroy(&action->progress);
	hsmfs_copytool_put(action->copytool);
	kfree(action->result);
	kfree(action);
}

void hsmfs_action_put(struct hsmfs_action *action)
{
	kref_put(&action->ref, free_action);
}

/*
 * Frees what a fenced restore wrote. A fence cannot wait for the layout lock, nor
 * can this wait for a thaw: the blocks then stay until the next release or restore.
 */
static void clean_up(struct work_struct *work)
{
	struct hsmfs_action *action = container_of(work, struct hsmfs_action, cleanup);
	struct inode *inode = action->cleanup_inode;

	inode_lock(inode);
	if (!hsmfs_lower_write_begin(inode->i_sb, true)) {
		hsmfs_settle(inode);
		hsmfs_lower_write_end(inode->i_sb);
	}
	inode_unlock(inode);
	iput(inode);
	hsmfs_action_put(action);
}

struct hsmfs_action *hsmfs_action_alloc(struct hsmfs_sb *sbi, struct hsmfs_copytool *copytool,
					const struct hsmfs_nl_order *order)
{
	struct hsmfs_action *action = kzalloc(sizeof(*action), GFP_KERNEL);
	struct hsmfs_result *result = kzalloc(sizeof(*result), GFP_KERNEL);

	if (!action || !result) {
		kfree(action);
		kfree(result);
		return NULL;
	}
	kref_init(&action->ref);
	kref_get(&copytool->ref);
	action->sbi = sbi;
	action->copytool = copytool;
	action->order = *order;
	action->result = result;
	action->last_progress = jiffies;
	hsmfs_extent_set_init(&action->progress);
	init_rwsem(&action->io_lock);
	INIT_WORK(&action->cleanup, clean_up);
	return action;
}

/* The table takes its own references, to the action and to @inode, which may be NULL. */
int hsmfs_action_add(struct hsmfs_action *action, struct inode *inode)
{
	struct hsmfs_actions *actions = &action->sbi->actions;
	const u64 cookie = action->order.cookie;
	int err;

	mutex_lock(&actions->lock);
	if (cookie <= actions->last_cookie)
		err = -EINVAL;
	else if (list_empty(&action->copytool->link))
		err = -EAGAIN;
	else
		err = xa_insert(&actions->by_cookie, cookie, action, GFP_NOFS);
	if (!err) {
		actions->last_cookie = cookie;
		kref_get(&action->ref);
		if (inode)
			ihold(inode);
		action->inode = inode;
	}
	mutex_unlock(&actions->lock);
	return err;
}

/* Takes a claimed action out of the table, if it is still there. */
void hsmfs_action_forget(struct hsmfs_action *action)
{
	struct hsmfs_actions *actions = &action->sbi->actions;
	bool listed;

	mutex_lock(&actions->lock);
	listed = xa_erase(&actions->by_cookie, action->order.cookie);
	mutex_unlock(&actions->lock);
	if (listed)
		hsmfs_action_put(action);
}

struct hsmfs_action *hsmfs_action_find(struct hsmfs_sb *sbi, u64 cookie)
{
	struct hsmfs_action *action;

	mutex_lock(&sbi->actions.lock);
	action = xa_load(&sbi->actions.by_cookie, cookie);
	if (action)
		kref_get(&action->ref);
	mutex_unlock(&sbi->actions.lock);
	return action;
}

struct hsmfs_action *hsmfs_action_of(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_action *action;

	mutex_lock(&hi->state_lock);
	action = hi->action;
	if (action)
		kref_get(&action->ref);
	mutex_unlock(&hi->state_lock);
	return action;
}

/* Returns a reference, or NULL if the action has ended or has no file. */
struct inode *hsmfs_action_inode(struct hsmfs_action *action)
{
	struct inode *inode;

	mutex_lock(&action->sbi->actions.lock);
	inode = action->inode;
	if (inode)
		ihold(inode);
	mutex_unlock(&action->sbi->actions.lock);
	return inode;
}

/* On return no I/O of the action is in flight, and none can begin. */
void hsmfs_action_seal(struct hsmfs_action *action)
{
	struct file *lower;

	down_write(&action->io_lock);
	WRITE_ONCE(action->sealed, true);
	lower = action->lower;
	action->lower = NULL;
	up_write(&action->io_lock);

	if (lower) {
		wake_up_all(&action->sbi->throttle.wait);
		fput(lower);
	}
}

static void describe(const struct hsmfs_action *action, struct hsmfs_nl_action *out)
{
	const bool waits_for_us = action->ending || atomic_read(&action->busy);

	lockdep_assert_held(&action->sbi->actions.lock);
	*out = (struct hsmfs_nl_action){
		.cookie = action->order.cookie,
		.copytool = action->copytool->info.id,
		.fid = action->order.fid,
		.key = action->order.key,
		.bytes_done = action->progress.bytes,
		.action = action->order.action,
		.archive_id = action->order.archive_id,
		.flags = action->order.flags,
		.started = action->touched,
	};
	if (!waits_for_us)
		out->idle_ms = jiffies64_to_msecs(jiffies - READ_ONCE(action->last_progress));
}

/* The action must be sealed. Returns false if another has claimed it. */
bool hsmfs_action_claim(struct hsmfs_action *action, struct hsmfs_claim *claim)
{
	mutex_lock(&action->sbi->actions.lock);
	claim->result = action->result;
	claim->inode = action->inode;
	if (claim->result)
		describe(action, &claim->result->body.action);
	action->result = NULL;
	action->inode = NULL;
	mutex_unlock(&action->sbi->actions.lock);
	return claim->result;
}

/* Returns whether the file is left with the blocks of a restore that did not complete. */
static bool leave_file(struct hsmfs_action *action, struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);

	lockdep_assert_held(&hi->state_lock);
	if (hi->action != action)
		return false;
	hi->action = NULL;
	WRITE_ONCE(hi->watched, false);
	return hi->state.flags & HSMFS_UNSETTLED;
}

static void give_result(struct hsmfs_action *action, const struct hsmfs_claim *claim,
			struct hsmfs_verdict verdict, u32 flags)
{
	/* A copytool need not report its last bytes, or any. */
	if (!verdict.error && action->started)
		claim->result->body.action.bytes_done = action->size;
	if (hsmfs_is_logging(action->sbi->sb))
		hsmfs_log_action(action, claim->inode, verdict);
	hsmfs_result_post(action->sbi, claim->result, verdict, flags);
}

/* Readers wake after the result is given, so whatever they ask the daemon next follows it. */
void hsmfs_action_finish(struct hsmfs_action *action, struct hsmfs_claim *claim,
			 struct hsmfs_verdict verdict, u32 flags)
{
	struct inode *inode = claim->inode;
	struct hsmfs_inode *hi;
	bool unsettled;

	if (!inode) {
		give_result(action, claim, verdict, flags);
		return;
	}

	hi = HSMFS_I(inode);
	mutex_lock(&hi->state_lock);
	unsettled = leave_file(action, inode);
	if (claim->result)
		give_result(action, claim, verdict, flags);
	if (!(hi->state.flags & HSMFS_OFFLINE))
		hsmfs_recall_end(inode, 0);
	else if (hi->state.flags & HS_LOST)
		hsmfs_recall_end(inode, -ENODATA);
	mutex_unlock(&hi->state_lock);

	/* The last reference to a deleted file frees its blocks, for which a fence must not wait. */
	if (!unsettled && inode->i_nlink) {
		iput(inode);
		return;
	}
	kref_get(&action->ref);
	action->cleanup_inode = inode;
	queue_work(action->sbi->actions.cleanup, &action->cleanup);
}

/* Undoes a dispatch that no copytool has heard of. Returns false if it has a result already. */
bool hsmfs_action_withdraw(struct hsmfs_action *action)
{
	struct hsmfs_claim claim;
	bool claimed;

	hsmfs_action_seal(action);
	claimed = hsmfs_action_claim(action, &claim);
	hsmfs_action_forget(action);
	if (!claimed)
		return false;
	kfree(claim.result);
	claim.result = NULL;
	if (claim.inode)
		hsmfs_action_finish(action, &claim, VERDICT_OK, 0);
	return true;
}

/* Ends an action over its copytool's head. Returns false if it has ended already. */
bool hsmfs_action_fence(struct hsmfs_action *action, struct hsmfs_verdict verdict, u32 flags)
{
	struct hsmfs_claim claim;

	hsmfs_action_seal(action);
	if (!hsmfs_action_claim(action, &claim))
		return false;
	hsmfs_action_finish(action, &claim, verdict, flags);
	hsmfs_message_cancel(action);
	return true;
}

static struct hsmfs_action *next_of_copytool(struct hsmfs_actions *actions,
					     const struct hsmfs_copytool *copytool, u64 from)
{
	struct hsmfs_action *action;
	unsigned long cookie;

	mutex_lock(&actions->lock);
	xa_for_each_start(&actions->by_cookie, cookie, action, from) {
		if (action->copytool == copytool) {
			kref_get(&action->ref);
			break;
		}
	}
	mutex_unlock(&actions->lock);
	return action;
}

/* Fences and forgets the actions of a copytool that has been unregistered. */
void hsmfs_actions_abandon(struct hsmfs_sb *sbi, const struct hsmfs_copytool *copytool,
			   struct hsmfs_verdict verdict)
{
	struct hsmfs_action *action;
	u64 from = 0;

	while ((action = next_of_copytool(&sbi->actions, copytool, from))) {
		from = action->order.cookie;
		hsmfs_action_fence(action, verdict, HP_FLAG_RETRY);
		hsmfs_action_forget(action);
		hsmfs_action_put(action);
	}
}

/* Returns whether an action matches, fenced or not, and describes it if @out is given. */
static bool search(struct hsmfs_sb *sbi, bool (*matches)(const struct hsmfs_action *, const void *),
		   const void *wanted, struct hsmfs_nl_action *out)
{
	struct hsmfs_action *action;
	unsigned long cookie;

	mutex_lock(&sbi->actions.lock);
	xa_for_each(&sbi->actions.by_cookie, cookie, action) {
		if (matches(action, wanted))
			break;
	}
	if (action && out)
		describe(action, out);
	mutex_unlock(&sbi->actions.lock);
	return action;
}

static bool writes_key(const struct hsmfs_action *action, const void *key)
{
	return action->order.action == HSMA_ARCHIVE && hsmfs_key_equal(&action->order.key, key);
}

/* Whether a copytool may still be writing an object under @key. */
bool hsmfs_actions_use_key(struct hsmfs_sb *sbi, const struct hsmfs_key *key)
{
	return search(sbi, writes_key, key, NULL);
}

static bool changes_fid_name(const struct hsmfs_action *action, const void *fid)
{
	return !hsmfs_copytool_is_keyed(action->copytool) && action->order.action != HSMA_RESTORE &&
	       hsmfs_fid_equal(&action->order.fid, fid);
}

/* Whether a copytool may still write or remove the object that is named by @fid. */
bool hsmfs_actions_use_fid_name(struct hsmfs_sb *sbi, const struct lu_fid *fid)
{
	return search(sbi, changes_fid_name, fid, NULL);
}

static bool runs_for(const struct hsmfs_action *action, const void *fid)
{
	return action->inode && hsmfs_fid_equal(&action->order.fid, fid);
}

/* Returns false if no action is running for the file. */
bool hsmfs_actions_describe(struct hsmfs_sb *sbi, const struct lu_fid *fid,
			    struct hsmfs_nl_action *out)
{
	return search(sbi, runs_for, fid, out);
}

/* Returns -EMSGSIZE if some did not fit. */
int hsmfs_actions_list(struct hsmfs_sb *sbi, u64 after, struct sk_buff *skb)
{
	struct hsmfs_nl_action described;
	struct hsmfs_action *action;
	unsigned long cookie;
	int err = 0;

	mutex_lock(&sbi->actions.lock);
	xa_for_each_start(&sbi->actions.by_cookie, cookie, action, after) {
		void *record;

		if (cookie == after || !action->result)
			continue;
		record = hsmfs_netlink_record(skb, HSMFS_A_ACTION, sizeof(described));
		if (!record) {
			err = -EMSGSIZE;
			break;
		}
		describe(action, &described);
		memcpy(record, &described, sizeof(described));
	}
	mutex_unlock(&sbi->actions.lock);
	return err;
}
