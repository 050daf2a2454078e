// SPDX-License-Identifier: GPL-2.0
/* Makes a file durably dirty before its first byte changes. */
#include "state.h"

static int mark_dirty(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state = hi->state;
	int err = 0;

	WRITE_ONCE(hi->watched, false);
	hsmfs_state_make_dirty(&state);
	if (state.flags != hi->state.flags || hi->unsaved)
		err = hsmfs_state_write(inode, &state);
	else
		hi->state.data_version = state.data_version;

	/* ext4 does not order an overwrite after an xattr, so only a commit will do. */
	return err ?: hsmfs_state_commit(inode);
}

/* Returns 1 if the file has been released again. */
static int open_gate(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	int err = mutex_lock_killable(&hi->state_lock);

	if (err)
		return err;
	if (hi->gate & HSMFS_GATE_OFFLINE)
		err = 1;
	else if (hi->gate)
		err = mark_dirty(inode);
	if (!err) {
		atomic_inc(&hi->writers);
		hsmfs_gate_set(inode, 0);
	}
	mutex_unlock(&hi->state_lock);
	return err;
}

static int open_gate_unfrozen(struct inode *inode, enum hsmfs_change_context context)
{
	/* Ordinary freeze protection ranks above mmap_lock. */
	const int level = context == HSMFS_CHANGE_MMAP ? SB_FREEZE_PAGEFAULT : SB_FREEZE_WRITE;
	int err = hsmfs_lower_write_wait(inode->i_sb, level, false);

	if (err)
		return err;
	err = open_gate(inode);
	__sb_end_write(hsmfs_lower_sb(inode->i_sb), level);
	return err;
}

int hsmfs_change_begin_slow(struct inode *inode, enum hsmfs_change_context context)
{
	const enum hsmfs_wait_call call = context == HSMFS_CHANGE_MMAP ? HSMFS_WAIT_MMAP :
									 HSMFS_WAIT_WRITE;
	int err;

	if (context == HSMFS_CHANGE_NOWAIT)
		return -EAGAIN;
	do {
		err = hsmfs_read_begin(inode, call, false) ?: open_gate_unfrozen(inode, context);
	} while (err > 0);
	return err;
}

/* Whether a change can still get past a gate that has just been closed. */
bool hsmfs_is_being_written(const struct inode *inode)
{
	/*
	 * A writable mapping counts as a writer during ->mmap, on the upper
	 * mapping until mmap() returns, and on the lower one from before then.
	 * Reading in that order cannot miss it.
	 */
	if (atomic_read_acquire(&HSMFS_I(inode)->writers))
		return true;
	if (mapping_writably_mapped(inode->i_mapping))
		return true;
	/* See above. */
	smp_rmb();
	return mapping_writably_mapped(hsmfs_lower_inode(inode)->i_mapping);
}

/* Two calls return the same version only if the data has not changed between them. */
int hsmfs_read_data_version(struct inode *inode, struct ioc_data_version *version)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state;
	int err = hi->state_error ?: down_read_killable(&inode->i_rwsem);

	if (err)
		return err;
	mutex_lock(&hi->state_lock);
	hsmfs_gate_set(inode, hi->gate | HSMFS_GATE_CLEAN);
	state = hsmfs_state_now(inode);
	version->idv_version = hsmfs_data_version(inode, &state);
	version->idv_layout_version = state.layout_version;
	if (!(hi->state.flags & HSMFS_CURRENT))
		hi->state.data_version = version->idv_version + hsmfs_is_being_written(inode);
	mutex_unlock(&hi->state_lock);
	inode_unlock_shared(inode);
	return 0;
}
