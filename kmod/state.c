// SPDX-License-Identifier: GPL-2.0
/* Keeps a file's state, in memory and in its xattr, without stat noticing. */
#include <linux/ktime.h>
#include <linux/xattr.h>

#include "changes.h"
#include "state.h"

static u64 pack_time(struct timespec64 time)
{
	return hsmfs_time_pack(time.tv_sec, time.tv_nsec);
}

struct timespec64 hsmfs_time_unpack(u64 time)
{
	return (struct timespec64){ .tv_sec = hsmfs_time_seconds(time),
				    .tv_nsec = hsmfs_time_nanoseconds(time) };
}

struct hsmfs_stamp hsmfs_stamp_take(const struct inode *inode)
{
	const struct inode *lower = hsmfs_lower_inode(inode);

	return (struct hsmfs_stamp){ .size = i_size_read(lower),
				     .mtime = pack_time(inode_get_mtime(lower)),
				     .ctime = pack_time(inode_get_ctime(lower)) };
}

bool hsmfs_stamp_matches(const struct inode *inode)
{
	const struct hsmfs_stamp now = hsmfs_stamp_take(inode);

	return !memcmp(&now, &HSMFS_I(inode)->state.stamp, sizeof(now));
}

/* Gives the lower inode its stamped times back. */
void hsmfs_stamp_apply(struct inode *inode)
{
	const struct hsmfs_stamp *stamp = &HSMFS_I(inode)->state.stamp;
	struct inode *lower = hsmfs_lower_inode(inode);

	if (hsmfs_stamp_matches(inode))
		return;
	inode_set_mtime_to_ts(lower, hsmfs_time_unpack(stamp->mtime));
	inode_set_ctime_to_ts(lower, hsmfs_time_unpack(stamp->ctime));
	mark_inode_dirty_sync(lower);
}

/* Until something needs one, a file has no version of its own and its ctime serves. */
u64 hsmfs_data_version(const struct inode *inode, const struct hsmfs_state *state)
{
	return state->data_version ?: hsmfs_stamp_take(inode).ctime;
}

void hsmfs_state_make_dirty(struct hsmfs_state *state)
{
	struct timespec64 now;

	ktime_get_real_ts64(&now);
	state->data_version = max(state->data_version + 1, pack_time(now));
	state->flags &= ~(HSMFS_CURRENT | HS_RELEASED);
	if (state->flags & (HS_EXISTS | HS_ARCHIVED))
		state->flags |= HS_EXISTS | HS_DIRTY;
}

/*
 * A released file that was copied on the bare ext4, xattr and all, may read the
 * original's object once. It never owns that object.
 */
bool hsmfs_state_is_borrowed(const struct inode *inode)
{
	return HSMFS_I(inode)->state.owner != inode->i_generation;
}

bool hsmfs_state_has_copy(const struct inode *inode)
{
	const struct hsmfs_state *state = &HSMFS_I(inode)->state;

	return !hsmfs_state_is_borrowed(inode) &&
	       (!hsmfs_key_is_null(&state->key) || (state->flags & HSMFS_BY_FID));
}

void hsmfs_state_make_resident(const struct inode *inode, struct hsmfs_state *state)
{
	if (state->owner != inode->i_generation)
		*state = (struct hsmfs_state){
			.flags = state->flags & (HS_NORELEASE | HS_NOARCHIVE),
			.owner = inode->i_generation,
		};
	state->flags &= ~(HSMFS_OFFLINE | HSMFS_UNSETTLED | HS_RELEASED);
	state->layout_version++;
}

/* The state with any change on the bare ext4 counted in. Exact under the layout lock. */
struct hsmfs_state hsmfs_state_now(struct inode *inode)
{
	struct hsmfs_state state = HSMFS_I(inode)->state;

	lockdep_assert_held(&HSMFS_I(inode)->state_lock);
	if ((state.flags & (HSMFS_CURRENT | HSMFS_OFFLINE)) == HSMFS_CURRENT &&
	    !hsmfs_stamp_matches(inode)) {
		hsmfs_state_make_dirty(&state);
		state.data_version = 0;
	}
	return state;
}

