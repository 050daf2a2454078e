// SPDX-License-Identifier: GPL-2.0
/* The calls that a copytool makes about an action. */
#include <linux/file.h>
#include <linux/pagemap.h>
#include <linux/uaccess.h>

#include "state.h"

static bool moves_data(const struct hsmfs_action *action)
{
	return action->order.action == HSMA_ARCHIVE || action->order.action == HSMA_RESTORE;
}

static struct hsmfs_action *find_action(struct hsmfs_sb *sbi, u64 cookie, const struct lu_fid *fid)
{
	struct hsmfs_action *action = hsmfs_action_find(sbi, cookie);
	struct lu_fid data_fid;

	if (!action)
		return ERR_PTR(-ENOENT);
	data_fid = hsmfs_action_data_fid(action);
	if (hsmfs_fid_equal(fid, &action->order.fid) || hsmfs_fid_equal(fid, &data_fid))
		return action;
	hsmfs_action_put(action);
	return ERR_PTR(-EINVAL);
}

static int note_progress(struct hsmfs_action *action, u64 offset, u64 length)
{
	int err = -ECANCELED;

	mutex_lock(&action->sbi->actions.lock);
	if (action->result) {
		hsmfs_extent_set_add(&action->progress, offset, length);
		WRITE_ONCE(action->last_progress, jiffies);
		action->touched = true;
		err = 0;
	}
	mutex_unlock(&action->sbi->actions.lock);
	return err;
}

/* A writer is a passing trouble, and so is a copytool that was killed in a call. */
static u32 retry_flag(struct hsmfs_verdict verdict)
{
	switch (verdict.error) {
	case -EBUSY:
	case -EINTR:
	case -ENOMEM:
		return HP_FLAG_RETRY;
	default:
		return 0;
	}
}

/* Ends the action on its copytool's call. Returns the error, or -ECANCELED if it was fenced. */
static int end_with(struct hsmfs_action *action, struct hsmfs_verdict verdict, u32 flags)
{
	struct hsmfs_claim claim;

	hsmfs_action_seal(action);
	if (!hsmfs_action_claim(action, &claim))
		return -ECANCELED;
	hsmfs_action_finish(action, &claim, verdict, flags);
	return verdict.error;
}

static int open_data(struct hsmfs_action *action, struct inode *inode)
{
	const bool restores = action->order.action == HSMA_RESTORE;
	struct file *lower = hsmfs_lower_open(inode, restores ? O_RDWR : O_RDONLY);
	int err = 0;

	if (IS_ERR(lower))
		return PTR_ERR(lower);
	down_write(&action->io_lock);
	if (action->sealed)
		err = -ECANCELED;
	else
		action->lower = lower;
	up_write(&action->io_lock);
	if (err)
		fput(lower);
	return err;
}

static struct hsmfs_verdict start_locked(struct hsmfs_action *action, struct inode *inode,
					 u64 *data_version)
{
	struct hsmfs_verdict verdict;

	/* Starting again would empty a file that is being restored. */
	if (action->started)
		return VERDICT_ERRNO(-EPROTO);
	if (action->order.action == HSMA_ARCHIVE)
		verdict = hsmfs_archive_start(action, inode, data_version);
	else
		verdict = hsmfs_restore_start(action, inode, data_version);
	return verdict.error ? verdict : VERDICT_ERRNO(open_data(action, inode));
}

static struct hsmfs_verdict start(struct hsmfs_action *action, u64 *data_version)
{
	struct inode *inode = hsmfs_action_inode(action);
	struct hsmfs_verdict verdict;

	if (!inode)
		return VERDICT(-ECANCELED, CANCELED);
	verdict = VERDICT_ERRNO(hsmfs_layout_lock(inode, false));
	if (!verdict.error) {
		verdict = start_locked(action, inode, data_version);
		hsmfs_layout_unlock(inode);
	}
	/* The end must wait for this, so let it overlap the copy. */
	if (!verdict.error && action->order.action == HSMA_ARCHIVE)
		filemap_flush(hsmfs_lower_inode(inode)->i_mapping);
	iput(inode);
	return verdict;
}

int hsmfs_copy_start(struct hsmfs_sb *sbi, struct hsm_copy *copy)
{
	struct hsmfs_action *action;
	struct hsmfs_verdict verdict;
	int err;

	action = find_action(sbi, copy->hc_hai.hai_cookie, &copy->hc_hai.hai_fid);
	if (IS_ERR(action))
		return PTR_ERR(action);

	verdict = VERDICT_ERRNO(note_progress(action, 0, 0));
	if (!verdict.error && moves_data(action)) {
		hsmfs_action_hold_clock(action);
		verdict = start(action, &copy->hc_data_version);
		hsmfs_action_release_clock(action);
	}
	copy->hc_hai.hai_dfid = hsmfs_action_data_fid(action);
	err = verdict.error;
	if (err) {
		err = end_with(action, verdict, retry_flag(verdict));
		hsmfs_action_forget(action);
	}
	hsmfs_action_put(action);
	return err;
}

/*
 * Seals the action, and writes the file's data out. An archive needs that too,
 * or a crash could leave an older file marked as current.
 */
static int seal_and_flush(struct hsmfs_action *action)
{
	struct file *lower;
	int err;

	down_read(&action->io_lock);
	lower = action->lower ? get_file(action->lower) : NULL;
	up_read(&action->io_lock);
	hsmfs_action_seal(action);
	if (!lower)
		return moves_data(action) ? -EPROTO : 0;
	err = hsmfs_lower_flush_data(action->sbi->sb, lower);
	fput(lower);
	return err;
}

/* Under the layout lock, so that a truncation which has sealed the action decides its result. */
static int end_locked(struct hsmfs_action *action, struct inode *inode,
		      struct hsmfs_verdict verdict, u32 flags)
{
	const u32 type = action->order.action;
	struct hsmfs_claim claim;

