// SPDX-License-Identifier: GPL-2.0
#include <time.h>

#include "cli/daemon.h"
#include "cli/human.h"
#include "phrase.h"
#include "screen.h"
#include "status_view.h"
#include "survey.h"

#define BAR_FULL "####################"
#define BAR_EMPTY "...................."
#define COPYTOOLS_SHOWN 4
#define FAILURES_SHOWN 3

static const char *size_at(const json_t *object, const char *key)
{
	return phrase("%s", human_size(field_number(object, key)).text);
}

static const char *age_at(const json_t *survey, const json_t *object, const char *key)
{
	json_int_t age = field_number(survey, "time") - field_number(object, key);

	return phrase("%s", human_duration(age > 0 ? age : 0).text);
}

/* Only the first of a group's rows has the label. */
static void next_row(const char **label, enum tone tone, const char *text)
{
	screen_row(*label, tone, text);
	*label = "";
}

static void show_space(const json_t *survey)
{
	const json_t *space = json_object_get(survey, "space");
	const int width = strlen(BAR_FULL), percent = space_percent(space);
	const int filled = (percent * width + 50) / 100;

	screen_row("Space", percent >= NEARLY_FULL_PERCENT ? TONE_BAD : TONE_PLAIN,
		   phrase("[%.*s%.*s] %d%% of %s used, %s free", filled, BAR_FULL, width - filled,
			  BAR_EMPTY, percent, size_at(space, "size"), size_at(space, "available")));
	if (field_flag(survey, "frozen"))
		screen_row("", TONE_BAD, "frozen: changes and restores wait");
	if (field_flag(survey, "ext4_failed"))
		screen_row("", TONE_BAD, "the ext4 has failed: nothing can be written or restored");
	else if (field_flag(survey, "read_only"))
		screen_row("", TONE_WARNING, "read-only: nothing is archived or released");
}

static void show_daemon(const json_t *survey)
{
	const json_t *daemon = json_object_get(survey, "daemon");
	const int database_error = field_number(daemon, "database_error");
	const char *details = "", *state = "running";
	enum tone tone = TONE_BAD;

	if (survey_daemon_is(survey, "down"))
		state = "not running: readers of released files wait";
	else if (survey_daemon_is(survey, "unresponsive"))
		state = phrase("does not answer within %d seconds", QUESTION_SECONDS);
	else if (survey_daemon_is(survey, "shut_down"))
		state = "shut down";
	else if (survey_daemon_is(survey, "paused"))
		state = "paused";
	else
		tone = TONE_GOOD;
	if (json_object_get(daemon, "pid"))
		details = phrase("pid %lld, version %s, up %s", field_number(daemon, "pid"),
				 field_word(daemon, "version"), age_at(survey, daemon, "started"));
	screen_row("Daemon", tone, phrase_join(state, ", ", details));
	if (database_error)
		screen_row("", TONE_BAD,
			   phrase("cannot write its database: %s", strerror(database_error)));
}

static void show_archive(const json_t *survey, const json_t *archive)
{
	const json_t *space = json_object_get(archive, "space");
	const json_t *exit = json_object_get(archive, "last_exit");
	const char *place = phrase_field(archive, "path"), *trouble = archive_trouble(archive);
	const bool served = field_flag(archive, "served");
	const char *text = served ? "served" : "no copytool";
	bool bad = !served || trouble || space_percent(space) >= NEARLY_FULL_PERCENT;

	if (!*place)
		place = *field_word(archive, "type") ? field_word(archive, "type") :
						       "not configured";
	if (field_number(archive, "waiting"))
		text = phrase("%s for %s", text,
			      phrase_count(field_number(archive, "waiting"), "request"));
	if (space)
		text = phrase("%s, %u%% used, %s free", text, space_percent(space),
			      size_at(space, "available"));
	screen_row(phrase("Archive %lld", field_number(archive, "archive")),
		   bad ? TONE_BAD : TONE_GOOD, phrase("%s: %s", place, text));
	if (trouble)
		screen_row("", TONE_BAD, phrase("it %s", trouble));
	if (field_flag(archive, "restarting"))
		screen_row("", TONE_BAD,
			   phrase("its copytool keeps exiting, with %s",
				  archive_last_exit(archive)));
	else if (exit)
		screen_row("", TONE_PLAIN,
			   phrase("a copytool exited %s ago, with %s", age_at(survey, exit, "time"),
				  archive_last_exit(archive)));
}