struct hsmfs_verdict hsmfs_state_usable(const struct inode *inode)
{
	const int error = HSMFS_I(inode)->state_error;

	if (!error)
		return VERDICT_OK;
	return error == -EUCLEAN ? VERDICT(error, BAD_STATE) : VERDICT(error, NEWER_STATE);
}

static unsigned int gate_for(const struct hsmfs_state *state)
{
	return HSMFS_GATE_CLEAN | (state->flags & HSMFS_OFFLINE ? HSMFS_GATE_OFFLINE : 0);
}

/* Returns a result of hsmfs_state_decode(), or ext4's error. */
static int read_xattr(struct inode *inode, struct hsmfs_state *state)
{
	struct dentry *lower = hsmfs_lower_dentry(inode);
	u8 value[HSMFS_STATE_SIZE];
	ssize_t size;

	size = __vfs_getxattr(lower, d_inode(lower), HSMFS_STATE_XATTR, value, sizeof(value));
	if (size == -ERANGE)
		return -EPROTONOSUPPORT;
	return size < 0 ? size : hsmfs_state_decode(value, size, state);
}

/* For a new upper inode, so without locks. */
int hsmfs_state_load(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state;
	int err = read_xattr(inode, &state);

	if (err == -ENODATA)
		return 0;
	if (err == -EUCLEAN || err == -EPROTONOSUPPORT) {
		/* It may be released, so its bytes cannot be trusted. */
		pr_warn_ratelimited("%s: inode %lu is unreadable: its state %s\n",
				    hsmfs_lower_sb(inode->i_sb)->s_id, inode->i_ino,
				    err == -EUCLEAN ? "is damaged" : "is from a newer release");
		hi->state_error = err;
		hi->gate = HSMFS_GATE_OFFLINE | HSMFS_GATE_CLEAN;
		return 0;
	}
	if (err)
		return err;
	if (state.owner != inode->i_generation && !(state.flags & HSMFS_OFFLINE))
		return 0;

	/* Truncating a released file empties it first and changes the state second. */
	if ((state.flags & HSMFS_OFFLINE) && state.stamp.size &&
	    !i_size_read(hsmfs_lower_inode(inode))) {
		hsmfs_state_make_resident(inode, &state);
		hsmfs_state_make_dirty(&state);
		hi->unsaved = true;
	}
	/* Writes after the first are not stored. */
	if (!(state.flags & HSMFS_CURRENT))
		state.data_version = 0;

	hi->state = state;
	hi->managed = true;
	hi->uncommitted = true;
	hi->gate = gate_for(&state);
	return 0;
}

static int write_xattr(struct inode *inode, const struct hsmfs_state *state)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	u8 value[HSMFS_STATE_SIZE];
	const struct cred *old;
	int err;

	lockdep_assert_held(&hi->state_lock);
	WRITE_ONCE(hi->managed, true);
	/* A stat that sees the disturbed ctime must see .managed: see hsmfs_stat(). */
	smp_wmb();

	/*
	 * ->mmap cannot take the lower i_rwsem, so this leans on ext4's own
	 * xattr lock. The kernel's credentials get it past a full quota.
	 */
	hsmfs_state_encode(state, value);
	old = override_creds(HSMFS_SB(inode->i_sb)->creds);
	err = __vfs_setxattr(&nop_mnt_idmap, hi->lower, d_inode(hi->lower), HSMFS_STATE_XATTR,
			     value, sizeof(value), 0);
	revert_creds(old);
	return err;
}

/* A release and a restore have records of their own. */
static bool flags_differ(const struct hsmfs_state *a, const struct hsmfs_state *b)
{
	const u16 changed = a->flags ^ b->flags;

	return changed & HSM_FLAGS_MASK & ~(changed & HSMFS_OFFLINE ? HS_RELEASED : 0);
}

