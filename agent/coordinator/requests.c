// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>

#include "support/clock.h"
#include "coordinator.h"
#include "memory.h"
#include "service.h"

#define EXPIRE_AT_ONCE 8192
#define SAVE_AT_ONCE 4096

static struct record record_of(const struct request *request)
{
	return (struct record){
		.id = request->id,
		.fid = request->fid,
		.action = request->action,
		.archive = request->archive_id,
		.uid = request->uid,
		.flags = request->flags,
		.start = request->extent.offset,
		.length = request->extent.length,
		.payload = request->payload,
		.attempts = request->attempts,
		.requeues = request->requeues,
		.error = request->error,
		.reason = request->reason,
		.time = wall_ms(),
	};
}

void record_ending(struct record *record, const struct ending *ending)
{
	record->error = ending->error;
	record->reason = ending->reason;
	snprintf(record->note, sizeof(record->note), "%.*s", HSMFS_NOTE_SIZE - 1,
		 ending->note ? ending->note : "");
}

static bool load(void *context, const struct record *row)
{
	struct coordinator *daemon = context;
	struct request *request;

	if (!action_is_request(row->action) || row->archive > HSMFS_ARCHIVE_ID_MAX ||
	    queue_find(&daemon->queue, &row->fid, row->action)) {
		store_change(daemon->store, SQL_REQUEST_DELETE, row);
		return true;
	}
	store_skip_ids(daemon->store, row->id);
	request = queue_add(&daemon->queue, &(struct request){
						    .id = row->id,
						    .fid = row->fid,
						    .extent = { row->start, row->length },
						    .payload = row->payload,
						    .uid = row->uid,
						    .archive_id = row->archive,
						    .attempts = row->attempts,
						    .requeues = row->requeues,
						    .error = row->error,
						    .reason = row->reason,
						    .flags = row->flags,
						    .action = row->action,
					    });
	if (request->action == ACTION_REMOVE)
		garbage_hasten(daemon, request);
	/* Its key no longer tells, and keeping a copy is the smaller harm. */
	request->of_retained_copy = request->state == REQUEST_HELD;
	return true;
}

int requests_load(struct coordinator *daemon)
{
	return store_each(daemon->store, SQL_REQUESTS_AFTER, &(struct record){}, load, daemon);
}

static void save(struct coordinator *daemon, const struct request *request)
{
	struct record record = record_of(request);

	store_change(daemon->store, SQL_REQUEST_SAVE, &record);
}

struct saving {
	struct coordinator *daemon;
	size_t count;
};

static void save_again(void *context, struct request *request)
{
	struct saving *saving = context;

	if (request->action == ACTION_COLLECT)
		return;
	/* The key that it waited for went with the old database. */
	if (request->state == REQUEST_HELD)
		queue_ready(&saving->daemon->queue, request);
	save(saving->daemon, request);
	if (++saving->count % SAVE_AT_ONCE == 0)
		store_commit(saving->daemon->store);
}

void requests_save_all(struct coordinator *daemon)
{
	queue_for_each(&daemon->queue, save_again, &(struct saving){ .daemon = daemon });
	store_sync(daemon->store);
}

static struct request *add(struct coordinator *daemon, const struct request *model)
{
	struct request fresh = *model;

	if (!fresh.id)
		fresh.id = store_next_id(daemon->store);
	if (!fresh.archive_id)
		fresh.archive_id = daemon->config.settings.default_archive_id;
	return queue_add(&daemon->queue, &fresh);
}

/* After archive, remove, archive the last word must hold, though it merges with the first. */
static void overrule_opposite(struct coordinator *daemon, const struct request *request)
{
	enum action opposite = request->action == ACTION_ARCHIVE ? ACTION_REMOVE : ACTION_ARCHIVE;
	struct request *other = queue_find(&daemon->queue, &request->fid, opposite);

	if (other && other->id > request->id && other->state != REQUEST_RUNNING)
		requests_end(daemon, other,
			     &(struct ending){ .error = ECANCELED,
					       .reason = HSMFS_REASON_CANCELED,
					       .note = "a later request asked for the opposite" });
}