static const char *copytool_text(const json_t *tool)
{
	const char *ids = "";
	json_t *id;
	size_t i;

	json_array_foreach(json_object_get(tool, "archives"), i, id)
		ids = phrase_join(ids, ",", phrase("%lld", json_integer_value(id)));
	return phrase("pid %lld, %s: %lld running, %lld done, %lld failed",
		      field_number(tool, "pid"), *ids ? phrase("archive %s", ids) : "any archive",
		      field_number(tool, "running"), field_number(tool, "succeeded"),
		      field_number(tool, "failed"));
}

static void show_copytools(const json_t *tools)
{
	const size_t count = json_array_size(tools);
	const char *label = "Copytools";

	if (!count)
		screen_row(label, TONE_BAD, "none");
	for (size_t i = 0; i < count && i < COPYTOOLS_SHOWN; i++)
		next_row(&label, TONE_PLAIN, copytool_text(json_array_get(tools, i)));
	if (count > COPYTOOLS_SHOWN)
		screen_row(label, TONE_PLAIN, phrase("and %zu more", count - COPYTOOLS_SHOWN));
}

static void show_queue(json_t *queue)
{
	const char *label = "Queue", *stage, *kind;
	json_t *counts, *count;

	json_object_foreach(queue, stage, counts) {
		const char *kinds = "";

		json_object_foreach(counts, kind, count)
			if (json_integer_value(count) && strcmp(kind, "total"))
				kinds = phrase_join(kinds, ", ",
						    phrase("%lld %s", json_integer_value(count),
							   kind));
		if (*kinds)
			next_row(&label, TONE_PLAIN,
				 phrase("%lld %s: %s", field_number(counts, "total"), stage,
					kinds));
	}
	if (*label)
		screen_row(label, TONE_PLAIN, "empty");
}

/* The sum over all archives. */
static json_int_t total_of(const json_t *survey, const char *action, const char *key)
{
	json_int_t total = 0;
	json_t *archive;
	size_t i;

	json_array_foreach(json_object_get(survey, "counters"), i, archive)
		total += field_number(json_object_get(json_object_get(archive, "actions"), action),
				      key);
	return total;
}

static void show_rates(const json_t *survey)
{
	const char *label = "Rates", *action;
	json_t *rate;

	json_object_foreach(json_object_get(survey, "rates"), action, rate) {
		const json_int_t files = total_of(survey, action, "files");
		const json_int_t errors = total_of(survey, action, "errors");

		if (!files && !errors && !field_number(rate, "bytes"))
			continue;
		next_row(&label, TONE_PLAIN,
			 phrase("%s %s/s, %.1f files/s; so far %s, %s%s", action,
				size_at(rate, "bytes"),
				json_number_value(json_object_get(rate, "files")),
				phrase_count(files, "file"),
				human_size(total_of(survey, action, "bytes")).text,
				errors ? phrase(", %lld failed", errors) : ""));
	}
	if (*label)
		screen_row(label, TONE_PLAIN, "nothing has moved since the daemon started");
}

static void show_recalls(const json_t *survey)
{
	json_int_t count = 0, ms = 0;
	json_t *archive;
	size_t i;

	json_array_foreach(json_object_get(survey, "counters"), i, archive) {
		count += field_number(json_object_get(archive, "recall_latency"), "count");
		ms += field_number(json_object_get(archive, "recall_latency"), "sum_ms");
	}
	if (count)
		screen_row("Recalls", TONE_PLAIN,
			   phrase("%lld so far, with a mean wait of %.2fs", count,
				  ms / 1e3 / count));
}

