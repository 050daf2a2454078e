// SPDX-License-Identifier: GPL-2.0
/* The registered copytools: which of them gets an action, and which have stalled. */
#include <errno.h>

#include "support/clock.h"
#include "coordinator.h"
#include "memory.h"

struct tool *tools_find(struct coordinator *daemon, uint64_t id)
{
	struct tool *tool;

	cds_list_for_each_entry(tool, &daemon->tools, link)
		if (tool->id == id)
			return tool;
	return NULL;
}

static bool note_listed(void *context, const struct hsmfs_nl_copytool *listed, const void *archives)
{
	struct coordinator *daemon = context;
	struct tool *tool = tools_find(daemon, listed->id);
	size_t size = listed->archive_count * sizeof(*tool->archives);

	if (!tool) {
		tool = zeroed(sizeof(*tool) + size);
		tool->id = listed->id;
		tool->pid = listed->pid;
		tool->keyed = listed->flags & HSMFS_LK_FLG_KEYED;
		tool->archive_count = listed->archive_count;
		memcpy(tool->archives, archives, size);
		cds_list_add_tail(&tool->link, &daemon->tools);
		daemon->collect_wanted = true;
		log_debug("copytool %d has registered", tool->pid);
	}
	tool->listed = true;
	return true;
}

int tools_refresh(struct coordinator *daemon)
{
	int error = kernel_copytools(&daemon->kernel, note_listed, daemon);
	struct tool *tool, *next;
	bool any_gone = false;

	cds_list_for_each_entry_safe(tool, next, &daemon->tools, link) {
		if (tool->listed || error) {
			tool->listed = false;
			continue;
		}
		log_debug("copytool %d has gone", tool->pid);
		cds_list_del(&tool->link);
		free(tool);
		any_gone = true;
	}
	/* Collections that only it could take would keep all others out of the queue. */
	if (any_gone)
		garbage_reconsider(daemon, NULL);
	return error;
}

static bool serves(const struct tool *tool, unsigned int archive_id)
{
	for (size_t i = 0; i < tool->archive_count; i++)
		if (tool->archives[i] == archive_id)
			return true;
	return !tool->archive_count;
}

/* Such a copytool may start a thread and open four files for each action, with no limit. */
static bool is_full(const struct tool *tool, uint64_t limit)
{
	return !tool->keyed && tool->busy >= limit;
}

static unsigned int classes_of(const struct settings *settings, const struct tool *tool,
			       unsigned int archive_id, uint64_t now)
{
	if (!serves(tool, archive_id) ||
	    (now && is_full(tool, settings->max_fid_requests + settings->reader_slots)))
		return 0;
	if (now && (now < tool->resting_until || is_full(tool, settings->max_fid_requests)))
		return CLASS_BIT(CLASS_READER);
	return tool->keyed ? CLASSES_ALL : CLASSES_ALL & ~CLASSES_KEYED;
}

struct slots tools_slots(struct coordinator *daemon, unsigned int archive_id, uint64_t now)
{
	const struct settings *settings = &daemon->config.settings;
	struct slots slots = { .ordinary = settings->max_requests,
			       .readers = settings->reader_slots };
	struct tool *tool;

	cds_list_for_each_entry(tool, &daemon->tools, link) {
		unsigned int classes = classes_of(settings, tool, archive_id, now);

		if (now && store_error(daemon->store))
			classes &= CLASS_BIT(CLASS_READER);
		slots.classes |= classes;
		*(tool->keyed ? &slots.keyed_classes : &slots.by_fid_classes) |= classes;
	}
	return slots;
}

unsigned int tools_classes(struct coordinator *daemon, unsigned int archive_id)
{
	return tools_slots(daemon, archive_id, 0).classes;
}

enum hsmfs_reason tools_missing(struct coordinator *daemon, const struct request *request)
{
	if (!(tools_classes(daemon, request->archive_id) & CLASS_BIT(request_class(request))))
		return HSMFS_REASON_NO_COPYTOOL;
	return tools_choose(daemon, request, 0) ? HSMFS_REASON_NONE : HSMFS_REASON_OTHER_COPYTOOL;
}

static bool is_of_kind(const struct tool *tool, enum tool_kind kind)
{
	return kind == TOOL_ANY || tool->keyed == (kind == TOOL_KEYED);
}

/* Lower is better. */
static uint64_t rank(const struct tool *tool, const struct request *request, uint64_t now)
{
	/* If the file is deleted, only a copytool that goes by FID can find anything. */
	bool misfit = request_class(request) == CLASS_REMOVE && tool->keyed;
	bool doubtful = now < tool->suspect_until || now < tool->resting_until;

	return (uint64_t)misfit << 33 | (uint64_t)doubtful << 32 | tool->busy;
}

struct tool *tools_choose(struct coordinator *daemon, const struct request *request, uint64_t now)
{
	const struct settings *settings = &daemon->config.settings;
	unsigned int priority = CLASS_BIT(request_class(request));
	struct tool *tool, *best = NULL;

	/* Among equals the newest wins, so that one started by hand is seen to work. */
	cds_list_for_each_entry(tool, &daemon->tools, link)
		if (is_of_kind(tool, request->needs) &&
		    (classes_of(settings, tool, request->archive_id, now) & priority) &&
		    (!best || rank(tool, request, now) <= rank(best, request, now)))
			best = tool;
	return best;
}

static bool watch_action(void *context, const struct hsmfs_nl_action *action)
{
	struct coordinator *daemon = context;
	struct tool *tool = tools_find(daemon, action->copytool);

	if (!tool)
		return true;
	if (action->idle_ms <= daemon->config.settings.active_request_timeout) {
		if (action->started)
			tool->advancing = true;
	} else if (!kernel_fence(&daemon->kernel, action->cookie, ETIMEDOUT,
				 HSMFS_REASON_STALLED)) {
		tool->stalled = true;
	}
	return true;
}

static void handle_stall(struct coordinator *daemon, struct tool *tool)
{
	const struct settings *settings = &daemon->config.settings;
	uint64_t timeout = settings->active_request_timeout;
	uint64_t now = steady_ms();

	tool->suspect_until = now + timeout + settings->max_retry_delay;
	if (!tool->advancing && now - tool->last_result > timeout &&
	    children_kill(&daemon->children, tool->pid))
		log_warn("copytool %d has stalled: killed it", tool->pid);
	else
		log_warn("copytool %d has stalled on some actions: took them back", tool->pid);
}

void tools_watch(struct coordinator *daemon)
{
	struct tool *tool;

	if (cds_list_empty(&daemon->attempts))
		return;
	kernel_actions(&daemon->kernel, 0, watch_action, daemon);
	cds_list_for_each_entry(tool, &daemon->tools, link) {
		if (tool->stalled)
			handle_stall(daemon, tool);
		tool->stalled = false;
		tool->advancing = false;
	}
}
