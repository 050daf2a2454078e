// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <limits.h>
#include <sys/wait.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "support/clock.h"
#include "listing.h"
#include "memory.h"

/* Leaves room for the reply's own keys. */
#define PAGE_BYTES (HSMFS_CONTROL_MAX - 128)

#define DATA_SHOWN 32

/* The first are sure to fit in one reply. */
#define LATEST_SHOWN 16
#define LATEST_EXAMINED 10000

struct page {
	struct coordinator *daemon;
	json_t *reply, *items;
	size_t bytes;
	uint64_t last;
};

static struct page page_begin(struct coordinator *daemon, json_t *reply)
{
	struct page page = { .daemon = daemon, .reply = reply, .items = must(json_array()) };

	json_object_set_new(reply, "items", page.items);
	return page;
}

/* Takes @item over. Returns false, and ends the page, if it does not fit. */
static bool page_add(struct page *page, uint64_t position, json_t *item)
{
	page->bytes += json_dumpb(must(item), NULL, 0, JSON_COMPACT) + 1;
	if (page->bytes > PAGE_BYTES && json_array_size(page->items)) {
		json_object_set_new(page->reply, "cursor", json_integer(page->last));
		json_decref(item);
		return false;
	}
	json_array_append_new(page->items, item);
	page->last = position;
	return true;
}

json_t *escaped_string(const char *text)
{
	char *escaped = must(hsmfs_escape(text));
	json_t *string = json_string(escaped);

	free(escaped);
	return string ? string : json_string("");
}

static void set_number(json_t *item, const char *name, uint64_t number)
{
	json_object_set_new(item, name, json_integer(number));
}

static void set_word(json_t *item, const char *name, const char *word)
{
	json_object_set_new(item, name, json_string(word));
}

static void set_key(json_t *item, const struct hsmfs_key *key)
{
	char text[UUID_STR_LEN];

	uuid_unparse_lower(key->bytes, text);
	set_word(item, "key", text);
}

static json_t *item_for(const struct record *record, const char *state)
{
	json_t *item = must(json_object());

	json_object_set_new(item, "fid", json_sprintf(DFID, PFID(&record->fid)));
	set_word(item, "state", state);
	set_number(item, "archive", record->archive);
	set_number(item, "attempts", record->attempts);
	set_number(item, "error", record->error);
	set_number(item, "reason", record->reason);
	json_object_set_new(item, "note", escaped_string(record->note));
	return item;
}

static json_t *request_item(const struct record *record, const char *state)
{
	json_t *item = item_for(record, state);

	set_word(item, "action", action_name(record->action));
	set_number(item, "uid", record->uid);
	set_number(item, "offset", record->start);
	set_number(item, "length", record->length);
	return item;
}

/* What an outcome does not keep. */
static void set_order(struct page *page, json_t *item, const struct record *record, bool blocking)
{
	char data[HSMFS_DATA_MAX], hex[2 * DATA_SHOWN + 1] = "";
	size_t length = store_payload(page->daemon->store, record->payload, data);

	for (size_t i = 0; i < length && i < DATA_SHOWN; i++)
		sprintf(hex + 2 * i, "%02X", (unsigned char)data[i]);
	set_word(item, "data", hex);
	set_number(item, "data_length", length);
	set_number(item, "flags", record->flags);
	json_object_set_new(item, "blocking", json_boolean(blocking));
}

static bool add_request(struct page *page, const struct record *row, bool even_running)
{
	struct request *request = queue_find(&page->daemon->queue, &row->fid, row->action);
	bool running = request && request->state == REQUEST_RUNNING;
	struct record record;
	json_t *item;

	if (!request || request->id != row->id || (running && !even_running))
		return true;
	requests_describe(page->daemon, request, &record);
	item = request_item(&record, running ? "running" : "waiting");
	set_order(page, item, &record, request->blocking);
	set_number(item, "time", row->time);
	set_number(item, "cookie", running ? request->attempt->cookie : request->id);
	return page_add(page, row->id, item);
}

static bool add_waiting(void *context, const struct record *row)
{
	return add_request(context, row, false);
}

static bool add_unfinished(void *context, const struct record *row)
{
	return add_request(context, row, true);
}

