// SPDX-License-Identifier: GPL-2.0
/*
 * Only the oldest files of the backlog are asked about, one batch of them, so a
 * round costs the daemon the same however many are queued.
 */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/advice.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "support/log.h"
#include "wait.h"

#define PAUSE_MIN_US 1000
#define PAUSE_MAX_US 500000
/* A daemon that has just started has no copytools yet, which is no news. */
#define PAUSE_BEFORE_HINT_US PAUSE_MAX_US

struct watch {
	const struct order *order;
	useconds_t pause;
	bool told_of_daemon;
	bool told_of_copytool;
	struct amount ended; /* in this round */
	uint64_t in_flight; /* bytes done by running requests */
	struct batch batch;
	struct hsmfs_outcome outcomes[HSMFS_BATCH_MAX];
};

static bool is_achieved(enum hsm_user_action action, const struct hsmfs_file_state *state)
{
	if (action == HUA_ARCHIVE)
		return (state->details & HSMFS_FILE_CURRENT) &&
		       (state->flags & (HS_ARCHIVED | HS_DIRTY)) == HS_ARCHIVED;
	if (action == HUA_RESTORE)
		return !(state->details & HSMFS_FILE_OFFLINE);
	return action == HUA_REMOVE && !(state->flags & (HS_EXISTS | HS_ARCHIVED));
}

uint64_t bytes_to_move(const struct order *order, const struct batch *batch, size_t index)
{
	if (order->header.hr_action == HUA_REMOVE || !progress_is_wanted())
		return 0;
	return size_of_fid(batch->mount, &batch->fids[index]);
}

static void conclude(struct watch *watch, size_t index, const struct failure *failure)
{
	order_conclude(watch->order, &watch->batch, index, failure);
	watch->ended.files++;
	watch->ended.bytes += bytes_to_move(watch->order, &watch->batch, index);
}

static void judge_by_state(struct watch *watch, size_t index)
{
	const struct batch *batch = &watch->batch;
	struct hsmfs_file_state state;
	struct failure failure = { 0 };
	int err = hsmfs_state_get(batch->mount, &batch->fids[index], &state);

	/* An ordinary user's FID works only while the inode is cached, so look it up again. */
	if (err == -ENOENT && !access(batch->paths[index], F_OK))
		err = hsmfs_state_get(batch->mount, &batch->fids[index], &state);
	if (err) {
		failure = failure_of(-err);
	} else if (!is_achieved(watch->order->header.hr_action, &state)) {
		failure.error = EIO;
		failure.why = "it was not done, and the daemon has no record of why; ask again";
	}
	conclude(watch, index, &failure);
}

static bool lacks_copytool(enum hsmfs_reason reason)
{
	return reason == HSMFS_REASON_NO_COPYTOOL || reason == HSMFS_REASON_OTHER_COPYTOOL;
}

/* Returns whether the request has ended. */
static bool judge(struct watch *watch, size_t index)
{
	const struct hsmfs_outcome *outcome = &watch->outcomes[index];
	const char *path = watch->batch.paths[index];
	struct failure failure = {
		.error = outcome->error,
		.reason = outcome->reason,
		.note = outcome->note,
	};

	if (outcome->state == HPS_NONE) {
		judge_by_state(watch, index);
		return true;
	}
	if (outcome->state == HPS_DONE) {
		if (failure.reason == HSMFS_REASON_NOTHING_TO_DO)
			failure.error = 0;
		conclude(watch, index, &failure);
		return true;
	}
	if (outcome->state == HPS_RUNNING && watch->order->awaited.bytes)
		watch->in_flight += outcome->extent.length;
	if (lacks_copytool(failure.reason) && !watch->told_of_copytool &&
	    watch->pause >= PAUSE_BEFORE_HINT_US) {
		char *remedy = advice_for(&failure, path);

		log_warn("still waiting for '%s': %s; %s", path, hsmfs_reason_text(failure.reason),
			 remedy);
		free(remedy);
		watch->told_of_copytool = true;
	}
	return false;
}

/* Drops from the batch the files whose requests have ended. */
static void poll_batch(struct watch *watch)
{
	struct batch *batch = &watch->batch;
	int err = batch_outcomes(batch, watch->order->header.hr_action, watch->outcomes);
	bool pending[HSMFS_BATCH_MAX] = { false };

	if (err == -EAGAIN || err == -ETIMEDOUT || err == -EINTR) {
		if (!watch->told_of_daemon)
			log_warn(
				"waiting for hsmfsd to return; the requests stay queued (hsmfs doctor)");
		watch->told_of_daemon = true;
		return;
	}
	for (size_t i = 0; i < batch->count; i++) {
		if (err)
			conclude(watch, i,
				 &(struct failure){
					 .error = -err,
					 .why = "its outcome is unknown; see 'hsmfs requests'" });
		else
			pending[i] = !judge(watch, i);
	}
	batch_filter(batch, pending);
}

/* Growing by a quarter, the pause adds about that share to a short wait. */
static void back_off(struct watch *watch)
{
	usleep(watch->pause);
	watch->pause += watch->pause / 4;
	if (watch->pause > PAUSE_MAX_US)
		watch->pause = PAUSE_MAX_US;
}

static const char *activity_of(enum hsm_user_action action)
{
	if (action == HUA_ARCHIVE)
		return "archiving";
	if (action == HUA_RESTORE)
		return "restoring";
	return action == HUA_REMOVE ? "removing" : "verifying";
}

static void show_round(struct watch *watch)
{
	progress_in_flight(watch->in_flight);
	progress_advance(watch->ended.files, watch->ended.bytes);
	watch->ended = (struct amount){ 0 };
	watch->in_flight = 0;
}

void wait_for_outcomes(struct order *order)
{
	struct watch *watch = must_have(calloc(1, sizeof(*watch)));

	watch->order = order;
	watch->pause = PAUSE_MIN_US;
	progress_begin(activity_of(order->header.hr_action));
	progress_expect(order->awaited.files, order->awaited.bytes);
	for (;;) {
		size_t asked;

		backlog_take(&order->backlog, &watch->batch);
		asked = watch->batch.count;
		if (!asked)
			break;
		poll_batch(watch);
		show_round(watch);
		/* If most have ended, the daemon is ahead: catch up without a pause. */
		if (watch->batch.count > asked / 2)
			back_off(watch);
		else if (watch->pause >= 2 * PAUSE_MIN_US)
			watch->pause /= 2;
	}
	progress_end();
	free(watch);
}
