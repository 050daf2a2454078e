// SPDX-License-Identifier: GPL-2.0
/* Judges explicit requests, carries out releases and hands the rest to the daemon. */
#include <linux/sched/signal.h>

#include "state.h"

static struct hsmfs_verdict judge_archive(const struct inode *inode,
					  const struct hsmfs_state *state, u32 archive_id)
{
	const u16 good = HS_ARCHIVED | HSMFS_CURRENT;

	if ((state->flags & HSMFS_OFFLINE) || (state->flags & (good | HS_DIRTY | HS_LOST)) == good)
		return VERDICT_NOTHING_TO_DO;
	if (state->flags & HS_NOARCHIVE)
		return VERDICT(-EPERM, NOARCHIVE);
	/* The first copy would be stranded. */
	if (((state->flags & HS_EXISTS) || hsmfs_state_has_copy(inode)) && archive_id &&
	    state->archive_id && archive_id != state->archive_id)
		return VERDICT(-EPERM, OTHER_ARCHIVE);
	return VERDICT_ERRNO(hsmfs_lower_inode(inode)->i_nlink ? 0 : -ENOENT);
}

static struct hsmfs_verdict judge_restore(const struct hsmfs_state *state)
{
	if (state->flags & HS_DIRTY)
		return VERDICT(-EPERM, DIRTY);
	if (!(state->flags & HSMFS_OFFLINE))
		return VERDICT_NOTHING_TO_DO;
	return state->flags & HS_LOST ? VERDICT(-EPERM, LOST) : VERDICT_OK;
}

static struct hsmfs_verdict judge_remove(const struct inode *inode, const struct hsmfs_state *state)
{
	if (!(state->flags & (HS_EXISTS | HS_ARCHIVED)) && !hsmfs_state_has_copy(inode))
		return VERDICT_NOTHING_TO_DO;
	return state->flags & HSMFS_OFFLINE ? VERDICT(-EPERM, RELEASED) : VERDICT_OK;
}

/* A dirty file's stamp need not describe its copy. */
static struct hsmfs_verdict judge_verify(const struct hsmfs_state *state)
{
	if (hsmfs_key_is_null(&state->key) || !(state->flags & (HSMFS_CURRENT | HSMFS_OFFLINE)))
		return VERDICT_NOTHING_TO_DO;
	return VERDICT_OK;
}

/* Whether the file's state calls for and allows @action. Needs state_lock. */
struct hsmfs_verdict hsmfs_judge(struct inode *inode, u32 action, u32 archive_id)
{
	const struct hsmfs_verdict usable = hsmfs_state_usable(inode);
	const struct hsmfs_state state = hsmfs_state_now(inode);

	if (action == HUA_CANCEL)
		return VERDICT_OK;
	if (usable.error)
		return usable;
	if (action == HUA_RESTORE)
		return judge_restore(&state);
	if (action == HSMFS_HUA_VERIFY)
		return judge_verify(&state);
	if (sb_rdonly(inode->i_sb))
		return VERDICT_ERRNO(-EROFS);
	return action == HUA_ARCHIVE ? judge_archive(inode, &state, archive_id) :
				       judge_remove(inode, &state);
}

u32 hsmfs_request_for(u32 copytool_action)
{
	switch (copytool_action) {
	case HSMA_ARCHIVE:
		return HUA_ARCHIVE;
	case HSMA_RESTORE:
		return HUA_RESTORE;
	case HSMA_REMOVE:
		return HUA_REMOVE;
	default:
		return HSMFS_HUA_VERIFY;
	}
}

bool hsmfs_caller_may(struct inode *inode, int access)
{
	return hsmfs_caller_is_admin() || uid_eq(current_fsuid(), inode->i_uid) ||
	       !inode_permission(&nop_mnt_idmap, inode, access);
}

static u32 request_mask(const struct inode *inode)
{
	const struct hsmfs_nl_settings *settings = &HSMFS_SB(inode->i_sb)->channel.settings;

	if (uid_eq(current_fsuid(), inode->i_uid))
		return READ_ONCE(settings->user_request_mask);
	if (in_group_p(inode->i_gid))
		return READ_ONCE(settings->group_request_mask);
	return READ_ONCE(settings->other_request_mask);
}

static bool may_request(struct inode *inode, u32 action)
{
	if (hsmfs_caller_is_admin())
		return true;
	if (action == HUA_RELEASE)
		return hsmfs_caller_may(inode, MAY_WRITE);
	return action != HSMFS_HUA_VERIFY && (request_mask(inode) & HSMFS_REQUEST_BIT(action)) &&
	       hsmfs_caller_may(inode, MAY_READ);
}

/* Returns whether to go on to the next item. */
static bool set_verdict(const struct hsmfs_batch *batch, struct hsmfs_request_item *item,
			struct hsmfs_verdict verdict)
{
	if (verdict.reason == HSMFS_REASON_NOTHING_TO_DO) {
		const bool forced = batch->header.hr_flags & HSM_FORCE_ACTION;

		verdict.error = forced && batch->header.hr_action != HUA_RELEASE ? -EPERM : 0;
	}
	item->error = -verdict.error;
	item->reason = verdict.reason;
	return !(verdict.error && batch->stop_at_error);
}

/* Returns the file if the caller may ask this of it, or NULL with the @verdict. */
static struct inode *get_file_for(const struct hsmfs_batch *batch, const struct lu_fid *fid,
				  struct hsmfs_verdict *verdict)
{
	struct inode *inode = hsmfs_file_by_fid(file_inode(batch->dir)->i_sb, fid);