static bool add_running(void *context, const struct hsmfs_nl_action *action)
{
	struct page *page = context;
	struct request *request = queue_find(&page->daemon->queue, &action->fid, action_of(action));
	struct tool *tool = tools_find(page->daemon, action->copytool);
	struct record record = {
		.fid = action->fid,
		.action = action_of(action),
		.archive = action->archive_id,
		.length = LUSTRE_EOF,
	};
	json_t *item;

	if (request && request->state == REQUEST_RUNNING)
		requests_describe(page->daemon, request, &record);
	item = request_item(&record, "running");
	set_order(page, item, &record, request && request->blocking);
	set_key(item, &action->key);
	set_number(item, "cookie", action->cookie);
	set_number(item, "copytool", action->copytool);
	set_number(item, "pid", tool ? tool->pid : 0);
	set_number(item, "bytes_done", action->bytes_done);
	set_number(item, "idle_ms", action->idle_ms);
	return page_add(page, action->cookie, item);
}

static bool add_ended(void *context, const struct record *row)
{
	json_t *item = request_item(row, row->error ? "failed" : "succeeded");

	set_number(item, "time", row->time);
	return page_add(context, row->id, item);
}

static const char *kind_name(uint64_t kind)
{
	static const char *const names[] = {
		[KEY_ATTEMPT] = "attempt",   [KEY_SUPERSEDED] = "superseded",
		[KEY_DELETED] = "deleted",   [KEY_ORDERED] = "ordered",
		[KEY_ORPHANED] = "orphaned",
	};

	return kind < ARRAY_SIZE(names) ? names[kind] : "unknown";
}

static bool add_key(void *context, const struct record *row)
{
	const char *state = row->due == DUE_ON_REQUEST ? "retained" : "pending";
	json_t *item = item_for(row, row->due == DUE_NEVER ? "in_flight" : state);

	set_key(item, &row->key);
	set_word(item, "kind", kind_name(row->kind));
	set_number(item, "time", row->time);
	if (row->due < DUE_ON_REQUEST)
		set_number(item, "due", row->due);
	return page_add(context, row->id, item);
}

static int list_rows(struct coordinator *daemon, enum statement statement, uint64_t cursor,
		     bool (*add)(void *, const struct record *), json_t *reply)
{
	struct page page = page_begin(daemon, reply);

	return store_each(daemon->store, statement, &(struct record){ .id = cursor }, add, &page);
}

int list_waiting(struct coordinator *daemon, uint64_t cursor, json_t *reply)
{
	return list_rows(daemon, SQL_REQUESTS_AFTER, cursor, add_waiting, reply);
}

int list_running(struct coordinator *daemon, uint64_t cursor, json_t *reply)
{
	struct page page = page_begin(daemon, reply);

	return kernel_actions(&daemon->kernel, cursor, add_running, &page);
}

int list_unfinished(struct coordinator *daemon, uint64_t cursor, json_t *reply)
{
	return list_rows(daemon, SQL_REQUESTS_AFTER, cursor, add_unfinished, reply);
}

int list_ended(struct coordinator *daemon, uint64_t cursor, json_t *reply)
{
	return list_rows(daemon, SQL_OUTCOMES_AFTER, cursor, add_ended, reply);
}

int list_failed(struct coordinator *daemon, uint64_t cursor, json_t *reply)
{
	return list_rows(daemon, SQL_FAILURES_AFTER, cursor, add_ended, reply);
}

struct latest {
	struct page page;
	uint64_t recent;
};

static bool add_latest(void *context, const struct record *row)
{
	struct latest *latest = context;
	bool recent = row->time + DAY_MS > wall_ms();

	/* Somebody wanted the first, and the second is a file that was deleted. */
	if (row->error == ECANCELED || (row->error == ENOENT && !*row->note))
		return true;
	latest->recent += recent;
	if (json_array_size(latest->page.items) < LATEST_SHOWN)
		return add_ended(&latest->page, row);
	return recent;
}

int list_latest_failures(struct coordinator *daemon, uint64_t cursor, json_t *reply)
{
	struct latest latest = { .page = page_begin(daemon, reply) };
	int error = cursor ? 0 :
			     store_each(daemon->store, SQL_FAILURES_LATEST,
					&(struct record){ .count = LATEST_EXAMINED }, add_latest,
					&latest);

	set_number(reply, "last_day", latest.recent);
	return error;
}

