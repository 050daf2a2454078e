// SPDX-License-Identifier: GPL-2.0
/* Turns the daemon's orders into actions. It runs in the daemon, so it waits for no one. */
#include "state.h"

#define ORDER_FLAGS                                                                             \
	(HSM_FORCE_ACTION | HSM_GHOST_COPY | HSM_REQ_BLOCKING | HSMFS_DISPATCH_ABORT_ON_WRITE | \
	 HSMFS_DISPATCH_COLLECT)

static bool is_valid(const struct hsmfs_order *order, const struct hsmfs_copytool *copytool)
{
	const struct hsmfs_nl_order *wanted = &order->order;
	const bool keyed = hsmfs_copytool_is_keyed(copytool);

	if (order->data_size > HSMFS_DATA_MAX || wanted->reserved ||
	    (wanted->flags & ~ORDER_FLAGS) || !wanted->archive_id ||
	    wanted->archive_id > HSMFS_ARCHIVE_ID_MAX)
		return false;
	if (wanted->flags & HSMFS_DISPATCH_COLLECT)
		return wanted->action == HSMA_REMOVE && keyed && !hsmfs_key_is_null(&wanted->key);

	switch (wanted->action) {
	case HSMA_ARCHIVE:
		return !keyed || !hsmfs_key_is_null(&wanted->key);
	case HSMFS_HSMA_VERIFY:
		return keyed;
	default:
		return wanted->action == HSMA_RESTORE || wanted->action == HSMA_REMOVE;
	}
}

/* A copytool either takes keys, or gives all of a file's copies one name, its FID. */
static struct hsmfs_verdict check_copytool(const struct hsmfs_action *action,
					   const struct inode *inode)
{
	const struct hsmfs_state *state = &HSMFS_I(inode)->state;
	const bool keyed = hsmfs_copytool_is_keyed(action->copytool);

	/* A fence cannot keep an earlier attempt from replacing or removing the new copy. */
	if (action->order.action == HSMA_ARCHIVE)
		return !keyed && hsmfs_actions_use_fid_name(action->sbi, &action->order.fid) ?
			       VERDICT(-EAGAIN, ACTION_RUNNING) :
			       VERDICT_OK;
	/* The wrong kind would find some older copy, or none. */
	if (hsmfs_key_is_null(&state->key) ? keyed && (state->flags & HSMFS_BY_FID) : !keyed)
		return VERDICT(-ENOKEY, OTHER_COPYTOOL);
	return VERDICT_OK;
}

static struct hsmfs_verdict attach(struct hsmfs_action *action, struct inode *inode)
{
	struct hsmfs_nl_order *order = &action->order;
	/* A verify changes nothing that another action relies on. */
	const bool exclusive = order->action != HSMFS_HSMA_VERIFY;
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_verdict verdict;

	if (exclusive && hi->action)
		return VERDICT(-EAGAIN, ACTION_RUNNING);
	verdict = hsmfs_judge(inode, hsmfs_request_for(order->action), order->archive_id);
	if (!verdict.error)
		verdict = check_copytool(action, inode);
	if (verdict.error)
		return verdict;

	if (order->action != HSMA_ARCHIVE)
		order->key = hi->state.key;
	else if (!hsmfs_copytool_is_keyed(action->copytool))
		order->key = (struct hsmfs_key){};
	action->size = hi->state.stamp.size;
	/* The state speaks for the whole file, so a copytool must not move less. */
	order->extent = (struct hsm_extent){ .length = LUSTRE_EOF };

	if (order->action == HSMA_REMOVE)
		verdict = hsmfs_remove_start(action, inode);
	if (!verdict.error)
		verdict.error = hsmfs_action_add(action, inode);
	if (!verdict.error && exclusive)
		hi->action = action;
	return verdict;
}

static struct hsmfs_verdict prepare_for_file(struct hsmfs_action *action, struct inode *inode)
{
	const bool removes = action->order.action == HSMA_REMOVE;
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_verdict verdict;
	int err = removes ? hsmfs_layout_lock(inode, true) : 0;

	if (err)
		return VERDICT_ERRNO(err);
	mutex_lock(&hi->state_lock);
	verdict = attach(action, inode);
	mutex_unlock(&hi->state_lock);
	if (removes)
		hsmfs_layout_unlock(inode);
	return verdict;
}

