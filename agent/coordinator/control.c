// SPDX-License-Identifier: GPL-2.0
/* Control messages: Documentation/daemon.md is their contract. */
#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "listing.h"
#include "memory.h"
#include "support/paths.h"
#include "support/units.h"
#include "support/version.h"

#define UNSERVED_SHOWN 32

struct call {
	struct coordinator *daemon;
	json_t *message, *reply;
	char problem[PROBLEM_SIZE];
};

__attribute__((format(printf, 2, 3))) static int refuse(struct call *call, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(call->problem, sizeof(call->problem), format, arguments);
	va_end(arguments);
	return -EINVAL;
}

static const char *text_of(const struct call *call, const char *name)
{
	return json_string_value(json_object_get(call->message, name));
}

static int get_settings(struct call *call)
{
	json_t *settings = must(json_object());
	char value[SETTING_TEXT_SIZE];
	const char *name;

	for (size_t i = 0; (name = settings_get(&call->daemon->config.settings, i, value)); i++)
		json_object_set_new(settings, name, json_string(value));
	json_object_set_new(call->reply, "settings", settings);
	json_object_set(call->reply, "kept", call->daemon->kept.values);
	return 0;
}

/* With @keep, a null stands for a setting to forget. */
static int try_changes(struct call *call, json_t *changes, bool keep, struct settings *settings)
{
	const char *name;
	json_t *value;

	json_object_foreach(changes, name, value) {
		if (keep && json_is_null(value))
			continue;
		if (!json_is_string(value))
			return refuse(call, "%.100s: the value must be a string", name);
		if (!settings_set(settings, name, json_string_value(value), call->problem))
			return -EINVAL;
	}
	return 0;
}

static int make_changes(struct call *call, json_t *changes)
{
	bool keep = json_is_true(json_object_get(call->message, "keep"));
	struct settings changed = call->daemon->config.settings;
	int error = try_changes(call, changes, keep, &changed);
	const char *name;
	json_t *value;

	if (!error && keep)
		error = kept_change(&call->daemon->kept, changes);
	if (error)
		return error;
	json_object_foreach(changes, name, value) {
		if (json_is_null(value))
			log_info("%s is no longer kept", name);
		else
			log_info("%s is now %s%s", name, keep ? "kept at " : "",
				 json_string_value(value));
	}
	call->daemon->config.settings = changed;
	return coordinator_apply_settings(call->daemon);
}

static int change_settings(struct call *call)
{
	const char *name = text_of(call, "name"), *value = text_of(call, "value");
	json_t *changes = json_object_get(call->message, "settings");
	int error;

	if (json_is_object(changes))
		return make_changes(call, changes);
	if (!name || !value)
		return refuse(call,
			      "set needs the strings \"name\" and \"value\", or \"settings\"");
	changes = must(json_pack("{ss}", name, value));
	error = make_changes(call, changes);
	json_decref(changes);
	return error;
}

static int purge(struct call *call)
{
	return requests_purge(call->daemon);
}

static int list(struct call *call, listing_fn *listing)
{
	json_t *cursor = json_object_get(call->message, "cursor");

	if (cursor && (!json_is_integer(cursor) || json_integer_value(cursor) < 0))
		return refuse(call, "\"cursor\" must be a number from an earlier reply");
	return listing(call->daemon, json_integer_value(cursor), call->reply);
}

static int requests(struct call *call)
{
	static const struct {
		const char *state;
		listing_fn *listing;
	} states[] = {
		{ "waiting", list_waiting },	   { "running", list_running },
		{ "unfinished", list_unfinished }, { "ended", list_ended },
		{ "failed", list_failed },
	};
	const char *state = text_of(call, "state");

	for (size_t i = 0; state && i < ARRAY_SIZE(states); i++)
		if (!strcmp(state, states[i].state))
			return list(call, states[i].listing);
	return refuse(call, "\"state\" must be waiting, running, unfinished, ended or failed");
}

static int keys(struct call *call)
{
	return list(call, list_keys);
}

static int archives(struct call *call)
{
	return list(call, list_archives);
}

static int copytools(struct call *call)
{
	return list(call, list_copytools);
}

static int counters(struct call *call)
{
	return list(call, list_counters);
}

static int failures(struct call *call)
{
	return list(call, list_latest_failures);
}

static json_t *by_class(const size_t counts[CLASS_COUNT])
{
	static const char *const names[CLASS_COUNT] = {
		[CLASS_READER] = "recall", [CLASS_RESTORE] = "restore", [CLASS_ARCHIVE] = "archive",
		[CLASS_REMOVE] = "remove", [CLASS_VERIFY] = "verify",	[CLASS_COLLECT] = "collect",
	};
	json_t *object = must(json_object());
	size_t total = 0;

	for (size_t i = 0; i < CLASS_COUNT; i++) {
		json_object_set_new(object, names[i], json_integer(counts[i]));
		total += counts[i];
	}
	json_object_set_new(object, "total", json_integer(total));
	return object;
}

static json_t *row_count(struct store *store, enum statement statement, bool failed)
{
	struct record row = { .error = failed };

	store_get(store, statement, &row, &row);
	return json_integer(row.count);
}

static void describe_queue(struct call *call)
{
	struct queue *queue = &call->daemon->queue;

	json_object_set_new(call->reply, "waiting", by_class(queue->waiting));
	json_object_set_new(call->reply, "running", by_class(queue->running));
	json_object_set_new(call->reply, "database_error",
			    json_integer(-store_error(call->daemon->store)));
}