static void show_waiters(const json_t *waiters)
{
	const json_int_t total = field_number(waiters, "total");
	const char *label = "Blocked";
	json_t *waiter;
	size_t i;

	json_array_foreach(json_object_get(waiters, "longest"), i, waiter)
		next_row(&label, TONE_PLAIN,
			 phrase("%s (%lld) for %s on %s: %s", phrase_field(waiter, "command"),
				field_number(waiter, "pid"),
				human_duration(field_number(waiter, "seconds")).text,
				survey_file_name(waiter), phrase_field(waiter, "why")));
	if (!total)
		screen_row(label, TONE_PLAIN, "nobody");
	else if (total > (json_int_t)i)
		screen_row(label, TONE_PLAIN,
			   phrase("and %lld more: see 'hsmfs waiters'", total - (json_int_t)i));
}

static void show_changelog(const json_t *survey)
{
	const json_t *changelog = json_object_get(survey, "changelog");
	const char *label = "Changelog";
	json_t *reader;
	size_t i;

	json_array_foreach(json_object_get(changelog, "readers"), i, reader) {
		const json_int_t behind = field_number(reader, "behind");

		next_row(&label, field_flag(reader, "stalled") ? TONE_WARNING : TONE_PLAIN,
			 behind ? phrase("%s is %s behind, and last cleared %s ago",
					 field_word(reader, "id"), phrase_count(behind, "record"),
					 age_at(survey, reader, "time")) :
				  phrase("%s is up to date", field_word(reader, "id")));
	}
	if (changelog && *label)
		screen_row(label, TONE_PLAIN, "no readers");
}

static void show_failures(const json_t *survey)
{
	const json_t *failures = json_object_get(survey, "failures");
	const json_int_t count = field_number(failures, "last_day");

	screen_row("Failures", TONE_PLAIN,
		   phrase("%s in the last day%s", count ? phrase("%lld", count) : "none",
			  count > FAILURES_SHOWN ? "; 'hsmfs requests --failed' lists all" : ""));
	for (json_int_t i = 0; i < count && i < FAILURES_SHOWN; i++) {
		const json_t *failure = json_array_get(json_object_get(failures, "latest"), i);

		screen_row("",
			   field_flag(failure, "undone") || field_flag(failure, "lost") ?
				   TONE_WARNING :
				   TONE_PLAIN,
			   phrase("%s ago, %s of %s: %s", age_at(survey, failure, "time"),
				  field_word(failure, "action"), survey_file_name(failure),
				  phrase_field(failure, "reason")));
	}
}

void status_view(const json_t *survey)
{
	const bool has_details = json_object_get(survey, "queue");
	const time_t now = field_number(survey, "time");
	char clock[sizeof("23:59:59")] = "";
	json_t *archive;
	size_t i;

	strftime(clock, sizeof(clock), "%T", localtime(&now));
	screen_row(NULL, TONE_HEADING,
		   phrase("%s (%s) at %s", phrase_field(survey, "mount"),
			  field_word(survey, "fsname"), clock));
	show_space(survey);
	show_daemon(survey);
	json_array_foreach(json_object_get(survey, "archives"), i, archive)
		show_archive(survey, archive);
	if (has_details) {
		show_copytools(json_object_get(survey, "copytools"));
		show_queue(json_object_get(survey, "queue"));
		show_rates(survey);
		show_recalls(survey);
	}
	show_waiters(json_object_get(survey, "waiters"));
	show_changelog(survey);
	if (has_details)
		show_failures(survey);
	else if (survey_daemon_is(survey, "running"))
		screen_row(NULL, TONE_PLAIN,
			   "Archives, queue and others' programs take an administrator.");
}
