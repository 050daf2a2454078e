// SPDX-License-Identifier: GPL-2.0
/*
 * Frees a file's blocks, in two steps so that a batch shares one commit: mark it
 * offline and unsettled, then punch it and mark it settled. Between the two, or
 * after a crash there, the file is simply released with blocks to spare.
 */
#include <linux/delay.h>
#include <linux/falloc.h>
#include <linux/file.h>
#include <linux/xattr.h>

#include "changes.h"
#include "state.h"

#define LOWER_CLOSE_POLL_MS 10
#define LOWER_CLOSE_POLLS 200

/* Needs the lock: a mapping leaves the tree for a moment whenever it is resized. */
static bool is_mapped(struct address_space *mapping)
{
	bool mapped;

	i_mmap_lock_read(mapping);
	mapped = mapping_mapped(mapping);
	i_mmap_unlock_read(mapping);
	return mapped;
}

/* Whether it is mapped, being changed, or open more than the caller's @own_opens times. */
bool hsmfs_is_in_use(const struct inode *inode, int own_opens)
{
	/* A mapping is in place before its descriptor can close, so test in this order. */
	return atomic_read_acquire(&HSMFS_I(inode)->opens) > own_opens ||
	       hsmfs_is_being_written(inode) || is_mapped(hsmfs_lower_inode(inode)->i_mapping);
}

/*
 * A writer on the bare ext4 forbids a release. Our own lower files look the same
 * for a moment, because they close only as their task leaves the kernel.
 */
static void await_lower_close(const struct inode *inode)
{
	for (int i = 0; i < LOWER_CLOSE_POLLS; i++) {
		if (!inode_is_open_for_write(hsmfs_lower_inode(inode)) || hsmfs_is_offline(inode) ||
		    hsmfs_is_in_use(inode, 0) || msleep_interruptible(LOWER_CLOSE_POLL_MS))
			return;
	}
}

static struct hsmfs_verdict check_copy(const struct hsmfs_state *state)
{
	if (!(state->flags & HS_ARCHIVED))
		return VERDICT(-EPERM, NOT_ARCHIVED);
	if (state->flags & HS_DIRTY)
		return VERDICT(-EPERM, DIRTY);
	if (state->flags & HS_NORELEASE)
		return VERDICT(-EPERM, NORELEASE);
	if (state->flags & HS_LOST)
		return VERDICT(-EPERM, LOST);
	if (!(state->flags & HSMFS_CURRENT))
		return VERDICT(-EPERM, UNCONFIRMED);
	return VERDICT_OK;
}

/* Whether ext4 could put the file back as it is. Punching and writing erase capabilities. */
struct hsmfs_verdict hsmfs_check_restorable(const struct inode *inode)
{
	struct dentry *dentry = hsmfs_lower_dentry(inode);
	struct inode *lower = d_inode(dentry);
	ssize_t size;

	if (IS_IMMUTABLE(lower) || IS_APPEND(lower) || IS_VERITY(lower) || IS_SWAPFILE(lower))
		return VERDICT(-EPERM, IMMUTABLE);
	size = __vfs_getxattr(dentry, lower, XATTR_NAME_CAPS, NULL, 0);
	if (size >= 0)
		return VERDICT(-EPERM, CAPABILITIES);
	return size == -ENODATA || size == -EOPNOTSUPP ? VERDICT_OK : VERDICT_ERRNO(size);
}

/* Exact only while the gate is closed. */
static struct hsmfs_verdict check_unused(const struct inode *inode)
{
	if (hsmfs_is_in_use(inode, 0) || inode_is_open_for_write(hsmfs_lower_inode(inode)))
		return VERDICT(-EBUSY, IN_USE);
	return VERDICT_OK;
}

static struct hsmfs_verdict take_offline(struct inode *inode, bool dry_run)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state = hsmfs_state_now(inode);
	const unsigned int gate = hi->gate;
	struct hsmfs_verdict verdict;

	if (state.flags & HSMFS_OFFLINE)
		return VERDICT_NOTHING_TO_DO;
	verdict = check_copy(&state);
	if (!verdict.error)
		verdict = hsmfs_check_restorable(inode);
	if (verdict.error)
		return verdict;
	if (hi->action)
		return VERDICT(-EBUSY, ACTION_RUNNING);
	if (dry_run)
		return check_unused(inode);

	state.flags |= HSMFS_OFFLINE | HSMFS_UNSETTLED | HS_RELEASED;
	state.layout_version++;
	hsmfs_gate_set(inode, gate | HSMFS_GATE_OFFLINE);
	verdict = check_unused(inode);
	if (!verdict.error)
		verdict = VERDICT_ERRNO(hsmfs_state_store(inode, &state));
	if (verdict.error)
		hsmfs_gate_set(inode, gate);
	else if (hsmfs_is_logging(inode->i_sb))
		hsmfs_log_hsm(inode, HE_RELEASE);
	return verdict;
}