/* Whoever takes an unlisted object for garbage must not be shown a stale list. */
int list_keys(struct coordinator *daemon, uint64_t cursor, json_t *reply)
{
	int error;

	if (!cursor && daemon->import_wanted)
		garbage_import(daemon);
	error = store_commit(daemon->store);
	if (error)
		return error;
	json_object_set_new(reply, "complete", json_boolean(!daemon->import_wanted));
	return list_rows(daemon, SQL_KEYS_AFTER, cursor, add_key, reply);
}

static json_t *exit_item(const struct child_exit *exit)
{
	bool killed = WIFSIGNALED(exit->status);

	return json_pack("{sI si so}", "time", (json_int_t)exit->time, killed ? "signal" : "status",
			 killed ? WTERMSIG(exit->status) : WEXITSTATUS(exit->status), "words",
			 escaped_string(exit->words));
}

static void set_exits(struct coordinator *daemon, unsigned int archive_id, json_t *item)
{
	const struct child_exit *last = NULL;
	bool restarting = false;
	struct child *child;
	uint64_t exits = 0;

	cds_list_for_each_entry(child, &daemon->children.list, link) {
		if (child->archive_id != archive_id || child->leaving)
			continue;
		exits += child->exits;
		restarting |= child_is_restarting(child);
		if (child->last_exit.time > (last ? last->time : 0))
			last = &child->last_exit;
	}
	set_number(item, "exits", exits);
	json_object_set_new(item, "restarting", json_boolean(restarting));
	if (last)
		json_object_set_new(item, "last_exit", exit_item(last));
}

static json_t *archive_item(struct coordinator *daemon, const struct archive_config *archive)
{
	char **argv = children_argv(archive, daemon->mount);
	json_t *command = json_array(), *pids = json_array(), *item;
	char directory[PATH_MAX];
	struct child *child;

	for (char **word = argv; *word; word++)
		json_array_append_new(command, escaped_string(*word));
	children_argv_free(argv);
	cds_list_for_each_entry(child, &daemon->children.list, link)
		if (child->archive_id == archive->id && child->pid && !child->leaving)
			json_array_append_new(pids, json_integer(child->pid));
	item = json_pack("{si, ss, si, sb, so, so, so}", "archive", archive->id, "type",
			 archive->type, "copytools", archive->copytools, "served",
			 tools_classes(daemon, archive->id) != 0, "pids", pids, "command", command,
			 "directory",
			 escaped_string(getcwd(directory, sizeof(directory)) ? directory : ""));
	set_exits(daemon, archive->id, item);
	return item;
}

int list_archives(struct coordinator *daemon, uint64_t cursor, json_t *reply)
{
	struct page page = page_begin(daemon, reply);

	for (uint64_t i = cursor; i < daemon->config.archive_count; i++)
		if (!page_add(&page, i + 1, archive_item(daemon, &daemon->config.archives[i])))
			break;
	return 0;
}

int list_counters(struct coordinator *daemon, uint64_t cursor, json_t *reply)
{
	struct page page = page_begin(daemon, reply);

	for (uint64_t i = cursor; i < daemon->counters.archive_count; i++)
		if (!page_add(&page, i + 1, counters_describe(&daemon->counters.archives[i])))
			break;
	return 0;
}

static json_t *tool_item(const struct tool *tool)
{
	json_t *archives = json_array();

	for (size_t i = 0; i < tool->archive_count; i++)
		json_array_append_new(archives, json_integer(tool->archives[i]));
	return json_pack("{sI si sb si sI sI so}", "id", (json_int_t)tool->id, "pid", tool->pid,
			 "keyed", tool->keyed, "running", tool->busy, "succeeded",
			 (json_int_t)tool->succeeded, "failed", (json_int_t)tool->failed,
			 "archives", archives);
}

int list_copytools(struct coordinator *daemon, uint64_t cursor, json_t *reply)
{
	struct page page = page_begin(daemon, reply);
	struct tool *tool;

	cds_list_for_each_entry(tool, &daemon->tools, link)
		if (tool->id > cursor && !page_add(&page, tool->id, tool_item(tool)))
			break;
	return 0;
}
