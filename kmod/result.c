// SPDX-License-Identifier: GPL-2.0
/*
 * Hands results to the daemon. It forgets a request that has succeeded, so it
 * hears of a success only once the new state would survive a crash. One commit
 * serves all that end together.
 */
#include "hsmfs.h"

#define GATHER_DELAY (HZ / 50)

static void commit_and_post(struct work_struct *work)
{
	struct hsmfs_sb *sbi = container_of(work, struct hsmfs_sb, results.commit.work);
	struct hsmfs_results *results = &sbi->results;
	size_t count;
	int err;

	mutex_lock(&results->lock);
	count = results->count;
	mutex_unlock(&results->lock);

	err = hsmfs_lower_commit_all(sbi->sb);
	/* A freeze commits too. */
	if (err == -EAGAIN)
		err = 0;

	mutex_lock(&results->lock);
	for (; count; count--, results->count--) {
		struct hsmfs_result *result;

		result = list_first_entry(&results->uncommitted, struct hsmfs_result, event.link);
		list_del(&result->event.link);
		result->body.error = -err;
		hsmfs_channel_post(&sbi->channel, &result->event);
	}
	mutex_unlock(&results->lock);
}

void hsmfs_results_init(struct hsmfs_results *results)
{
	mutex_init(&results->lock);
	INIT_LIST_HEAD(&results->uncommitted);
	INIT_DELAYED_WORK(&results->commit, commit_and_post);
}

/* Whether the daemon has yet to hear of an action that has ended for this file. */
bool hsmfs_result_is_pending(struct hsmfs_results *results, const struct lu_fid *fid)
{
	const struct hsmfs_result *result;
	bool found = false;

	mutex_lock(&results->lock);
	list_for_each_entry(result, &results->uncommitted, event.link)
		found |= hsmfs_fid_equal(&result->body.action.fid, fid);
	mutex_unlock(&results->lock);
	return found;
}

/* Returns once the result of every action that has ended is among the daemon's events. */
void hsmfs_results_flush(struct hsmfs_results *results)
{
	flush_delayed_work(&results->commit);
}

/* A recall that is lost in a crash is merely repeated by the next reader. */
static bool must_be_durable(const struct hsmfs_nl_result *body)
{
	return !body->error && body->action.action != HSMFS_HSMA_VERIFY &&
	       !(body->action.flags & (HSMFS_DISPATCH_COLLECT | HSM_REQ_BLOCKING));
}

void hsmfs_result_post(struct hsmfs_sb *sbi, struct hsmfs_result *result,
		       struct hsmfs_verdict verdict, u32 flags)
{
	struct hsmfs_results *results = &sbi->results;

	result->body.error = -verdict.error;
	result->body.reason = verdict.reason;
	result->body.flags = flags;
	hsmfs_event_init(&result->event, HSMFS_EVENT_RESULT, &result->body, sizeof(result->body));
	if (!must_be_durable(&result->body)) {
		hsmfs_channel_post(&sbi->channel, &result->event);
		return;
	}

	mutex_lock(&results->lock);
	list_add_tail(&result->event.link, &results->uncommitted);
	results->count++;
	queue_delayed_work(system_unbound_wq, &results->commit, GATHER_DELAY);
	mutex_unlock(&results->lock);
}
