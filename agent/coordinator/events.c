// SPDX-License-Identifier: GPL-2.0
/* Takes what the kernel reports into the queue, and answers those who ask. */
#include <errno.h>

#include "coordinator.h"
#include "memory.h"

/* The body of a request event. */
struct batch {
	struct hsm_request header;
	const char *items;
	const char *data;
	uint32_t uid;
};

static bool parse_batch(const struct event *event, struct batch *batch)
{
	size_t items_size;

	if (event->header.type != HSMFS_EVENT_REQUEST || event->length < sizeof(batch->header))
		return false;
	memcpy(&batch->header, event->body, sizeof(batch->header));
	items_size = (size_t)batch->header.hr_itemcount * sizeof(struct hsmfs_nl_item);
	if (sizeof(batch->header) + items_size + batch->header.hr_data_len > event->length ||
	    batch->header.hr_data_len > HSMFS_DATA_MAX)
		return false;
	batch->items = event->body + sizeof(batch->header);
	batch->data = batch->items + items_size;
	batch->uid = event->header.uid;
	return batch->header.hr_action == HUA_CANCEL || action_is_request(batch->header.hr_action);
}

static struct request model_of(const char *bytes, enum action action, uint32_t uid)
{
	struct hsmfs_nl_item item;

	memcpy(&item, bytes, sizeof(item));
	return (struct request){
		.fid = item.fid,
		.extent = item.extent,
		.archive_id = item.archive_id,
		.action = action,
		.uid = uid,
	};
}

static struct request batch_item(const struct batch *batch, size_t index)
{
	struct request model = model_of(batch->items + index * sizeof(struct hsmfs_nl_item),
					batch->header.hr_action, batch->uid);

	model.flags = batch->header.hr_flags & (HSM_FORCE_ACTION | HSM_GHOST_COPY);
	return model;
}

static void take_batch(struct coordinator *daemon, const struct batch *batch)
{
	uint64_t payload = batch->header.hr_data_len ? store_next_id(daemon->store) : 0;
	bool any_new = false;

	for (size_t i = 0; i < batch->header.hr_itemcount; i++) {
		struct request model = batch_item(batch, i);

		model.payload = payload;
		if (batch->header.hr_action == HUA_CANCEL)
			requests_cancel(daemon, &model.fid);
		else if (requests_propose(daemon, &model))
			any_new = true;
	}
	if (payload && any_new)
		store_propose_payload(daemon->store, payload, batch->data,
				      batch->header.hr_data_len);
}

/* Completes a batch once it is known whether the requests after @last_old are stored. */
static void settle_batch(struct coordinator *daemon, const struct batch *batch, uint64_t last_old,
			 bool stored)
{
	if (batch->header.hr_action == HUA_CANCEL ||
	    (stored && batch->header.hr_action != HUA_REMOVE))
		return;
	for (size_t i = 0; i < batch->header.hr_itemcount; i++) {
		struct request model = batch_item(batch, i);
		struct request *request = queue_find(&daemon->queue, &model.fid, model.action);

		if (!request || request->state == REQUEST_RUNNING)
			continue;
		if (stored)
			garbage_hasten(daemon, request);
		else if (request->id > last_old && !request->blocking)
			queue_remove(&daemon->queue, request);
	}
}

/* Returns whether the event's sender waits for a sync. */
static bool take(struct coordinator *daemon, const struct event *event)
{
	struct hsmfs_nl_result result;
	struct request model;
	struct batch batch;

	if (parse_batch(event, &batch) && !daemon->config.settings.stopped) {
		take_batch(daemon, &batch);
		return true;
	}
	if (event->header.type == HSMFS_EVENT_RECALL &&
	    event->length >= sizeof(struct hsmfs_nl_item)) {
		model = model_of(event->body, ACTION_RESTORE, event->header.uid);
		requests_recall(daemon, &model);
	} else if (event->header.type == HSMFS_EVENT_RESULT && event->length >= sizeof(result)) {
		memcpy(&result, event->body, sizeof(result));
		attempts_result(daemon, &result);
	}
	return false;
}

static bool comes_before(const struct request *a, const struct request *b)
{
	if ((a->state == REQUEST_RUNNING) != (b->state == REQUEST_RUNNING))
		return a->state == REQUEST_RUNNING;
	if ((a->action == ACTION_RESTORE) != (b->action == ACTION_RESTORE))
		return a->action == ACTION_RESTORE;
	return a->id < b->id;
}