	if (IS_ERR(inode)) {
		*verdict = VERDICT_ERRNO(PTR_ERR(inode));
		return NULL;
	}
	if (may_request(inode, batch->header.hr_action))
		return inode;
	iput(inode);
	*verdict = VERDICT(-EPERM, NOT_ALLOWED);
	return NULL;
}

/* Marks all before it punches any, so that the first commit serves the rest. */
static int release_all(const struct hsmfs_batch *batch, struct inode **inodes)
{
	const u32 count = batch->header.hr_itemcount;
	bool go_on = true;

	for (u32 i = 0; go_on && i < count && !fatal_signal_pending(current); i++) {
		struct hsmfs_verdict verdict;

		inodes[i] = get_file_for(batch, &batch->items[i].fid, &verdict);
		if (inodes[i])
			verdict = hsmfs_release_begin(inodes[i], batch->dry_run);
		go_on = set_verdict(batch, &batch->items[i], verdict);
	}
	for (u32 i = 0; i < count; i++) {
		const int err = inodes[i] && !batch->items[i].error && !batch->dry_run ?
					hsmfs_release_finish(inodes[i]) :
					0;

		if (err)
			set_verdict(batch, &batch->items[i], VERDICT_ERRNO(err));
		iput(inodes[i]);
	}
	return fatal_signal_pending(current) ? -EINTR : 0;
}

static int release_batch(const struct hsmfs_batch *batch)
{
	struct inode **inodes;
	int err = mnt_want_write_file(batch->dir);

	if (err)
		return err;
	inodes = kcalloc(batch->header.hr_itemcount, sizeof(*inodes), GFP_KERNEL_ACCOUNT);
	err = inodes ? release_all(batch, inodes) : -ENOMEM;
	kfree(inodes);
	mnt_drop_write_file(batch->dir);
	return err;
}

static struct hsmfs_verdict judge_item(const struct hsmfs_batch *batch,
				       const struct hsmfs_request_item *item,
				       struct hsmfs_nl_item *out)
{
	const u32 action = batch->header.hr_action;
	struct hsmfs_verdict verdict;
	struct hsmfs_inode *hi;
	struct inode *inode;

	*out = (struct hsmfs_nl_item){ .fid = item->fid,
				       .extent = item->extent,
				       .archive_id = batch->header.hr_archive_id };
	if (action == HUA_RESTORE && item->extent.offset)
		return VERDICT_ERRNO(-EPROTO);
	inode = get_file_for(batch, &item->fid, &verdict);
	if (!inode) {
		const bool needs_no_file = action == HUA_REMOVE || action == HUA_CANCEL;

		return verdict.error == -ENOENT && needs_no_file && hsmfs_caller_is_admin() ?
			       VERDICT_OK :
			       verdict;
	}

	hi = HSMFS_I(inode);
	mutex_lock(&hi->state_lock);
	verdict = hsmfs_judge(inode, action, out->archive_id);
	/* Only an archive has a choice: the others must go where the copy is. */
	if (hi->state.archive_id && (!out->archive_id || action != HUA_ARCHIVE))
		out->archive_id = hi->state.archive_id;
	mutex_unlock(&hi->state_lock);
	iput(inode);
	return verdict;
}

static int queue_batch(const struct hsmfs_batch *batch)
{
	struct hsmfs_channel *channel = &HSMFS_SB(file_inode(batch->dir)->i_sb)->channel;
	const struct hsm_request *header = &batch->header;
	struct hsmfs_nl_item *accepted;
	struct hsm_request *event;
	bool go_on = true;
	u32 count = 0;
	void *end;
	int err = 0;

	if (!hsmfs_channel_has_daemon(channel))
		return -EAGAIN;
	if ((header->hr_action == HUA_ARCHIVE || header->hr_action == HUA_REMOVE) &&
	    __mnt_is_readonly(batch->dir->f_path.mnt))
		return -EROFS;
	event = kvmalloc(sizeof(*event) + header->hr_itemcount * sizeof(*accepted) +
				 header->hr_data_len,
			 GFP_KERNEL_ACCOUNT);
	if (!event)
		return -ENOMEM;

	accepted = (void *)(event + 1);
	for (u32 i = 0; go_on && i < header->hr_itemcount; i++) {
		struct hsmfs_verdict verdict = judge_item(batch, &batch->items[i],
							  &accepted[count]);

		count += !verdict.error;
		go_on = set_verdict(batch, &batch->items[i], verdict);
	}
	*event = *header;
	event->hr_flags &= HSM_FORCE_ACTION | HSM_GHOST_COPY;
	event->hr_itemcount = count;
	end = memcpy(&accepted[count], batch->data, header->hr_data_len) + header->hr_data_len;
	/* Or the daemon would merge this request with an action that has ended already. */
	hsmfs_results_flush(&HSMFS_SB(file_inode(batch->dir)->i_sb)->results);
	if (count && !batch->dry_run)
		err = hsmfs_channel_call(channel, HSMFS_EVENT_REQUEST, event, end - (void *)event,
					 NULL, 0);
	kvfree(event);
	return err;
}

/* The items' verdicts must start at zero. */
int hsmfs_request_batch(const struct hsmfs_batch *batch)
{
	if (batch->header.hr_archive_id > HSMFS_ARCHIVE_ID_MAX)
		return -EINVAL;

	switch (batch->header.hr_action) {
	case HUA_RELEASE:
		return release_batch(batch);
	case HUA_ARCHIVE:
	case HUA_RESTORE:
	case HUA_REMOVE:
	case HUA_CANCEL:
	case HSMFS_HUA_VERIFY:
		return queue_batch(batch);
	default:
		return -EINVAL;
	}
}
