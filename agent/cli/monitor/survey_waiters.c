// SPDX-License-Identifier: GPL-2.0
/* The blocked threads of a mount: the kernel says who and on what, and the daemon why. */
#include <errno.h>
#include <glob.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/daemon.h"
#include "cli/listing.h"
#include "cli/names.h"
#include "cli/report.h"
#include "phrase.h"
#include "survey.h"

#define ARGUMENTS_TRIED 1024

static const char *const calls[] = {
	[HSMFS_WAIT_OPEN] = "open", [HSMFS_WAIT_EXEC] = "exec",
	[HSMFS_WAIT_READ] = "read", [HSMFS_WAIT_WRITE] = "write",
	[HSMFS_WAIT_MMAP] = "mmap", [HSMFS_WAIT_TRUNCATE] = "truncate",
	[HSMFS_WAIT_LOCK] = "lock",
};

static char *path_if_it_is(const char *candidate, const struct lu_fid *fid)
{
	char *path = realpath(candidate, NULL);
	struct lu_fid found;

	if (path && !llapi_path2fid(path, &found) && !memcmp(&found, fid, sizeof(found)))
		return path;
	free(path);
	return NULL;
}

static char *path_from_descriptors(const struct hsmfs_waiter *waiter)
{
	char *path = NULL;
	glob_t links = {};

	glob(phrase("/proc/%u/fd/*", waiter->pid), GLOB_NOSORT, NULL, &links);
	for (size_t i = 0; i < links.gl_pathc && !path; i++)
		path = path_if_it_is(links.gl_pathv[i], &waiter->fid);
	globfree(&links);
	return path;
}

static char *path_from_arguments(const struct hsmfs_waiter *waiter)
{
	FILE *words = fopen(phrase("/proc/%u/cmdline", waiter->pid), "re");
	char *word = NULL, *path = NULL;
	size_t size = 0;

	if (!words)
		return NULL;
	for (int i = 0; i < ARGUMENTS_TRIED && !path && getdelim(&word, &size, 0, words) > 0; i++)
		path = path_if_it_is(*word == '/' ? word :
						    phrase("/proc/%u/cwd/%s", waiter->pid, word),
				     &waiter->fid);
	free(word);
	fclose(words);
	return path;
}

/* An ordinary user cannot open a FID, but may look at what their own process has named. */
static const char *path_of(int dir, const struct hsmfs_waiter *waiter)
{
	const char *name = name_of_fid(dir, &waiter->fid);

	if (*name == '/')
		return name;
	/* A thread that waits in mmap() holds the lock that its command line is read under. */
	return path_from_descriptors(waiter) ?:
		       (waiter->call == HSMFS_WAIT_MMAP ? NULL : path_from_arguments(waiter));
}

static json_t *ask_names(const void *question)
{
	const struct waiter_survey *waiting = question;
	int dir = hsmfs_open_mount(waiting->mount);
	json_t *names = json_array();
	struct passwd *user = NULL;

	for (size_t i = 0; i < waiting->count; i++) {
		const struct hsmfs_waiter *waiter = &waiting->waiters[i];
		json_t *item = put_text(json_object(), "path", path_of(dir, waiter));

		if (!user || user->pw_uid != waiter->uid)
			user = getpwuid(waiter->uid);
		json_array_append_new(names, put_text(item, "user", user ? user->pw_name : NULL));
	}
	return names;
}

static json_t *because(const char *cause, const char *why)
{
	return put_text(put_text(json_object(), "cause", cause), "why", why);
}

static json_t *explain(const struct hsmfs_outcome *outcome, uint64_t size, json_int_t ahead)
{
	const struct failure failure = { outcome->error, outcome->reason, NULL, outcome->note };
	const double done = outcome->extent.length < size ? outcome->extent.length : size;

	if (outcome->state == HPS_RUNNING)
		return put_number(because("restoring", phrase("restoring, %d%%",
							      (int)(100 * done / (size ?: 1)))),
				  "bytes_done", done);
	if (outcome->state != HPS_WAITING)
		return because("queued", "queued");
	if (outcome->reason == HSMFS_REASON_NO_COPYTOOL)
		return because("no_copytool",
			       phrase("no copytool for archive %u", outcome->archive_id));
	if (outcome->reason == HSMFS_REASON_OTHER_COPYTOOL)
		return because("no_copytool", phrase("no copytool of the right kind for archive %u",
						     outcome->archive_id));
	if (outcome->error)
		return because("retrying", phrase("retrying after attempt %u: %s",
						  outcome->attempts, failure_text(&failure)));
	return put_number(because("queued",
				  ahead ? phrase("queued behind %s", phrase_count(ahead, "file")) :
					  "queued"),
			  "ahead", ahead);
}

