// SPDX-License-Identifier: GPL-2.0
/* Shows a file's flags, and lets users change those that they may. */
#include "state.h"

static int details_of(struct inode *inode, const struct hsmfs_state *state)
{
	int details = state->flags & HSMFS_CURRENT ? HSMFS_FILE_CURRENT : 0;
	int conflict;

	if (!(state->flags & HSMFS_OFFLINE))
		return details;
	conflict = hsmfs_has_conflict(inode, state);
	if (conflict < 0)
		return conflict;
	return details | HSMFS_FILE_OFFLINE | (conflict ? HSMFS_FILE_CONFLICT : 0) |
	       (state->flags & HSMFS_UNSETTLED ? HSMFS_FILE_UNSETTLED : 0) |
	       (hsmfs_state_is_borrowed(inode) ? HSMFS_FILE_BORROWED : 0);
}

int hsmfs_flags_get(struct inode *inode, struct hsmfs_file_state *out)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state;
	int details;
	int err = hi->state_error ?: down_read_killable(&inode->i_rwsem);

	if (err)
		return err;
	mutex_lock(&hi->state_lock);
	state = hsmfs_state_now(inode);
	mutex_unlock(&hi->state_lock);
	details = details_of(inode, &state);
	inode_unlock_shared(inode);
	if (details < 0)
		return details;

	*out = (struct hsmfs_file_state){
		.fid = hsmfs_fid(inode),
		.flags = state.flags & HSM_FLAGS_MASK,
		.archive_id = state.archive_id,
		.details = details,
		.layout_version = state.layout_version,
		.size = i_size_read(hsmfs_lower_inode(inode)),
	};
	if (hsmfs_caller_is_admin())
		out->key = state.key;
	return 0;
}

struct flag_change {
	u64 set;
	u64 clear;
	u32 archive_id; /* 0: keep it */
};

static int check_change(const struct flag_change *change)
{
	if (((change->set | change->clear) & ~HSM_FLAGS_MASK) ||
	    change->archive_id > HSMFS_ARCHIVE_ID_MAX)
		return -EINVAL;
	/* Clearing DIRTY would pass an old copy off as current. */
	if (((change->set | change->clear) & ~HSM_USER_MASK) || (change->clear & HS_DIRTY) ||
	    change->archive_id)
		return capable(CAP_SYS_ADMIN) ? 0 : -EPERM;
	return 0;
}

static bool flags_are_legal(u16 flags)
{
	if ((flags & HS_DIRTY) && (flags & (HS_EXISTS | HS_RELEASED)) != HS_EXISTS)
		return false;
	return !(flags & (HS_RELEASED | HS_LOST)) || (flags & HS_ARCHIVED);
}

static int apply_change(struct inode *inode, const struct flag_change *change, bool dry_run)
{
	const struct hsmfs_state old = hsmfs_state_now(inode);
	struct hsmfs_state state = old;

	state.flags = (old.flags | change->set) & ~change->clear;
	if (change->archive_id && !(state.flags & HS_EXISTS))
		return 0;
	if (!flags_are_legal(state.flags))
		return -EINVAL;
	if (!inode_owner_or_capable(&nop_mnt_idmap, inode) || IS_IMMUTABLE(inode) ||
	    IS_APPEND(inode))
		return -EPERM;
	state.archive_id = change->archive_id ?: old.archive_id;

	if (state.flags & HSMFS_OFFLINE) {
		if (!(state.flags & HS_RELEASED))
			return -EPERM;
	} else if ((change->clear & (HS_EXISTS | HS_ARCHIVED)) ||
		   state.archive_id != old.archive_id) {
		state.flags &= ~HSMFS_CURRENT;
	}
	if (state.flags == old.flags && state.archive_id == old.archive_id)
		return 0;
	return dry_run ? 1 : hsmfs_state_store(inode, &state);
}

/* @file is the one that the ioctl came through. A dry run returns 1 for a change. */
int hsmfs_flags_set(struct file *file, struct inode *inode, const struct hsm_state_set *hss,
		    bool dry_run)
{
	const struct flag_change change = {
		.set = hss->hss_valid & HSS_SETMASK ? hss->hss_setmask : 0,
		.clear = hss->hss_valid & HSS_CLEARMASK ? hss->hss_clearmask : 0,
		.archive_id = hss->hss_valid & HSS_ARCHIVE_ID ? hss->hss_archive_id : 0,
	};
	struct hsmfs_inode *hi = HSMFS_I(inode);
	int err = check_change(&change) ?: hi->state_error ?: mnt_want_write_file(file);

	if (err)
		return err;
	err = hsmfs_layout_lock(inode, false);
	if (!err) {
		mutex_lock(&hi->state_lock);
		err = apply_change(inode, &change, dry_run);
		mutex_unlock(&hi->state_lock);
		hsmfs_layout_unlock(inode);
	}
	mnt_drop_write_file(file);
	return err;
}
