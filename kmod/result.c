// SPDX-License-Identifier: GPL-2.0
/*
 * Hands results to the daemon. It forgets a request that has succeeded, so it
 * hears of an archive or remove only once the new state would survive a crash.
 * One commit serves all that end together. A lost restore is merely repeated by
 * the next reader, and does not wait.
 */
#include "hsmfs.h"

#define GATHER_DELAY (HZ / 50)

static void commit_and_post(struct work_struct *work)
{
	struct hsmfs_sb *sbi = container_of(work, struct hsmfs_sb, results.commit.work);
	struct hsmfs_result *result, *next;
	LIST_HEAD(committed);
	int err;

	spin_lock(&sbi->results.lock);
	list_splice_init(&sbi->results.uncommitted, &committed);
	spin_unlock(&sbi->results.lock);

	err = hsmfs_lower_commit_all(sbi->sb);
	/* A freeze commits too. */
	if (err == -EAGAIN)
		err = 0;
	list_for_each_entry_safe(result, next, &committed, event.link) {
		result->body.error = -err;
		hsmfs_channel_post(&sbi->channel, &result->event);
	}
}

void hsmfs_results_init(struct hsmfs_results *results)
{
	spin_lock_init(&results->lock);
	INIT_LIST_HEAD(&results->uncommitted);
	INIT_DELAYED_WORK(&results->commit, commit_and_post);
}

/* Returns once the result of every action that has ended is among the daemon's events. */
void hsmfs_results_flush(struct hsmfs_results *results)
{
	flush_delayed_work(&results->commit);
}

static bool must_be_durable(const struct hsmfs_nl_result *body)
{
	if (body->error || (body->action.flags & HSMFS_DISPATCH_COLLECT))
		return false;
	return body->action.action == HSMA_ARCHIVE || body->action.action == HSMA_REMOVE;
}

void hsmfs_result_post(struct hsmfs_sb *sbi, struct hsmfs_result *result,
		       struct hsmfs_verdict verdict, u32 flags)
{
	result->body.error = -verdict.error;
	result->body.reason = verdict.reason;
	result->body.flags = flags;
	hsmfs_event_init(&result->event, HSMFS_EVENT_RESULT, &result->body, sizeof(result->body));
	if (!must_be_durable(&result->body)) {
		hsmfs_channel_post(&sbi->channel, &result->event);
		return;
	}

	spin_lock(&sbi->results.lock);
	list_add_tail(&result->event.link, &sbi->results.uncommitted);
	spin_unlock(&sbi->results.lock);
	queue_delayed_work(system_unbound_wq, &sbi->results.commit, GATHER_DELAY);
}