/* If a recall overtook the last restore's result, the daemon would take that for its answer. */
static int lock_when_reported(struct inode *inode)
{
	struct hsmfs_results *results = &HSMFS_SB(inode->i_sb)->results;
	const struct lu_fid fid = hsmfs_fid(inode);

	for (;;) {
		int err = hsmfs_layout_lock(inode, false);

		if (err || !hsmfs_result_is_pending(results, &fid))
			return err;
		hsmfs_layout_unlock(inode);
		hsmfs_results_flush(results);
	}
}

struct hsmfs_verdict hsmfs_release_begin(struct inode *inode, bool dry_run)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_verdict verdict = hsmfs_state_usable(inode);

	if (verdict.error)
		return verdict;
	await_lower_close(inode);
	verdict.error = lock_when_reported(inode);
	if (verdict.error)
		return verdict;
	mutex_lock(&hi->state_lock);
	verdict = take_offline(inode, dry_run);
	mutex_unlock(&hi->state_lock);
	hsmfs_layout_unlock(inode);
	return verdict;
}

/* Returns 1 or 0, or an error. Unlike i_blocks, this sees data that is only in memory. */
static int holds_data(const struct inode *inode)
{
	struct file *file = hsmfs_lower_open(inode, O_RDONLY);
	loff_t offset;

	if (IS_ERR(file))
		return PTR_ERR(file);
	offset = vfs_llseek(file, 0, SEEK_DATA);
	fput(file);
	if (offset == -ENXIO)
		return 0;
	return offset < 0 ? offset : 1;
}

/*
 * Returns 1 if an offline file was written on the bare ext4, in which case its
 * bytes exist nowhere else and must be left alone. Needs the layout lock, or a
 * shared hold of it.
 */
int hsmfs_has_conflict(struct inode *inode, const struct hsmfs_state *state)
{
	if (i_size_read(hsmfs_lower_inode(inode)) != state->stamp.size)
		return 1;
	return state->flags & HSMFS_UNSETTLED ? 0 : holds_data(inode);
}

/* A punch stops at the end of the file. Truncating to the same size frees what lies beyond. */
static int trim(struct dentry *dentry)
{
	struct inode *lower = d_inode(dentry);
	struct iattr attr = { .ia_valid = ATTR_SIZE };
	int err;

	inode_lock(lower);
	attr.ia_size = i_size_read(lower);
	err = lower->i_op->setattr(&nop_mnt_idmap, dentry, &attr);
	inode_unlock(lower);
	return err;
}

static int punch(const struct inode *inode)
{
	const struct inode *lower = hsmfs_lower_inode(inode);
	/* Whole pages only: ext4 would zero a partial one in place. */
	const loff_t length = round_up(i_size_read(lower), PAGE_SIZE);
	struct file *file = hsmfs_lower_open(inode, O_WRONLY);
	const struct cred *old;
	int err = 0;

	if (IS_ERR(file))
		return PTR_ERR(file);
	/* With CAP_FSETID, ext4 leaves the setuid bit alone. */
	old = override_creds(HSMFS_SB(inode->i_sb)->creds);
	if (length)
		err = file->f_op->fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0,
					    length);
	if (!err && lower->i_blocks)
		err = trim(hsmfs_lower_dentry(inode));
	revert_creds(old);
	fput(file);
	return err;
}

/* Empties an unsettled file that has no conflict. Needs the layout lock. */
int hsmfs_discard_blocks(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	int err;

	/* With data=writeback, a freed block can be reused before its transaction commits. */
	mutex_lock(&hi->state_lock);
	err = hsmfs_state_commit(inode);
	mutex_unlock(&hi->state_lock);
	if (err)
		return err;

	err = punch(inode);
	mutex_lock(&hi->state_lock);
	hsmfs_stamp_apply(inode);
	mutex_unlock(&hi->state_lock);
	return err;
}

/* Settles the file if it is unsettled and no restore is writing to it. Needs the layout lock. */
int hsmfs_settle(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state;
	bool restoring;
	int err;

	mutex_lock(&hi->state_lock);
	state = hi->state;
	restoring = hi->action && hi->action->started;
	mutex_unlock(&hi->state_lock);
	if (!(state.flags & HSMFS_UNSETTLED) || restoring || hsmfs_has_conflict(inode, &state))
		return 0;

	/* Linux 6.1 stops punching at about 4 TiB. Such a file stays unsettled. */
	err = hsmfs_discard_blocks(inode) ?: holds_data(inode);
	if (err)
		return err < 0 ? err : -EFBIG;

	state.flags &= ~HSMFS_UNSETTLED;
	mutex_lock(&hi->state_lock);
	err = hsmfs_state_store(inode, &state);
	mutex_unlock(&hi->state_lock);
	return err;
}

int hsmfs_release_finish(struct inode *inode)
{
	int err = hsmfs_layout_lock(inode, false);

	if (err)
		return err;
	err = hsmfs_settle(inode);
	hsmfs_layout_unlock(inode);
	return err;
}
