// SPDX-License-Identifier: GPL-2.0
/* Fills the free slots: takes requests from the queue and sends them to copytools in batches. */
#include <errno.h>
#include <sys/param.h>
#include <uuid/uuid.h>

#include "support/clock.h"
#include "coordinator.h"
#include "memory.h"

#define PLAN_MAX HSMFS_BATCH_MAX
#define READER_AGAIN_MS 100
#define OTHERS_AGAIN_MS 500
#define AVOID_MS (5 * SECOND_MS)

/* Attempts that are not in the kernel yet. */
struct plan {
	struct attempt *attempts[PLAN_MAX];
	size_t count;
};

static struct hsmfs_dropped_key copy_of(const struct attempt *attempt)
{
	return (struct hsmfs_dropped_key){
		.fid = attempt->request->fid,
		.key = attempt->key,
		.archive_id = attempt->request->archive_id,
	};
}

static void plan_attempt(struct coordinator *daemon, struct plan *plan, struct request *request,
			 const struct tool *tool)
{
	struct attempt *attempt = attempt_new(daemon, request, tool->id);

	plan->attempts[plan->count++] = attempt;
	if (request->action == ACTION_COLLECT)
		attempt->key = request->key;
	if (request->action == ACTION_ARCHIVE)
		uuid_generate_random(attempt->key.bytes);
	attempt->keyed = request->action == ACTION_ARCHIVE && tool->keyed;
	if (attempt->keyed) {
		struct hsmfs_dropped_key copy = copy_of(attempt);

		garbage_track(daemon, &copy, DUE_NEVER);
	}
}

/* Archives go in @later, since their keys must be synced first. */
static void plan_lane(struct coordinator *daemon, struct lane *lane, struct plan *first,
		      struct plan *later)
{
	uint64_t now = steady_ms();

	while (first->count < PLAN_MAX && later->count < PLAN_MAX) {
		const struct slots slots = tools_slots(daemon, lane->archive_id, now);
		struct request *request = queue_take(&daemon->queue, lane, &slots);
		const struct tool *tool;

		if (!request)
			return;
		tool = tools_choose(daemon, request, now);
		/* The copytool that can find this copy is busy or gone, and the kernel cannot tell. */
		if (request->action == ACTION_COLLECT && key_is_zero(&request->key) && tool->keyed)
			garbage_postpone(daemon, request);
		else
			plan_attempt(daemon, request->action == ACTION_ARCHIVE ? later : first,
				     request, tool);
	}
}

/* Whose flags and data go along. With the file deleted, the data may be all that names its copy. */
static const struct request *as_asked(struct coordinator *daemon, const struct request *request)
{
	const struct request *remove = garbage_held_remove(daemon, request);

	return remove ? remove : request;
}

static struct hsmfs_nl_order order_for(struct coordinator *daemon, const struct attempt *attempt)
{
	const struct request *request = attempt->request;
	struct hsmfs_nl_order order = {
		.cookie = attempt->cookie,
		.fid = request->fid,
		.extent = request->extent,
		.key = attempt->key,
		.archive_id = request->archive_id,
		.flags = as_asked(daemon, request)->flags,
	};

	switch (request->action) {
	case ACTION_ARCHIVE:
		order.action = HSMA_ARCHIVE;
		if (daemon->config.settings.abort_on_write)
			order.flags |= HSMFS_DISPATCH_ABORT_ON_WRITE;
		break;
	case ACTION_RESTORE:
		order.action = HSMA_RESTORE;
		if (request->blocking)
			order.flags |= HSM_REQ_BLOCKING;
		break;
	case ACTION_VERIFY:
		order.action = HSMFS_HSMA_VERIFY;
		break;
	case ACTION_REMOVE:
		order.action = HSMA_REMOVE;
		break;
	case ACTION_COLLECT:
		order.action = HSMA_REMOVE;
		order.extent = (struct hsm_extent){ 0, LUSTRE_EOF };
		if (!key_is_zero(&order.key))
			order.flags |= HSMFS_DISPATCH_COLLECT;
		break;
	}
	return order;
}

static void try_again_shortly(struct coordinator *daemon, struct request *request)
{
	queue_delay(&daemon->queue, request,
		    steady_ms() + (request->blocking ? READER_AGAIN_MS : OTHERS_AGAIN_MS));
}

/* A verify has no other kind to go to. */
static bool needs_other_kind(const struct request *request, struct hsmfs_nl_verdict verdict)
{
	return verdict.error == ENOKEY &&
	       (request->action == ACTION_RESTORE || request->action == ACTION_REMOVE);
}

static void pass_to_other_kind(struct coordinator *daemon, const struct tool *tool,
			       struct attempt *attempt)
{
	struct request *request = attempt->request;
	bool refused_by_both = request->needs != TOOL_ANY;

	attempt_free(daemon, attempt);
	queue_assign(&daemon->queue, request, tool->keyed ? TOOL_BY_FID : TOOL_KEYED);
	if (refused_by_both)
		try_again_shortly(daemon, request);
}

