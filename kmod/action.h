/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Copytools, and the attempts that they run.
 *
 * An attempt ends once, in three steps. Sealing stops its I/O. Claiming decides
 * who gives the result: the copytool, or whoever fences it. Finishing frees the
 * file for the next attempt and tells the daemon. A fenced attempt stays in the
 * table, harmless, until its copytool ends it or goes away.
 */
#ifndef HSMFS_ACTION_H
#define HSMFS_ACTION_H

#include <linux/fs.h>
#include <linux/kref.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include <hsmfs/netlink.h>

#include "extent_set.h"
#include "verdict.h"

struct hsmfs_result;
struct hsmfs_sb;
struct sk_buff;

struct hsmfs_copytool {
	struct kref ref;
	struct list_head link; /* hsmfs_actions.lock; empty once unregistered */
	struct file *pipe;
	struct file *pipe_reader; /* held so that a write never raises SIGPIPE */
	struct hsmfs_nl_copytool info;
	u16 archive_ids[];
};

struct hsmfs_actions {
	struct mutex lock; /* guards the four below */
	struct xarray by_cookie;
	u64 last_cookie;
	struct list_head copytools; /* by rising id */
	u64 last_copytool;
	struct workqueue_struct *cleanup;
};

/* Results that wait for a commit. */
struct hsmfs_results {
	struct mutex lock; /* guards the two below */
	struct list_head uncommitted;
	size_t count;
	struct delayed_work commit;
};

struct hsmfs_action {
	struct kref ref;

	/* Constant once it is in the table. */
	struct hsmfs_sb *sbi;
	struct hsmfs_copytool *copytool;
	struct hsmfs_nl_order order; /* with the key that the copytool is to use */
	bool spares_file; /* it collects an unused copy of a file that lives on */

	/* hsmfs_actions.lock */
	struct inode *inode; /* NULL once claimed, or if there is no file */
	struct hsmfs_result *result; /* NULL once claimed */
	struct hsmfs_extent_set progress;
	bool touched; /* by its copytool */
	bool ending; /* the copytool has called COPY_END */

	/* Written under the file's layout lock and state_lock, before there is any I/O. */
	bool started;
	u64 size;

	struct rw_semaphore io_lock; /* held shared by each step of I/O; guards the two below */
	struct file *lower; /* from the start until sealed */
	bool sealed;

	atomic64_t reached; /* the size that a restore has given its descriptor */
	atomic_t busy; /* threads that hold the clock */
	unsigned long last_progress; /* jiffies */

	struct work_struct cleanup;
	struct inode *cleanup_inode;
};

static inline bool hsmfs_copytool_is_keyed(const struct hsmfs_copytool *copytool)
{
	return copytool->info.flags & HSMFS_LK_FLG_KEYED;
}

/* While the kernel holds a copytool up, as on a frozen disk, its action is not idle. */
static inline void hsmfs_action_hold_clock(struct hsmfs_action *action)
{
	atomic_inc(&action->busy);
}

static inline void hsmfs_action_release_clock(struct hsmfs_action *action)
{
	WRITE_ONCE(action->last_progress, jiffies);
	atomic_dec(&action->busy);
}

/* The right to end an action, and what the action held. */
struct hsmfs_claim {
	struct hsmfs_result *result;
	struct inode *inode;
};

/* action.c */
int hsmfs_actions_init(struct hsmfs_actions *actions);
void hsmfs_actions_destroy(struct hsmfs_actions *actions);
struct hsmfs_action *hsmfs_action_alloc(struct hsmfs_sb *sbi, struct hsmfs_copytool *copytool,
					const struct hsmfs_nl_order *order);
void hsmfs_action_put(struct hsmfs_action *action);
int hsmfs_action_add(struct hsmfs_action *action, struct inode *inode);
void hsmfs_action_forget(struct hsmfs_action *action);
struct hsmfs_action *hsmfs_action_find(struct hsmfs_sb *sbi, u64 cookie);
struct hsmfs_action *hsmfs_action_of(struct inode *inode);
struct inode *hsmfs_action_inode(struct hsmfs_action *action);
void hsmfs_action_seal(struct hsmfs_action *action);
bool hsmfs_action_claim(struct hsmfs_action *action, struct hsmfs_claim *claim);
void hsmfs_action_finish(struct hsmfs_action *action, struct hsmfs_claim *claim,
			 struct hsmfs_verdict verdict, u32 flags);