	hsmfs_action_seal(action);
	if (!hsmfs_action_claim(action, &claim))
		return -ECANCELED;

	if (!verdict.error) {
		verdict = hsmfs_action_succeeded(action, inode);
		flags = retry_flag(verdict);
	} else if (hsmfs_action_is_spoilt(action, inode)) {
		/* Whatever went wrong, such as a short read, followed from the change. */
		verdict = VERDICT(-EBUSY, CHANGED);
		flags = HP_FLAG_RETRY;
	} else if ((flags & HSMFS_HP_FLAG_LOST) &&
		   (type == HSMA_RESTORE || type == HSMFS_HSMA_VERIFY)) {
		hsmfs_copy_is_lost(action, inode);
	}

	/* So that a reader who gets the error finds the space free again. */
	if (verdict.error && type == HSMA_RESTORE)
		hsmfs_restore_abandon(action, inode);
	hsmfs_action_finish(action, &claim, verdict, flags);
	return verdict.error;
}

static int end(struct hsmfs_action *action, int reported, u32 flags)
{
	struct inode *inode = hsmfs_action_inode(action);
	struct hsmfs_verdict verdict = VERDICT_ERRNO(reported ?: seal_and_flush(action));
	int err;

	flags = reported ? flags & (HP_FLAG_RETRY | HSMFS_HP_FLAG_LOST) : 0;
	if (!inode || (action->order.action == HSMFS_HSMA_VERIFY && !reported)) {
		err = end_with(action, verdict, flags);
		goto put;
	}

	err = hsmfs_layout_lock(inode, false);
	if (err) {
		if (!verdict.error)
			verdict.error = err;
		err = end_with(action, verdict, flags | retry_flag(VERDICT_ERRNO(err)));
		goto put;
	}
	err = end_locked(action, inode, verdict, flags);
	hsmfs_layout_unlock(inode);
put:
	iput(inode);
	return err == reported ? 0 : err;
}

/* Returns false if another thread is ending it. */
static bool begin_ending(struct hsmfs_action *action)
{
	bool first;

	mutex_lock(&action->sbi->actions.lock);
	first = !action->ending;
	action->ending = true;
	mutex_unlock(&action->sbi->actions.lock);
	return first;
}

static bool wraps(const struct hsm_extent *extent)
{
	return extent->length && extent->offset + extent->length - 1 < extent->offset;
}

static int report(struct hsmfs_action *action, const struct hsm_progress *progress)
{
	const struct hsm_extent *extent = &progress->hp_extent;
	int err;

	if (progress->hp_errval || wraps(extent))
		return -EINVAL;
	err = note_progress(action, extent->offset, extent->length);
	return !err && hsmfs_action_must_abort(action) ? -EBUSY : err;
}

/* Both PROGRESS and COPY_END. */
int hsmfs_copy_progress(struct hsmfs_sb *sbi, const struct hsm_progress *progress)
{
	struct hsmfs_action *action = find_action(sbi, progress->hp_cookie, &progress->hp_fid);
	int err;

	if (IS_ERR(action))
		return PTR_ERR(action);
	if (!(progress->hp_flags & HP_FLAG_COMPLETED)) {
		err = report(action, progress);
	} else if (begin_ending(action)) {
		err = end(action, progress->hp_errval >= ERESTARTSYS ? -EIO : -progress->hp_errval,
			  progress->hp_flags);
		hsmfs_action_forget(action);
	} else {
		err = -ENOENT;
	}
	hsmfs_action_put(action);
	return err;
}

/* Returns a name that the dentry cache knows, or "". */
static const char *known_path(struct inode *inode, char *buffer)
{
	struct dentry *dentry = inode ? d_find_alias(inode) : NULL;
	const char *path = NULL;

	if (dentry && !(dentry->d_flags & DCACHE_DISCONNECTED))
		path = dentry_path_raw(dentry, buffer, PATH_MAX);
	dput(dentry);
	return IS_ERR_OR_NULL(path) ? "" : path + 1;
}

static int copy_path(struct hsmfs_action *action, char __user *to, size_t room)
{
	char *buffer = __getname();
	struct inode *inode;
	const char *path;
	int err = 0;

	if (!buffer)
		return -ENOMEM;
	inode = hsmfs_action_inode(action);
	path = known_path(inode, buffer);
	iput(inode);
	if (strlen(path) >= room)
		path = "";
	if (copy_to_user(to, path, strlen(path) + 1))
		err = -EFAULT;
	__putname(buffer);
	return err;
}

int hsmfs_copy_info(struct hsmfs_sb *sbi, struct hsmfs_action_info *info)
{
	struct hsmfs_action *action = hsmfs_action_find(sbi, info->cookie);
	int err;

	if (!action)
		return -ENOENT;
	err = note_progress(action, 0, 0);
	info->archive_id = action->order.archive_id;
	info->fid = action->order.fid;
	info->key = action->order.key;
	info->size = action->size;
	if (!err && info->path && info->path_size)
		err = copy_path(action, u64_to_user_ptr(info->path), info->path_size);
	hsmfs_action_put(action);
	return err;
}

int hsmfs_copy_note(struct hsmfs_sb *sbi, const struct hsmfs_action_note *note)
{
	struct hsmfs_action *action = hsmfs_action_find(sbi, note->cookie);
	int err = -ECANCELED;

	if (!action)
		return -ENOENT;
	mutex_lock(&sbi->actions.lock);
	if (action->result) {
		strscpy_pad(action->result->body.note, note->note, HSMFS_NOTE_SIZE);
		err = 0;
	}
	mutex_unlock(&sbi->actions.lock);
	hsmfs_action_put(action);
	return err;
}