/* Deals with an attempt that never started. */
static void turn_down(struct coordinator *daemon, struct attempt *attempt,
		      struct hsmfs_nl_verdict verdict)
{
	struct ending ending = { .error = verdict.error, .reason = verdict.reason };
	struct hsmfs_dropped_key copy = copy_of(attempt);
	struct request *request = attempt->request;

	if (attempt->keyed)
		garbage_untrack(daemon, &copy);
	attempt_free(daemon, attempt);
	if (ending.error == EALREADY)
		ending.error = 0;
	if (ending.reason == HSMFS_REASON_UNMOUNTING)
		ending.error = EAGAIN;

	if (request->action == ACTION_COLLECT && ending.error == EAGAIN)
		garbage_postpone(daemon, request);
	else if (request->action == ACTION_COLLECT)
		garbage_collected(daemon, request, &ending);
	else if (ending.error == EAGAIN)
		try_again_shortly(daemon, request);
	else
		requests_attempt_ended(daemon, request, &ending);
}

static void judge(struct coordinator *daemon, struct tool *tool, struct attempt **batch,
		  size_t count, const struct hsmfs_nl_verdict *verdicts)
{
	bool took_none = true;

	for (size_t i = 0; i < count; i++) {
		if (verdicts[i].error != EAGAIN)
			took_none = false;
		/* It may hang in a cancelled attempt on this file, which stops no keyed copytool. */
		if (!tool->keyed && verdicts[i].reason == HSMFS_REASON_ACTION_RUNNING)
			tool->suspect_until = MAX(tool->suspect_until, steady_ms() + AVOID_MS);
		if (needs_other_kind(batch[i]->request, verdicts[i]))
			pass_to_other_kind(daemon, tool, batch[i]);
		else if (verdicts[i].error)
			turn_down(daemon, batch[i], verdicts[i]);
	}
	/* Its pipe is full or the disk is frozen: do not run through the whole queue for that. */
	if (took_none)
		tool->resting_until = steady_ms() + QUEUE_TICK_MS;
}

/* Sends as many of @batch as fit in one command, and returns how many that was. */
static size_t send_some(struct coordinator *daemon, struct tool *tool, struct attempt **batch,
			size_t count)
{
	struct hsmfs_nl_verdict verdicts[HSMFS_BATCH_MAX];
	char data[HSMFS_DATA_MAX];
	struct orders orders;
	int error;

	kernel_orders_begin(&daemon->kernel, &orders, tool->id);
	for (size_t i = 0; i < count; i++) {
		size_t length = store_payload(daemon->store,
					      as_asked(daemon, batch[i]->request)->payload, data);
		struct hsmfs_nl_order order;

		batch[i]->cookie = store_next_id(daemon->store);
		order = order_for(daemon, batch[i]);
		if (!kernel_orders_add(&orders, &order, data, length))
			break;
	}

	error = kernel_orders_send(&daemon->kernel, &orders, verdicts);
	if (error && error != -ENOENT)
		log_error("cannot dispatch to copytool %d: %s", tool->pid, strerror(-error));
	for (size_t i = 0; error && i < orders.count; i++)
		verdicts[i] = (struct hsmfs_nl_verdict){ .error = EAGAIN };
	judge(daemon, tool, batch, orders.count, verdicts);
	return orders.count;
}

static void send_plan(struct coordinator *daemon, struct plan *plan)
{
	struct tool *tool;

	cds_list_for_each_entry(tool, &daemon->tools, link) {
		struct attempt *batch[PLAN_MAX];
		size_t count = 0, others = 0;

		for (size_t i = 0; i < plan->count; i++) {
			if (plan->attempts[i]->tool == tool->id)
				batch[count++] = plan->attempts[i];
			else
				plan->attempts[others++] = plan->attempts[i];
		}
		plan->count = others;
		for (size_t sent = 0; sent < count;)
			sent += send_some(daemon, tool, batch + sent, count - sent);
	}
}

static bool dispatch_lane(struct coordinator *daemon, struct lane *lane)
{
	struct plan first = {}, later = {};

	plan_lane(daemon, lane, &first, &later);
	if (!first.count && !later.count)
		return false;
	send_plan(daemon, &first);
	if (later.count && store_sync(daemon->store))
		while (later.count)
			turn_down(daemon, later.attempts[--later.count],
				  (struct hsmfs_nl_verdict){ .error = EAGAIN });
	send_plan(daemon, &later);
	return true;
}

bool dispatch(struct coordinator *daemon)
{
	bool tried = false;
	struct lane *lane;

	if (daemon->config.settings.paused || daemon->config.settings.stopped)
		return false;
	cds_list_for_each_entry(lane, &daemon->queue.lanes, link)
		if (lane->ready && dispatch_lane(daemon, lane))
			tried = true;
	return tried;
}