/*
 * Makes @state the file's, and moves its ctime. Needs lower freeze protection.
 * It closes the gate, so that the next writer commits this state first.
 */
int hsmfs_state_write(struct inode *inode, const struct hsmfs_state *state)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	const bool is_news = hsmfs_is_logging(inode->i_sb) && flags_differ(&hi->state, state);
	int err = write_xattr(inode, state);

	if (err)
		return err;
	hi->state = *state;
	hi->unsaved = false;
	hi->uncommitted = true;
	hsmfs_gate_set(inode, gate_for(state));
	if (is_news)
		hsmfs_log_hsm(inode, HE_STATE);
	return 0;
}

/* As hsmfs_state_write(), but keeps the ctime. Needs the layout lock. */
int hsmfs_state_store(struct inode *inode, const struct hsmfs_state *state)
{
	const struct hsmfs_stamp before = hsmfs_stamp_take(inode);
	struct inode *lower = hsmfs_lower_inode(inode);
	struct hsmfs_stamp after;
	int err;

	lockdep_assert_held_write(&inode->i_rwsem);
	err = hsmfs_state_write(inode, state);

	/* If the mtime moved, a writer came by, and the new ctime is its due. */
	after = hsmfs_stamp_take(inode);
	if (after.ctime != before.ctime && after.mtime == before.mtime) {
		inode_set_ctime_to_ts(lower, hsmfs_time_unpack(before.ctime));
		mark_inode_dirty_sync(lower);
	}
	return err;
}

int hsmfs_state_commit(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	int err;

	lockdep_assert_held(&hi->state_lock);
	if (hi->unsaved)
		return -EIO;
	if (!hi->uncommitted)
		return 0;
	err = hsmfs_lower_commit_inode(inode);
	hi->uncommitted = err;
	/* A second commit would seem to succeed, where writing again will not. */
	if (err)
		hi->unsaved = true;
	return err;
}

/* Waits for a thaw without the lock, so that the file's state can be read meanwhile. */
int hsmfs_layout_lock(struct inode *inode, bool nowait)
{
	for (;;) {
		int err = 0;

		if (!nowait)
			err = down_write_killable(&inode->i_rwsem);
		else if (!inode_trylock(inode))
			err = -EAGAIN;
		if (err)
			return err;
		err = hsmfs_lower_write_begin(inode->i_sb, true);
		if (!err)
			return 0;
		inode_unlock(inode);

		if (err == -EAGAIN && !nowait)
			err = hsmfs_lower_write_begin(inode->i_sb, false);
		if (err)
			return err;
		hsmfs_lower_write_end(inode->i_sb);
	}
}

void hsmfs_layout_unlock(struct inode *inode)
{
	hsmfs_lower_write_end(inode->i_sb);
	inode_unlock(inode);
}

/* A settled released file needs no stamp: its restore takes a new one. */
static bool relies_on_stamp(const struct hsmfs_inode *hi)
{
	if (hi->state.flags & HSMFS_OFFLINE)
		return hi->state.flags & HSMFS_UNSETTLED;
	return hi->watched || (hi->state.flags & HSMFS_CURRENT);
}

bool hsmfs_stamp_hold_managed(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	bool valid;

	mutex_lock(&hi->state_lock);
	if (hi->state.flags & HSMFS_UNSETTLED)
		hsmfs_stamp_apply(inode);
	valid = relies_on_stamp(hi) && hsmfs_stamp_matches(inode);
	mutex_unlock(&hi->state_lock);
	return valid;
}

/* If this fails, the file merely looks dirty. */
void hsmfs_stamp_renew(struct inode *inode)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_stamp now;

	mutex_lock(&hi->state_lock);
	now = hsmfs_stamp_take(inode);
	if (relies_on_stamp(hi) && !hsmfs_stamp_matches(inode)) {
		struct hsmfs_state state = hi->state;

		state.stamp.mtime = now.mtime;
		state.stamp.ctime = now.ctime;
		hsmfs_state_store(inode, &state);
	}
	mutex_unlock(&hi->state_lock);
}