static struct hsmfs_verdict prepare(struct hsmfs_action *action)
{
	struct hsmfs_nl_order *order = &action->order;
	struct hsmfs_verdict verdict;
	struct inode *inode;

	if (order->flags & HSMFS_DISPATCH_COLLECT) {
		verdict = hsmfs_key_is_garbage(action->sbi, &order->fid, &order->key,
					       &action->spares_file);
		return verdict.error ? verdict : VERDICT_ERRNO(hsmfs_action_add(action, NULL));
	}

	inode = hsmfs_file_by_fid(action->sbi->sb, &order->fid);
	if (PTR_ERR(inode) == -ENOENT && order->action == HSMA_REMOVE) {
		/* A copytool that names copies by FID can still find this one. */
		order->key = (struct hsmfs_key){};
		return VERDICT_ERRNO(hsmfs_action_add(action, NULL));
	}
	if (IS_ERR(inode))
		return VERDICT_ERRNO(PTR_ERR(inode));
	verdict = prepare_for_file(action, inode);
	iput(inode);
	return verdict;
}

static void start_order(struct hsmfs_sb *sbi, struct hsmfs_copytool *copytool,
			struct hsmfs_order *order)
{
	struct hsmfs_action *action = NULL;

	if (is_valid(order, copytool)) {
		action = hsmfs_action_alloc(sbi, copytool, &order->order);
		order->verdict = action ? prepare(action) : VERDICT_ERRNO(-ENOMEM);
	} else {
		order->verdict = VERDICT_ERRNO(-EINVAL);
	}

	if (order->verdict.error == -ENOMEM)
		order->verdict.error = -EAGAIN;
	if (!order->verdict.error)
		order->action = action;
	else if (action)
		hsmfs_action_put(action);
}

static void withdraw(struct hsmfs_order *order, int err)
{
	if (!order->action)
		return;
	if (hsmfs_action_withdraw(order->action))
		order->verdict = VERDICT_ERRNO(err);
	hsmfs_action_put(order->action);
	order->action = NULL;
}

static bool removes(const struct hsmfs_order *order)
{
	return order->action && order->order.action == HSMA_REMOVE;
}

/* After a crash, no file may point to an object that has been removed. */
static void commit_removals(struct hsmfs_sb *sbi, struct hsmfs_order *orders, unsigned int count)
{
	bool committed = false;
	int err = 0;

	for (unsigned int i = 0; i < count; i++) {
		if (!removes(&orders[i]))
			continue;
		if (!committed)
			err = hsmfs_lower_commit_all(sbi->sb);
		committed = true;
		if (err)
			withdraw(&orders[i], err);
	}
}

/* Sends as many orders as fit in one message, and returns how many it has dealt with. */
static unsigned int deliver_some(struct hsmfs_message *message, struct hsmfs_copytool *copytool,
				 struct hsmfs_order *orders, unsigned int count)
{
	bool empty = true;
	unsigned int done;

	for (done = 0; done < count; done++) {
		const struct hsmfs_order *order = &orders[done];

		if (!order->action)
			continue;
		if (!hsmfs_message_add(message, order->action, order->order.action, order->data,
				       order->data_size))
			break;
		empty = false;
	}
	if (!empty && hsmfs_message_send(message, copytool)) {
		for (unsigned int i = 0; i < done; i++)
			withdraw(&orders[i], -EAGAIN);
	}
	return done;
}

/* Gives each order its verdict. */
int hsmfs_dispatch(struct hsmfs_sb *sbi, u64 copytool_id, struct hsmfs_order *orders,
		   unsigned int count)
{
	struct hsmfs_copytool *copytool = hsmfs_copytool_find(sbi, copytool_id);
	struct hsmfs_message *message;

	if (!copytool)
		return -ENOENT;
	message = hsmfs_message_alloc();
	if (!message) {
		hsmfs_copytool_put(copytool);
		return -ENOMEM;
	}

	for (unsigned int i = 0; i < count; i++)
		start_order(sbi, copytool, &orders[i]);
	commit_removals(sbi, orders, count);
	for (unsigned int i = 0; i < count;)
		i += deliver_some(message, copytool, orders + i, count - i);

	for (unsigned int i = 0; i < count; i++) {
		if (orders[i].action)
			hsmfs_action_put(orders[i].action);
	}
	kfree(message);
	hsmfs_copytool_put(copytool);
	return 0;
}