static void merge(struct coordinator *daemon, struct request *request, const struct request *model)
{
	request->canceled = false;
	if (request->action == ACTION_ARCHIVE || request->action == ACTION_REMOVE)
		overrule_opposite(daemon, request);
	if (model->archive_id && model->archive_id != request->archive_id &&
	    request->state != REQUEST_RUNNING && request->state != REQUEST_HELD)
		queue_redirect(&daemon->queue, request, model->archive_id);
}

/* The file may have changed since a request of it began to wait for one kind of copytool. */
static void reconsider_kinds(struct coordinator *daemon, const struct lu_fid *fid)
{
	struct request *found[FILE_REQUESTS_MAX];

	for (size_t i = queue_of_file(&daemon->queue, fid, found); i--;)
		if (found[i]->needs != TOOL_ANY && found[i]->state != REQUEST_RUNNING &&
		    found[i]->state != REQUEST_HELD && tools_missing(daemon, found[i]))
			queue_assign(&daemon->queue, found[i], TOOL_ANY);
}

bool requests_propose(struct coordinator *daemon, const struct request *model)
{
	struct request *known = queue_find(&daemon->queue, &model->fid, model->action);
	struct record record;

	reconsider_kinds(daemon, &model->fid);
	if (known)
		merge(daemon, known, model);
	record = record_of(known ? known : add(daemon, model));
	store_propose(daemon->store, SQL_REQUEST_SAVE, &record);
	return !known;
}

struct request *requests_ensure(struct coordinator *daemon, const struct request *model)
{
	struct request *request = queue_find(&daemon->queue, &model->fid, model->action);

	if (!request)
		request = add(daemon, model);
	save(daemon, request);
	return request;
}

void requests_recall(struct coordinator *daemon, const struct request *model)
{
	struct request *restore = requests_ensure(daemon, model);
	struct request *verify = queue_find(&daemon->queue, &model->fid, ACTION_VERIFY);

	reconsider_kinds(daemon, &model->fid);
	merge(daemon, restore, model);
	if (!restore->blocking)
		restore->blocked_at = steady_ms();
	queue_promote(&daemon->queue, restore);
	if (verify && verify->state == REQUEST_RUNNING && !verify->attempt->preempted)
		verify->attempt->preempted = !kernel_fence(&daemon->kernel, verify->attempt->cookie,
							   EAGAIN, HSMFS_REASON_ACTION_RUNNING);
	if (daemon->config.settings.non_blocking_restore)
		kernel_fail_readers(&daemon->kernel, &model->fid);
}

static void fail_readers(void *kernel, struct request *request)
{
	if (request->blocking)
		kernel_fail_readers(kernel, &request->fid);
}

void requests_fail_readers(struct coordinator *daemon)
{
	queue_for_each(&daemon->queue, fail_readers, &daemon->kernel);
}

void requests_end(struct coordinator *daemon, struct request *request, const struct ending *ending)
{
	struct record record = record_of(request);

	record_ending(&record, ending);
	store_change(daemon->store, SQL_REQUEST_DELETE, &record);
	store_change(daemon->store, SQL_OUTCOME_SAVE, &record);
	counters_request_ended(&daemon->counters, request, ending->error, steady_ms());
	if (ending->error && request->action == ACTION_RESTORE)
		kernel_fail_readers(&daemon->kernel, &request->fid);
	if (request->state == REQUEST_RUNNING && request->attempt)
		request->attempt->request = NULL;
	queue_remove(&daemon->queue, request);
}

static const struct ending canceled = { .error = ECANCELED, .reason = HSMFS_REASON_CANCELED };

static void cancel(struct coordinator *daemon, struct request *request)
{
	if (request->state == REQUEST_HELD)
		garbage_spare(daemon, request);
	if (request->state != REQUEST_RUNNING) {
		requests_end(daemon, request, &canceled);
	} else if (!kernel_fence(&daemon->kernel, request->attempt->cookie, ECANCELED,
				 HSMFS_REASON_CANCELED)) {
		request->attempts++;
		requests_end(daemon, request, &canceled);
	} else {
		/* It has just ended, and only its result can say how. */
		request->canceled = true;
	}
}

void requests_cancel(struct coordinator *daemon, const struct lu_fid *fid)
{
	struct request *found[FILE_REQUESTS_MAX];

	for (size_t i = queue_of_file(&daemon->queue, fid, found); i--;)
		cancel(daemon, found[i]);
}

struct fid_list {
	struct lu_fid *fids;
	size_t count;
};