bool hsmfs_action_withdraw(struct hsmfs_action *action);
bool hsmfs_action_fence(struct hsmfs_action *action, struct hsmfs_verdict verdict, u32 flags);
void hsmfs_actions_abandon(struct hsmfs_sb *sbi, const struct hsmfs_copytool *copytool,
			   struct hsmfs_verdict verdict);
bool hsmfs_actions_use_key(struct hsmfs_sb *sbi, const struct hsmfs_key *key);
bool hsmfs_actions_use_fid_name(struct hsmfs_sb *sbi, const struct lu_fid *fid);
bool hsmfs_actions_describe(struct hsmfs_sb *sbi, const struct lu_fid *fid,
			    struct hsmfs_nl_action *out);
int hsmfs_actions_list(struct hsmfs_sb *sbi, u64 after, struct sk_buff *skb);

/* action_file.c */
bool hsmfs_action_must_abort(struct hsmfs_action *action);
struct lu_fid hsmfs_action_data_fid(const struct hsmfs_action *action);
struct inode *hsmfs_action_by_data_fid(struct super_block *sb, const struct lu_fid *fid);
int hsmfs_action_open(struct file *dir, u64 cookie);
bool hsmfs_is_action_inode(const struct inode *inode);
void hsmfs_action_inode_evict(struct inode *inode);

/* copy.c */
int hsmfs_copy_start(struct hsmfs_sb *sbi, struct hsm_copy *copy);
int hsmfs_copy_progress(struct hsmfs_sb *sbi, const struct hsm_progress *progress);
int hsmfs_copy_info(struct hsmfs_sb *sbi, struct hsmfs_action_info *info);
int hsmfs_copy_note(struct hsmfs_sb *sbi, const struct hsmfs_action_note *note);

/* result.c */
void hsmfs_results_init(struct hsmfs_results *results);
bool hsmfs_result_is_pending(struct hsmfs_results *results, const struct lu_fid *fid);
void hsmfs_results_flush(struct hsmfs_results *results);
void hsmfs_result_post(struct hsmfs_sb *sbi, struct hsmfs_result *result,
		       struct hsmfs_verdict verdict, u32 flags);

/* transition.c. All need the layout lock. */
struct hsmfs_verdict hsmfs_archive_start(struct hsmfs_action *action, struct inode *inode,
					 u64 *data_version);
struct hsmfs_verdict hsmfs_restore_start(struct hsmfs_action *action, struct inode *inode,
					 u64 *data_version);
struct hsmfs_verdict hsmfs_remove_start(const struct hsmfs_action *action, struct inode *inode);
struct hsmfs_verdict hsmfs_action_succeeded(struct hsmfs_action *action, struct inode *inode);
void hsmfs_copy_is_lost(const struct hsmfs_action *action, struct inode *inode);
void hsmfs_restore_abandon(struct hsmfs_action *action, struct inode *inode);
bool hsmfs_action_is_spoilt(const struct hsmfs_action *action, const struct inode *inode);

/* copytool.c */
int hsmfs_copytool_register(struct file *dir, const struct lustre_kernelcomm *lk,
			    const u32 __user *ids);
void hsmfs_copytool_unregister(struct file *dir);
void hsmfs_copytools_shut_down(struct hsmfs_sb *sbi);
struct hsmfs_copytool *hsmfs_copytool_find(struct hsmfs_sb *sbi, u64 id);
void hsmfs_copytool_put(struct hsmfs_copytool *copytool);
int hsmfs_copytools_list(struct hsmfs_sb *sbi, u64 after, struct sk_buff *skb);

/* message.c */
struct hsmfs_message;

struct hsmfs_message *hsmfs_message_alloc(void);
bool hsmfs_message_add(struct hsmfs_message *message, const struct hsmfs_action *action, u32 type,
		       const void *data, size_t size);
int hsmfs_message_send(struct hsmfs_message *message, const struct hsmfs_copytool *copytool);
void hsmfs_message_cancel(const struct hsmfs_action *action);
void hsmfs_message_shutdown(const struct hsmfs_copytool *copytool);

/* dispatch.c */
struct hsmfs_order {
	struct hsmfs_nl_order order;
	const void *data;
	size_t data_size;
	struct hsmfs_action *action;
	struct hsmfs_verdict verdict;
};

int hsmfs_dispatch(struct hsmfs_sb *sbi, u64 copytool_id, struct hsmfs_order *orders,
		   unsigned int count);

#endif