static enum hsm_progress_states look_up(struct coordinator *daemon,
					const struct hsmfs_outcome *asked, struct record *record)
{
	struct request *found[FILE_REQUESTS_MAX], *first = NULL;
	bool any = asked->action == HUA_NONE;

	if (!any && !action_is_request(asked->action))
		return HPS_NONE;
	for (size_t i = queue_of_file(&daemon->queue, &asked->fid, found); i--;)
		if ((any || found[i]->action == asked->action) &&
		    (!first || comes_before(found[i], first)))
			first = found[i];
	if (first) {
		requests_describe(daemon, first, record);
		return first->state == REQUEST_RUNNING ? HPS_RUNNING : HPS_WAITING;
	}
	return store_outcome(daemon->store, &asked->fid, any ? 0 : asked->action, record) ?
		       HPS_DONE :
		       HPS_NONE;
}

static void fill_outcome(struct coordinator *daemon, struct hsmfs_outcome *outcome)
{
	struct record record = { .action = outcome->action };
	enum hsm_progress_states state = look_up(daemon, outcome, &record);

	*outcome = (struct hsmfs_outcome){
		.fid = outcome->fid,
		.action = record.action,
		.state = state,
		.error = record.error,
		.reason = record.reason,
		.attempts = record.attempts,
		.archive_id = record.archive,
		.extent = { record.start, record.length },
	};
	memcpy(outcome->note, record.note, sizeof(outcome->note));
}

static void answer_query(struct coordinator *daemon, const struct event *event)
{
	struct hsmfs_outcome outcomes[HSMFS_OUTCOMES_MAX];
	size_t count = event->length / sizeof(*outcomes);

	if (count > HSMFS_OUTCOMES_MAX) {
		kernel_answer(&daemon->kernel, event->header.id, E2BIG, NULL, 0);
		return;
	}
	memcpy(outcomes, event->body, count * sizeof(*outcomes));
	for (size_t i = 0; i < count; i++)
		fill_outcome(daemon, &outcomes[i]);
	kernel_answer(&daemon->kernel, event->header.id, 0, outcomes, count * sizeof(*outcomes));
}

static void answer_control(struct coordinator *daemon, const struct event *event)
{
	char reply[HSMFS_CONTROL_MAX];
	size_t length = control_serve(daemon, event->body, event->length, reply);

	kernel_answer(&daemon->kernel, event->header.id, 0, reply, length);
}

static void answer_requests(struct coordinator *daemon, const struct events *events,
			    uint64_t last_old, int error)
{
	for (const struct event *event = events->list; event < events->list + events->count;
	     event++) {
		struct batch batch;

		if (event->header.type != HSMFS_EVENT_REQUEST)
			continue;
		if (!parse_batch(event, &batch)) {
			kernel_answer(&daemon->kernel, event->header.id, EINVAL, NULL, 0);
		} else if (daemon->config.settings.stopped) {
			kernel_answer(&daemon->kernel, event->header.id, EAGAIN, NULL, 0);
		} else {
			settle_batch(daemon, &batch, last_old, !error);
			kernel_answer(&daemon->kernel, event->header.id, -error, NULL, 0);
		}
	}
}

static bool has_remove(const struct events *events)
{
	struct batch batch;

	for (size_t i = 0; i < events->count; i++)
		if (parse_batch(&events->list[i], &batch) && batch.header.hr_action == HUA_REMOVE)
			return true;
	return false;
}

static int take_news(struct coordinator *daemon, const struct events *events)
{
	if (events->news & HSMFS_NEWS_UNMOUNT)
		daemon->unmounting = true;
	if (events->news & HSMFS_NEWS_DROPPED)
		daemon->import_wanted = true;
	/* The remove may be for a file that was deleted a moment ago. */
	if (daemon->import_wanted && !daemon->unmounting && has_remove(events))
		garbage_import(daemon);
	return events->news & HSMFS_NEWS_COPYTOOLS ? tools_refresh(daemon) : 0;
}

static void serve_page(struct coordinator *daemon, const struct events *events)
{
	uint64_t last_old = store_next_id(daemon->store);
	bool sync = false;
	int error;

	for (size_t i = 0; i < events->count; i++) {
		sync |= take(daemon, &events->list[i]);
		daemon->events_read = events->list[i].header.id;
	}

	/* Results need no sync: a power cut takes the kernel's too, and the request runs again. */
	error = sync ? store_sync(daemon->store) : store_commit(daemon->store);
	if (!error)
		daemon->events_recorded = daemon->events_read;

	answer_requests(daemon, events, last_old, error);
	for (size_t i = 0; i < events->count; i++) {
		if (events->list[i].header.type == HSMFS_EVENT_QUERY)
			answer_query(daemon, &events->list[i]);
		else if (events->list[i].header.type == HSMFS_EVENT_CONTROL)
			answer_control(daemon, &events->list[i]);
	}
}

int events_serve(struct coordinator *daemon)
{
	struct events events;
	int error = kernel_events(&daemon->kernel, daemon->events_read, daemon->events_recorded,
				  &events);

	if (error)
		return error;
	error = take_news(daemon, &events);
	if (!error)
		serve_page(daemon, &events);
	kernel_events_free(&events);
	return error ? error : events.more;
}