static int counts(struct call *call)
{
	struct store *store = call->daemon->store;

	describe_queue(call);
	json_object_set_new(call->reply, "succeeded", row_count(store, SQL_OUTCOMES_COUNT, false));
	json_object_set_new(call->reply, "failed", row_count(store, SQL_OUTCOMES_COUNT, true));
	json_object_set_new(call->reply, "keys", row_count(store, SQL_KEYS_COUNT, false));
	return 0;
}

static size_t count_unserved(struct coordinator *daemon, const struct lane *lane)
{
	const struct slots slots = tools_slots(daemon, lane->archive_id, 0);

	if (!slots.classes)
		return lane->waiting - lane->waiting_collects;
	if (!slots.keyed_classes)
		return lane->waiting_for[TOOL_KEYED];
	return slots.by_fid_classes ? 0 : lane->waiting_for[TOOL_BY_FID];
}

/* Archive ids, whether configured or not, that have requests and no copytool of their kind. */
static json_t *unserved(struct coordinator *daemon)
{
	json_t *items = must(json_array());
	struct lane *lane;

	cds_list_for_each_entry(lane, &daemon->queue.lanes, link) {
		json_int_t waiting = count_unserved(daemon, lane);

		if (waiting && json_array_size(items) < UNSERVED_SHOWN)
			json_array_append_new(items,
					      json_pack("{si sI}", "archive", lane->archive_id,
							"waiting", waiting));
	}
	return items;
}

static json_t *link_target(const char *link)
{
	char path[PATH_MAX] = "";

	return readlink(link, path, sizeof(path) - 1) < 0 ? NULL : escaped_string(path);
}

/* Unlike "counts" it reads nothing from the database, so it may be asked every second. */
static int status(struct call *call)
{
	struct coordinator *daemon = call->daemon;

	json_object_update_new(
		call->reply,
		json_pack("{ss si sI so* so* so* so so}", "version", HSMFS_VERSION, "pid", getpid(),
			  "started", (json_int_t)daemon->started_at, "directory",
			  link_target("/proc/self/cwd"), "config_file",
			  daemon->config_file ? escaped_string(daemon->config_file) : NULL,
			  "state_directory", link_target(fd_path(daemon->kept.directory).text),
			  "unserved", unserved(daemon), "rates",
			  counters_rates(&daemon->counters)));
	describe_queue(call);
	return 0;
}

static int collect(struct call *call)
{
	json_int_t archive = json_integer_value(json_object_get(call->message, "archive"));
	const char *fid = text_of(call, "fid"), *key = text_of(call, "key");
	struct hsmfs_dropped_key copy = { .archive_id = archive };

	if (!fid || !parse_whole_fid(fid, &copy.fid))
		return refuse(call, "\"fid\" must be a FID such as [0xc:0x1f:0x0]");
	if (!key || uuid_parse(key, copy.key.bytes) || key_is_zero(&copy.key))
		return refuse(call, "\"key\" must be a UUID other than zero");
	if (archive < 1 || archive > HSMFS_ARCHIVE_ID_MAX)
		return refuse(call, "\"archive\" must be a number from 1 to %d",
			      HSMFS_ARCHIVE_ID_MAX);
	return garbage_order(call->daemon, &copy,
			     json_is_true(json_object_get(call->message, "grace")));
}

static int run(struct call *call)
{
	static const struct {
		const char *name;
		int (*run)(struct call *call);
	} commands[] = {
		{ "settings", get_settings }, { "set", change_settings }, { "purge", purge },
		{ "requests", requests },     { "counts", counts },	  { "archives", archives },
		{ "copytools", copytools },   { "keys", keys },		  { "collect", collect },
		{ "status", status },	      { "counters", counters },	  { "failures", failures },
	};
	const char *name = text_of(call, "command");

	if (!name)
		return refuse(call, "the message must be an object with a \"command\"");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i].name))
			return commands[i].run(call);
	refuse(call, "%.100s: no such command", name);
	return -EOPNOTSUPP;
}

static size_t write_reply(struct call *call, int error, char reply[HSMFS_CONTROL_MAX])
{
	if (error) {
		json_object_clear(call->reply);
		json_object_set_new(call->reply, "error", json_integer(-error));
		json_object_set_new(call->reply, "message",
				    escaped_string(*call->problem ? call->problem :
								    strerror(-error)));
	}
	return json_dumpb(call->reply, reply, HSMFS_CONTROL_MAX, JSON_COMPACT);
}

size_t control_serve(struct coordinator *daemon, const char *message, size_t length,
		     char reply[HSMFS_CONTROL_MAX])
{
	struct call call = { .daemon = daemon, .reply = must(json_pack("{si}", "error", 0)) };
	json_error_t syntax;
	int error;

	call.message = json_loadb(message, length, JSON_REJECT_DUPLICATES, &syntax);
	error = call.message ? run(&call) :
			       refuse(&call, "the message is not JSON: %s", syntax.text);
	length = write_reply(&call, error, reply);
	if (length > HSMFS_CONTROL_MAX)
		length = write_reply(&call, -EMSGSIZE, reply);
	json_decref(call.message);
	json_decref(call.reply);
	return length;
}
