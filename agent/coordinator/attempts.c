// SPDX-License-Identifier: GPL-2.0
/* The actions that run in the kernel, those of an earlier daemon included, and their results. */
#include <errno.h>

#include "support/clock.h"
#include "coordinator.h"
#include "memory.h"

struct attempt *attempt_new(struct coordinator *daemon, struct request *request, uint64_t tool_id)
{
	struct attempt *attempt = zeroed(sizeof(*attempt));
	struct tool *tool = tools_find(daemon, tool_id);

	attempt->request = request;
	attempt->tool = tool_id;
	if (request)
		request->attempt = attempt;
	if (tool)
		tool->busy++;
	cds_list_add_tail(&attempt->link, &daemon->attempts);
	return attempt;
}

void attempt_free(struct coordinator *daemon, struct attempt *attempt)
{
	struct tool *tool = tools_find(daemon, attempt->tool);

	if (attempt->request)
		attempt->request->attempt = NULL;
	if (tool)
		tool->busy--;
	cds_list_del(&attempt->link);
	free(attempt);
}

enum action action_of(const struct hsmfs_nl_action *action)
{
	switch (action->action) {
	case HSMA_ARCHIVE:
		return ACTION_ARCHIVE;
	case HSMA_RESTORE:
		return ACTION_RESTORE;
	case HSMFS_HSMA_VERIFY:
		return ACTION_VERIFY;
	default:
		return action->flags & HSMFS_DISPATCH_COLLECT ? ACTION_COLLECT : ACTION_REMOVE;
	}
}

static struct hsmfs_dropped_key copy_of(const struct hsmfs_nl_action *action)
{
	return (struct hsmfs_dropped_key){
		.fid = action->fid,
		.key = action->key,
		.archive_id = action->archive_id,
	};
}

/*
 * The request that an earlier daemon's action serves, made up if the database
 * is new. Ids and cookies rise together, so a request with a higher id came
 * after the action, and must not take its result.
 */
static struct request *request_behind(struct coordinator *daemon,
				      const struct hsmfs_nl_action *action)
{
	const struct request model = {
		.id = action->cookie,
		.fid = action->fid,
		.extent = { 0, LUSTRE_EOF },
		.archive_id = action->archive_id,
		.action = action_of(action),
	};
	struct request *request;

	/* Its key is still in the database, and collecting it twice does no harm. */
	if (model.action == ACTION_COLLECT)
		return NULL;
	request = requests_ensure(daemon, &model);
	if (request->id > action->cookie || request->state == REQUEST_RUNNING)
		return NULL;
	queue_run(&daemon->queue, request);
	return request;
}

static struct attempt *inherit(struct coordinator *daemon, const struct hsmfs_nl_action *action)
{
	struct attempt *attempt = attempt_new(daemon, request_behind(daemon, action),
					      action->copytool);
	struct tool *tool = tools_find(daemon, action->copytool);

	attempt->cookie = action->cookie;
	attempt->key = action->key;
	attempt->keyed = action->action == HSMA_ARCHIVE && !key_is_zero(&action->key) &&
			 (!tool || tool->keyed);
	attempt->inherited = true;
	return attempt;
}

static bool inherit_running(void *context, const struct hsmfs_nl_action *action)
{
	struct hsmfs_dropped_key copy = copy_of(action);
	struct coordinator *daemon = context;

	if (inherit(daemon, action)->keyed)
		garbage_track(daemon, &copy, DUE_NEVER);
	return true;
}

int attempts_inherit(struct coordinator *daemon)
{
	return kernel_actions(&daemon->kernel, 0, inherit_running, daemon);
}

/* Results come in about the order of dispatch, so the search is short. */
static struct attempt *find(struct coordinator *daemon, uint64_t cookie)
{
	struct attempt *attempt;

	cds_list_for_each_entry(attempt, &daemon->attempts, link)
		if (attempt->cookie == cookie)
			return attempt;
	return NULL;
}

/* The kernel's own retries have a reason, but for a copytool that was killed in a call. */
static bool copytool_asks_retry(const struct hsmfs_nl_result *result)
{
	return (result->flags & HP_FLAG_RETRY) && !result->reason && result->error != EINTR;
}

static struct ending ending_of(const struct settings *settings, const struct attempt *attempt,
			       const struct hsmfs_nl_result *result)
{
	struct ending ending = {
		.error = result->error == EALREADY && result->reason == HSMFS_REASON_NOTHING_TO_DO ?
				 0 :
				 result->error,
		.reason = result->reason,
		.note = result->note,
	};
	/* Only a recall fences an action for this reason. */
	bool preempted = result->reason == HSMFS_REASON_ACTION_RUNNING &&
			 result->action.action == HSMFS_HSMA_VERIFY;

	if (!ending.error)
		return ending;
	ending.retry = (result->flags & HP_FLAG_RETRY) || result->reason == HSMFS_REASON_STALLED;
	ending.blameless = preempted || result->reason == HSMFS_REASON_UNMOUNTING ||
			   (attempt->inherited && ending.retry);
	if (settings->no_retry_action && copytool_asks_retry(result))
		ending.retry = false;
	return ending;
}

static void credit_tool(struct coordinator *daemon, const struct hsmfs_nl_result *result,
			const struct ending *ending)
{
	struct tool *tool = tools_find(daemon, result->action.copytool);

	if (!tool)
		return;
	if (ending->error)
		tool->failed++;
	else
		tool->succeeded++;
	/* A fence is no sign of life. */
	if (result->reason == HSMFS_REASON_STALLED || result->reason == HSMFS_REASON_CANCELED ||
	    result->reason == HSMFS_REASON_ACTION_RUNNING)
		return;
	tool->last_result = steady_ms();
	tool->resting_until = 0;
}

void attempts_result(struct coordinator *daemon, const struct hsmfs_nl_result *result)
{
	struct attempt *attempt = find(daemon, result->action.cookie);
	struct hsmfs_dropped_key copy = copy_of(&result->action);
	struct request *request;
	struct ending ending;

	if (!attempt)
		attempt = inherit(daemon, &result->action);
	request = attempt->request;
	ending = ending_of(&daemon->config.settings, attempt, result);
	credit_tool(daemon, result, &ending);
	counters_attempt_ended(&daemon->counters, result->action.archive_id,
			       action_of(&result->action), result->action.bytes_done, ending.error);

	copy.key = attempt->key;
	if (attempt->keyed && result->error)
		garbage_track(daemon, &copy, wall_ms());
	else if (attempt->keyed)
		garbage_untrack(daemon, &copy);
	attempt_free(daemon, attempt);

	if (request && request->action == ACTION_COLLECT) {
		counters_request_ended(&daemon->counters, request, ending.error, steady_ms());
		garbage_collected(daemon, request, &ending);
	} else if (request) {
		requests_attempt_ended(daemon, request, &ending);
	}
}

static bool sample_running(void *sample, const struct hsmfs_nl_action *action)
{
	sample_add_running(sample, action_of(action), action->bytes_done);
	return true;
}

void attempts_sample(struct coordinator *daemon)
{
	struct sample sample = { .time = steady_ms() };

	if (!cds_list_empty(&daemon->attempts))
		kernel_actions(&daemon->kernel, 0, sample_running, &sample);
	counters_sample(&daemon->counters, sample);
}
