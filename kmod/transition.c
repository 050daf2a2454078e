// SPDX-License-Identifier: GPL-2.0
/* What the start and the end of an action do to a file's state. */
#include "state.h"

static struct hsmfs_verdict check_still_wanted(struct hsmfs_action *action, struct inode *inode)
{
	if (HSMFS_I(inode)->action != action)
		return VERDICT(-ECANCELED, CANCELED);
	return hsmfs_judge(inode, hsmfs_request_for(action->order.action),
			   action->order.archive_id);
}

/* A dirty file stays dirty on disk until the end, so neither step needs a commit. */
static struct hsmfs_verdict watch(struct hsmfs_action *action, struct inode *inode)
{
	struct hsmfs_state state = hsmfs_state_now(inode);
	struct hsmfs_inode *hi = HSMFS_I(inode);
	int err;

	hsmfs_gate_set(inode, hi->gate | HSMFS_GATE_CLEAN);
	if (hsmfs_is_being_written(inode))
		return VERDICT(-EBUSY, BEING_WRITTEN);

	state.flags |= HS_EXISTS | (state.flags & HS_ARCHIVED ? HS_DIRTY : 0);
	state.flags &= ~(HSMFS_CURRENT | HS_RELEASED);
	if (!hsmfs_copytool_is_keyed(action->copytool))
		state.flags |= HSMFS_BY_FID;
	state.archive_id = action->order.archive_id;
	state.data_version = hsmfs_data_version(inode, &state);
	state.stamp = hsmfs_stamp_take(inode);
	err = hsmfs_state_store(inode, &state);
	if (err)
		return VERDICT_ERRNO(err);

	WRITE_ONCE(hi->watched, true);
	action->size = state.stamp.size;
	action->started = true;
	return VERDICT_OK;
}

struct hsmfs_verdict hsmfs_archive_start(struct hsmfs_action *action, struct inode *inode,
					 u64 *data_version)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_verdict verdict;

	mutex_lock(&hi->state_lock);
	verdict = check_still_wanted(action, inode);
	if (!verdict.error)
		verdict = watch(action, inode);
	*data_version = hi->state.data_version;
	mutex_unlock(&hi->state_lock);
	return verdict;
}

/* From here on, blocks in the file are known to be ours, and the stamp keeps its times. */
static int unsettle(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state;
	int err;

	mutex_lock(&hi->state_lock);
	state = hi->state;
	state.flags |= HSMFS_UNSETTLED;
	state.stamp = hsmfs_stamp_take(inode);
	err = hsmfs_state_store(inode, &state);
	mutex_unlock(&hi->state_lock);
	return err;
}

struct hsmfs_verdict hsmfs_restore_start(struct hsmfs_action *action, struct inode *inode,
					 u64 *data_version)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_verdict verdict;
	struct hsmfs_state state;
	int err;

	mutex_lock(&hi->state_lock);
	verdict = check_still_wanted(action, inode);
	state = hi->state;
	mutex_unlock(&hi->state_lock);
	if (verdict.error)
		return verdict;

	err = hsmfs_has_conflict(inode, &state);
	if (err)
		return err < 0 ? VERDICT_ERRNO(err) : VERDICT(-EUCLEAN, CONFLICT);
	/* The copytool leaves holes alone, so nothing of an earlier attempt may be there. */
	err = state.flags & HSMFS_UNSETTLED ? hsmfs_discard_blocks(inode) : unsettle(inode);
	if (err)
		return VERDICT_ERRNO(err);

	mutex_lock(&hi->state_lock);
	action->started = true;
	mutex_unlock(&hi->state_lock);
	*data_version = hsmfs_data_version(inode, &state);
	return VERDICT_OK;
}

static struct hsmfs_verdict removed(struct inode *inode)
{
	struct hsmfs_state state = hsmfs_state_now(inode);

	state.flags &= ~(HS_EXISTS | HS_ARCHIVED | HS_LOST | HS_RELEASED | HSMFS_CURRENT |
			 HSMFS_BY_FID);
	state.key = (struct hsmfs_key){};
	return VERDICT_ERRNO(hsmfs_state_store(inode, &state));
}

/* The copy stops counting before it goes. The key stays, in case the removal fails. */
struct hsmfs_verdict hsmfs_remove_start(const struct hsmfs_action *action, struct inode *inode)
{
	struct hsmfs_state state = hsmfs_state_now(inode);