static void note_fid(void *context, struct request *request)
{
	struct fid_list *list = context;

	if (request->action != ACTION_COLLECT)
		list->fids[list->count++] = request->fid;
}

int requests_purge(struct coordinator *daemon)
{
	struct fid_list list = { .fids = zeroed(daemon->queue.count * sizeof(*list.fids)) };

	queue_for_each(&daemon->queue, note_fid, &list);
	for (size_t i = 0; i < list.count; i++) {
		requests_cancel(daemon, &list.fids[i]);
		service_alive();
		if ((i + 1) % SAVE_AT_ONCE == 0)
			store_commit(daemon->store);
	}
	free(list.fids);
	log_info("purged %zu requests", list.count);
	return store_sync(daemon->store);
}

static void report(const struct request *request, const struct ending *ending, bool final)
{
	const char *reason = hsmfs_reason_text(ending->reason);
	const char *note = ending->note ? ending->note : "";

	if (!reason)
		reason = strerror(ending->error);
	/* Files come and go, and that is nothing to warn of. */
	if (final && ending->error && (ending->error != ENOENT || *note))
		log_warn("%s of " DFID " failed (attempts: %u): %s%s%.*s",
			 action_name(request->action), PFID(&request->fid), request->attempts,
			 reason, *note ? ": " : "", HSMFS_NOTE_SIZE, note);
	else
		log_debug("%s of " DFID ", attempt %u: %s%s%.*s", action_name(request->action),
			  PFID(&request->fid), request->attempts, reason, *note ? ": " : "",
			  HSMFS_NOTE_SIZE, note);
}

static void retry(struct coordinator *daemon, struct request *request, const struct ending *ending)
{
	const struct settings *settings = &daemon->config.settings;
	uint64_t pause = back_off(settings->retry_delay, settings->max_retry_delay,
				  request->attempts);
	struct record record;

	request->error = ending->error;
	request->reason = ending->reason;
	record = record_of(request);
	record_ending(&record, ending);
	store_change(daemon->store, SQL_REQUEST_RETRY, &record);
	queue_delay(&daemon->queue, request, steady_ms() + pause);
}

void requests_attempt_ended(struct coordinator *daemon, struct request *request,
			    const struct ending *ending)
{
	const struct settings *settings = &daemon->config.settings;
	bool again;

	if (ending->error && request->canceled)
		ending = &canceled;
	if (ending->blameless) {
		queue_ready(&daemon->queue, request);
		return;
	}

	request->attempts++;
	if (ending->reason == HSMFS_REASON_CHANGED)
		again = request->requeues++ < settings->max_requeues;
	else
		again = (uint64_t)(request->attempts - request->requeues) < settings->max_attempts;
	again = again && ending->retry;

	report(request, ending, !again);
	if (again)
		retry(daemon, request, ending);
	else
		requests_end(daemon, request, ending);
}

void requests_describe(struct coordinator *daemon, const struct request *request,
		       struct record *record)
{
	enum hsmfs_reason missing;

	*record = record_of(request);
	if (request->state == REQUEST_RUNNING) {
		record->attempts++;
		record->error = 0;
		record->reason = HSMFS_REASON_NONE;
		return;
	}
	if (request->error) {
		struct record stored;

		if (store_get(daemon->store, SQL_REQUEST_GET, record, &stored))
			memcpy(record->note, stored.note, sizeof(record->note));
	}
	missing = tools_missing(daemon, request);
	if (missing)
		record->reason = missing;
}

static bool expire(struct coordinator *daemon, bool failures, uint64_t age)
{
	const struct record expired = {
		.error = failures,
		.time = wall_ms() - age,
		.count = EXPIRE_AT_ONCE,
	};
	struct record oldest;

	if (wall_ms() <= age || !store_get(daemon->store, SQL_OUTCOME_OLDEST, &expired, &oldest) ||
	    oldest.time >= expired.time)
		return false;
	store_change(daemon->store, SQL_OUTCOMES_EXPIRE, &expired);
	return true;
}

bool requests_expire_outcomes(struct coordinator *daemon)
{
	bool some;

	if (store_error(daemon->store))
		return false;
	some = expire(daemon, false, daemon->config.settings.grace_delay);
	return expire(daemon, true, daemon->config.settings.failure_grace_delay) || some;
}
