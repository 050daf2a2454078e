/* SPDX-License-Identifier: GPL-2.0 */
/* The HSM state of one file, and the rules that guard its data. */
#ifndef HSMFS_STATE_H
#define HSMFS_STATE_H

#include "hsmfs.h"

static inline bool hsmfs_key_is_null(const struct hsmfs_key *key)
{
	return !memchr_inv(key, 0, sizeof(*key));
}

static inline bool hsmfs_key_equal(const struct hsmfs_key *a, const struct hsmfs_key *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool hsmfs_is_offline(const struct inode *inode)
{
	/* Pairs with hsmfs_gate_set(): an open gate implies that the restored data is visible. */
	return smp_load_acquire(&HSMFS_I(inode)->gate) & HSMFS_GATE_OFFLINE;
}

/* Returns with @gate visible to all, so the caller may go on to read the counts. */
static inline void hsmfs_gate_set(struct inode *inode, unsigned int gate)
{
	/* See hsmfs_is_offline(). */
	smp_store_release(&HSMFS_I(inode)->gate, gate);
	/* Pairs with the barrier after raising .opens or .writers. */
	smp_mb();
}

/* state.c. Those that take no lock need state_lock. */
int hsmfs_state_load(struct inode *inode);
int hsmfs_state_write(struct inode *inode, const struct hsmfs_state *state);
int hsmfs_state_store(struct inode *inode, const struct hsmfs_state *state);
int hsmfs_state_commit(struct inode *inode);
struct hsmfs_state hsmfs_state_now(struct inode *inode);
struct hsmfs_verdict hsmfs_state_usable(const struct inode *inode);
bool hsmfs_state_is_borrowed(const struct inode *inode);
bool hsmfs_state_has_copy(const struct inode *inode);
void hsmfs_state_make_dirty(struct hsmfs_state *state);
void hsmfs_state_make_resident(const struct inode *inode, struct hsmfs_state *state);
u64 hsmfs_data_version(const struct inode *inode, const struct hsmfs_state *state);
struct hsmfs_stamp hsmfs_stamp_take(const struct inode *inode);
bool hsmfs_stamp_matches(const struct inode *inode);
void hsmfs_stamp_apply(struct inode *inode);
struct timespec64 hsmfs_time_unpack(u64 time);

/* The layout lock, with the lower freeze protection. */
int hsmfs_layout_lock(struct inode *inode, bool nowait);
void hsmfs_layout_unlock(struct inode *inode);

bool hsmfs_stamp_hold_managed(struct inode *inode);
void hsmfs_stamp_renew(struct inode *inode);

/*
 * Call before a change of metadata moves the lower times, with the layout lock.
 * If it returns true, call hsmfs_stamp_renew() afterwards, or the change will be
 * taken for one made on the bare ext4.
 */
static inline bool hsmfs_stamp_hold(struct inode *inode)
{
	return READ_ONCE(HSMFS_I(inode)->managed) && hsmfs_stamp_hold_managed(inode);
}

/* flags.c */
int hsmfs_flags_get(struct inode *inode, struct hsmfs_file_state *out);
int hsmfs_flags_set(struct file *file, struct inode *inode, const struct hsm_state_set *change,
		    bool dry_run);

/* recall.c */
int hsmfs_wait_resident(struct inode *inode, enum hsmfs_wait_call call, bool nowait);
void hsmfs_recall_end(struct inode *inode, int error);
void hsmfs_recall_abort(struct hsmfs_event *event);

/* gate.c */
enum hsmfs_change_context {
	HSMFS_CHANGE_WAIT,
	HSMFS_CHANGE_NOWAIT,
	HSMFS_CHANGE_MMAP, /* under mmap_lock */
};

int hsmfs_change_begin_slow(struct inode *inode, enum hsmfs_change_context context);
bool hsmfs_is_being_written(const struct inode *inode);
int hsmfs_read_data_version(struct inode *inode, struct ioc_data_version *version);

/* Every route to a file's data passes one of the two gates below. */
static inline int hsmfs_read_begin(struct inode *inode, enum hsmfs_wait_call call, bool nowait)
{
	return unlikely(hsmfs_is_offline(inode)) ? hsmfs_wait_resident(inode, call, nowait) : 0;
}

static inline void hsmfs_change_end(struct inode *inode)
{
	WRITE_ONCE(HSMFS_I(inode)->changed, true);
	/* Whoever sees the count drop must see the change. */
	smp_mb__before_atomic();
	atomic_dec(&HSMFS_I(inode)->writers);
}

/* On success the file is resident and durably dirty until hsmfs_change_end(). */
static inline int hsmfs_change_begin(struct inode *inode, enum hsmfs_change_context context)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);

	atomic_inc(&hi->writers);
	/* Pairs with hsmfs_gate_set(). */
	smp_mb__after_atomic();
	/* As in hsmfs_is_offline(). */
	if (likely(!smp_load_acquire(&hi->gate)))
		return 0;
	atomic_dec(&hi->writers);
	return hsmfs_change_begin_slow(inode, context);
}

/* import.c */
int hsmfs_import(struct file *file, const struct hsmfs_import *import);

/* release.c */
bool hsmfs_is_in_use(const struct inode *inode, int own_opens);
struct hsmfs_verdict hsmfs_check_restorable(const struct inode *inode);
struct hsmfs_verdict hsmfs_release_begin(struct inode *inode, bool dry_run);
int hsmfs_release_finish(struct inode *inode);
int hsmfs_discard_blocks(struct inode *inode);
int hsmfs_settle(struct inode *inode);
int hsmfs_has_conflict(struct inode *inode, const struct hsmfs_state *state);

/* request.c */
struct hsmfs_batch {
	struct file *dir; /* the one that the ioctl came through */
	struct hsm_request header;
	struct hsmfs_request_item *items;
	const void *data;
	bool stop_at_error;
	bool dry_run;
};

struct hsmfs_verdict hsmfs_judge(struct inode *inode, u32 action, u32 archive_id);
u32 hsmfs_request_for(u32 copytool_action);
bool hsmfs_caller_may(struct inode *inode, int access);
int hsmfs_request_batch(const struct hsmfs_batch *batch);

/* query.c */
int hsmfs_query_outcomes(struct hsmfs_sb *sbi, struct hsmfs_outcome *outcomes, u32 count);
int hsmfs_current_action(struct inode *inode, struct hsm_current_action *out);

/* dropped.c */
void hsmfs_dropped_record(struct inode *inode);
struct hsmfs_verdict hsmfs_key_is_garbage(struct hsmfs_sb *sbi, const struct lu_fid *fid,
					  const struct hsmfs_key *key, bool *file_lives);
int hsmfs_dropped_list(struct hsmfs_sb *sbi, u64 *cursor, struct hsmfs_dropped_key *keys, u32 room);
int hsmfs_dropped_forget(struct hsmfs_sb *sbi, const struct hsmfs_dropped_key *keys, u32 count);

#endif