	/* Its archive failed, or its flags were set by hand, so there are only flags to remove. */
	if (hsmfs_copytool_is_keyed(action->copytool) && !hsmfs_state_has_copy(inode)) {
		const struct hsmfs_verdict verdict = removed(inode);

		return verdict.error ? verdict : VERDICT_NOTHING_TO_DO;
	}
	state.flags &= ~(HS_ARCHIVED | HS_LOST | HS_RELEASED | HSMFS_CURRENT);
	return VERDICT_ERRNO(hsmfs_state_store(inode, &state));
}

static struct hsmfs_verdict archived(struct hsmfs_action *action, struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state = hi->state;

	if (!hi->watched || !hsmfs_stamp_matches(inode))
		return VERDICT(-EBUSY, CHANGED);
	/* Its unlink is past, and would not record the new key. */
	if (!hsmfs_lower_inode(inode)->i_nlink)
		return VERDICT_ERRNO(-ENOENT);

	state.flags |= HS_EXISTS | HS_ARCHIVED | HSMFS_CURRENT;
	state.flags &= ~(HS_DIRTY | HS_LOST | HS_RELEASED);
	if (hsmfs_copytool_is_keyed(action->copytool))
		state.flags &= ~HSMFS_BY_FID;
	state.archive_id = action->order.archive_id;
	state.key = action->order.key;
	return VERDICT_ERRNO(hsmfs_state_store(inode, &state));
}

/* If this store is lost in a crash, the restore is merely repeated. */
static struct hsmfs_verdict restored(struct hsmfs_action *action, struct inode *inode)
{
	struct hsmfs_state state = HSMFS_I(inode)->state;

	if (!(state.flags & HSMFS_OFFLINE))
		return VERDICT_NOTHING_TO_DO;
	if (atomic64_read(&action->reached) != action->size)
		return VERDICT(-EIO, SHORT_RESTORE);
	if (i_size_read(hsmfs_lower_inode(inode)) != action->size)
		return VERDICT(-EUCLEAN, CONFLICT);

	hsmfs_stamp_apply(inode);
	state.flags |= HSMFS_CURRENT;
	hsmfs_state_make_resident(inode, &state);
	return VERDICT_ERRNO(hsmfs_state_store(inode, &state));
}

static bool supersedes_a_key(struct hsmfs_action *action, struct inode *inode)
{
	const struct hsmfs_inode *hi = HSMFS_I(inode);

	/* The layout lock keeps the key still. */
	return action->order.action == HSMA_ARCHIVE && READ_ONCE(hi->watched) &&
	       !hsmfs_key_is_null(&hi->state.key);
}

/* The action has been claimed, and its data flushed. */
struct hsmfs_verdict hsmfs_action_succeeded(struct hsmfs_action *action, struct inode *inode)
{
	const bool drops_key = supersedes_a_key(action, inode);
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_verdict verdict = VERDICT_OK;

	if (drops_key)
		hsmfs_dropped_record(inode);

	mutex_lock(&hi->state_lock);
	if (action->order.action == HSMA_ARCHIVE)
		verdict = archived(action, inode);
	else if (action->order.action == HSMA_RESTORE)
		verdict = restored(action, inode);
	else if (action->order.action == HSMA_REMOVE)
		verdict = removed(inode);
	mutex_unlock(&hi->state_lock);

	if (drops_key)
		hsmfs_channel_note(&action->sbi->channel, HSMFS_NEWS_DROPPED);
	return verdict;
}

/* A resident file must then be archived again: clearing the flag will not make it releasable. */
void hsmfs_copy_is_lost(const struct hsmfs_action *action, struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state;

	mutex_lock(&hi->state_lock);
	state = hsmfs_state_now(inode);
	if ((state.flags & HS_ARCHIVED) && hsmfs_key_equal(&state.key, &action->order.key) &&
	    state.archive_id == action->order.archive_id) {
		state.flags |= HS_LOST;
		if (!(state.flags & HSMFS_OFFLINE))
			state.flags &= ~HSMFS_CURRENT;
		hsmfs_state_store(inode, &state);
	}
	mutex_unlock(&hi->state_lock);
}

/* Frees what a failed restore wrote. The action has been claimed. */
void hsmfs_restore_abandon(struct hsmfs_action *action, struct inode *inode)
{
	mutex_lock(&HSMFS_I(inode)->state_lock);
	action->started = false;
	mutex_unlock(&HSMFS_I(inode)->state_lock);
	hsmfs_settle(inode);
}

/* Whether this is an archive whose file has changed. A hint without the layout lock. */
bool hsmfs_action_is_spoilt(const struct hsmfs_action *action, const struct inode *inode)
{
	return action->order.action == HSMA_ARCHIVE && action->started &&
	       !READ_ONCE(HSMFS_I(inode)->watched);
}
