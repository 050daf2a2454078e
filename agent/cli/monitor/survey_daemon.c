// SPDX-License-Identifier: GPL-2.0
/* The daemon's part of a survey. It is gathered in a probe, whose exit frees everything. */
#include <errno.h>
#include <stdlib.h>

#include "cli/archive_path.h"
#include "cli/daemon.h"
#include "cli/listing.h"
#include "cli/report.h"
#include "phrase.h"
#include "survey.h"

#define MS_PER_SECOND 1000

static json_t *ask(int dir, const char *command)
{
	json_t *reply;

	return daemon_ask(dir, json_pack("{ss}", "command", command), &reply) ? NULL : reply;
}

static void copy(json_t *to, const json_t *from, const char *key)
{
	json_object_set(to, key, json_object_get(from, key));
}

static void copy_time(json_t *to, const json_t *from, const char *key)
{
	put_number(to, key, field_number(from, key) / MS_PER_SECOND);
}

static void add_as_it_is(const json_t *item, void *items)
{
	json_array_append_new(items, json_deep_copy(item));
}

static json_t *list(int dir, const char *command, item_visitor *add)
{
	json_t *items = json_array();

	daemon_list(dir, command, NULL, add, items);
	return items;
}

static void add_archive(const json_t *item, void *archives)
{
	json_t *archive = json_deep_copy(item);
	json_t *exit = json_object_get(archive, "last_exit");

	put_text(archive, "path", archive_path(item));
	json_object_del(archive, "directory");
	if (exit) {
		copy_time(exit, exit, "time");
		put_text(exit, "words", field_text(exit, "words"));
	}
	json_array_append_new(archives, archive);
}

static json_t *find_archive(const json_t *archives, json_int_t id)
{
	json_t *archive;
	size_t i;

	json_array_foreach(archives, i, archive)
		if (field_number(archive, "archive") == id)
			return archive;
	return NULL;
}

/* An archive that is not configured appears too, if requests wait for it in vain. */
static json_t *archives_of(int dir, const json_t *status)
{
	json_t *archives = list(dir, "archives", add_archive), *unserved;
	size_t i;

	json_array_foreach(json_object_get(status, "unserved"), i, unserved) {
		json_t *archive = find_archive(archives, field_number(unserved, "archive"));

		json_object_set(unserved, "served", json_false());
		if (archive)
			copy(archive, unserved, "waiting");
		else
			json_array_append(archives, unserved);
	}
	return archives;
}

static json_t *failures_of(int dir)
{
	json_t *reply = ask(dir, "failures"), *latest = json_array(), *item;
	size_t i;

	json_array_foreach(json_object_get(reply, "items"), i, item) {
		const struct failure failure = { field_number(item, "error"),
						 field_number(item, "reason"), NULL,
						 field_text(item, "note") };
		json_t *entry = json_object();

		copy(entry, item, "fid");
		copy(entry, item, "action");
		copy(entry, item, "archive");
		copy_time(entry, item, "time");
		json_array_append_new(latest, put_failure(entry, &failure));
	}
	return json_pack("{sI so}", "last_day", field_number(reply, "last_day"), "latest", latest);
}

static bool is_on(const json_t *settings, const char *name)
{
	return !strcmp(field_word(settings, name), "yes");
}

static json_t *describe_daemon(const json_t *status, const json_t *reply)
{
	const json_t *settings = json_object_get(reply, "settings");
	const char *state = is_on(settings, "paused") ? "paused" : "running";
	const char *file = field_text(status, "config_file");
	json_t *daemon = json_object();

	put_text(daemon, "state", is_on(settings, "stopped") ? "shut_down" : state);
	copy(daemon, status, "pid");
	copy(daemon, status, "version");
	copy_time(daemon, status, "started");
	if (*file && *file != '/')
		file = phrase_join(field_text(status, "directory"), "/", file);
	put_text(daemon, "config_file", *file ? file : NULL);
	put_text(daemon, "state_directory", field_text(status, "state_directory"));
	copy(daemon, status, "database_error");
	copy(daemon, reply, "kept");
	return daemon;
}

/* Who may not send control messages can still see whether a query is answered. */
static json_t *ask_as_user(int dir)
{
	struct hsmfs_outcome outcome = { .action = HUA_NONE };
	int err = hsmfs_outcomes(dir, &outcome, 1);

	return json_pack("{s{ss}}", "daemon", "state", err == -EAGAIN ? "down" : "running");
}

json_t *survey_ask_daemon(const void *mount)
{
	int dir = hsmfs_open_mount(mount);
	json_t *settings = ask(dir, "settings");
	json_t *status = ask(dir, "status");

	if (!settings || !status)
		return ask_as_user(dir);
	return json_pack("{so, so, so, s{sO, sO}, sO, so, so}", "daemon",
			 describe_daemon(status, settings), "archives", archives_of(dir, status),
			 "copytools", list(dir, "copytools", add_as_it_is), "queue", "running",
			 json_object_get(status, "running"), "waiting",
			 json_object_get(status, "waiting"), "rates",
			 json_object_get(status, "rates"), "counters",
			 list(dir, "counters", add_as_it_is), "failures", failures_of(dir));
}

const char *archive_last_exit(const json_t *archive)
{
	const json_t *exit = json_object_get(archive, "last_exit");
	const char *cause = json_object_get(exit, "signal") ? "signal" : "status";

	return phrase_join(phrase("%s %lld", cause, field_number(exit, cause)), ": ",
			   phrase_field(exit, "words"));
}