static json_t *ask_outcomes(const void *question)
{
	const struct waiter_survey *waiting = question;
	struct hsmfs_outcome *outcomes = must_have(calloc(waiting->count, sizeof(*outcomes)));
	uint32_t *files = must_have(calloc(HSMFS_ARCHIVE_ID_MAX + 1, sizeof(*files)));
	json_t *causes = json_array(), *places = json_object();

	for (size_t i = 0; i < waiting->count; i++)
		outcomes[i] = (struct hsmfs_outcome){ .fid = waiting->waiters[i].fid,
						      .action = HUA_RESTORE };
	if (hsmfs_outcomes(hsmfs_open_mount(waiting->mount), outcomes, waiting->count))
		return NULL;
	for (size_t i = 0; i < waiting->count; i++) {
		const char *fid = phrase(DFID, PFID(&outcomes[i].fid));
		const uint16_t archive = outcomes[i].archive_id;
		json_t *cause;

		/* The longest wait is first, so the files so far are those ahead of this one. */
		if (!json_object_get(places, fid))
			put_number(places, fid, files[archive]++);
		cause = explain(&outcomes[i], waiting->waiters[i].size, field_number(places, fid));
		json_array_append_new(causes, put_number(cause, "archive", archive));
	}
	return causes;
}

void survey_waiters_start(struct waiter_survey *waiting, const char *mount, int dir, size_t limit)
{
	int count;

	*waiting = (struct waiter_survey){ .mount = mount };
	waiting->waiters = must_have(calloc(limit, sizeof(*waiting->waiters)));
	count = hsmfs_waiters(dir, waiting->waiters, limit, &waiting->total);
	if (count < 0)
		report_error("list the waiters of", mount, -count);
	if (count <= 0)
		return;
	waiting->count = count;
	waiting->names = question_ask(phrase("names %s", mount), ask_names, waiting);
	waiting->outcomes = question_ask(phrase("outcomes %s", mount), ask_outcomes, waiting);
}

/* What holds the thread up more than its request's state says, or NULL. */
static json_t *overriding_cause(const json_t *survey, const struct hsmfs_waiter *waiter,
				const json_t *outcome)
{
	if (waiter->cause == HSMFS_CAUSE_GROUP_LOCK)
		return because("group_lock", "another holds a group lock");
	if (survey_daemon_is(survey, "down"))
		return because("no_daemon", "no daemon is running");
	if (field_flag(survey, "frozen"))
		return because("frozen", "the filesystem is frozen");
	if (!outcome)
		return because("unresponsive", "the daemon does not answer");
	if (json_object_get(outcome, "bytes_done"))
		return NULL;
	if (survey_daemon_is(survey, "paused"))
		return because("paused", "the daemon is paused");
	if (survey_daemon_is(survey, "shut_down"))
		return because("shut_down", "the daemon is shut down");
	return NULL;
}

static json_t *describe(const struct hsmfs_waiter *waiter)
{
	const char *call = waiter->call < sizeof(calls) / sizeof(*calls) ? calls[waiter->call] :
									   NULL;
	json_t *item = put_number(json_object(), "pid", waiter->pid);

	put_number(item, "tid", waiter->tid);
	put_number(item, "uid", waiter->uid);
	put_text(item, "user", NULL);
	put_text(item, "command", waiter->command);
	put_text(item, "call", call ?: "unknown");
	put_number(item, "seconds", waiter->waited_ms / 1000);
	put_fid(item, "fid", &waiter->fid);
	put_text(item, "path", NULL);
	return put_number(item, "size", waiter->size);
}

void survey_waiters_finish(struct waiter_survey *waiting, json_t *survey)
{
	json_t *names = question_answer(waiting->names),
	       *outcomes = question_answer(waiting->outcomes);
	json_t *items = json_array();

	for (size_t i = 0; i < waiting->count; i++) {
		json_t *item = describe(&waiting->waiters[i]);
		json_t *outcome = json_array_get(outcomes, i);
		json_t *cause = overriding_cause(survey, &waiting->waiters[i], outcome);

		json_object_update(item, json_array_get(names, i));
		json_object_update_new(item, cause ?: json_incref(outcome));
		json_array_append_new(items, item);
	}
	json_object_set_new(survey, "waiters",
			    json_pack("{sI so}", "total", (json_int_t)waiting->total, "longest",
				      items));
	json_decref(names);
	json_decref(outcomes);
	free(waiting->waiters);
}
