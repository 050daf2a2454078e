// SPDX-License-Identifier: GPL-2.0
/* requests */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "batch.h"
#include "cli/command.h"
#include "cli/daemon.h"
#include "cli/files.h"
#include "cli/names.h"
#include "cli/report.h"

#define VERB "list the requests of"

enum stage {
	RUNNING = 0x100,
	WAITING = 0x200,
	FAILED = 0x400,
	SUCCEEDED = 0x800,
};

struct line {
	const char *path;
	const struct lu_fid *fid;
	const char *action;
	enum stage stage;
	unsigned int archive;
	unsigned int attempts;
	unsigned long long bytes_done;
	time_t time; /* 0: not known */
	struct failure failure;
};

struct listing {
	unsigned int stages; /* those to show */
	int mount;
	bool gave_up; /* on a daemon that does not answer, rather than say so for each file */
	struct batch batch;
	struct hsmfs_outcome outcomes[REQUEST_KINDS][HSMFS_BATCH_MAX];
};

static const char *stage_word(const struct line *line)
{
	if (line->stage == FAILED)
		return line->failure.error == ECANCELED ? "cancelled" : "failed";
	if (line->stage == SUCCEEDED)
		return "succeeded";
	return line->stage == RUNNING ? "running" : "waiting";
}

static void print_reason(const struct failure *failure)
{
	char *text = failure_text(failure);
	char *escaped = must_have(hsmfs_escape(text));

	print(": %s", escaped);
	free(escaped);
	free(text);
}

static void print_line_json(const struct line *line)
{
	json_t *object = put_text(json_object(), "path", line->path);

	put_fid(object, "fid", line->fid);
	put_text(object, "action", line->action);
	put_text(object, "state", stage_word(line));
	put_number(object, "archive", line->archive);
	put_number(object, "attempts", line->attempts);
	put_number(object, "bytes_done", line->stage == RUNNING ? line->bytes_done : 0);
	if (line->time)
		put_number(object, "time", line->time);
	print_json(put_failure(object, &line->failure));
}

static void show_line(const struct listing *listing, const struct line *line)
{
	char when[sizeof("-2147483648-12-31 23:59:59")];
	struct tm parts;

	if (!(line->stage & listing->stages))
		return;
	if (listing_style.json) {
		print_line_json(line);
		return;
	}
	print_name(line->path);
	print("%s %s (archive %u", line->action, stage_word(line), line->archive);
	if (line->attempts > 1 || (line->attempts && line->stage == WAITING))
		print(", %u %s", line->attempts, plural(line->attempts, "attempt", "attempts"));
	if (line->stage == RUNNING)
		print(", %llu bytes done", line->bytes_done);
	if (line->time && localtime_r(&line->time, &parts) &&
	    strftime(when, sizeof(when), "%F %T", &parts))
		print(", %s %s", line->stage == WAITING ? "since" : "at", when);
	print(")");
	if (line->failure.error || line->failure.reason)
		print_reason(&line->failure);
	print_end();
}

static void show_outcome(const struct listing *listing, const char *path, const char *action,
			 const struct hsmfs_outcome *outcome)
{
	struct line line = {
		.path = path,
		.fid = &outcome->fid,
		.action = action,
		.stage = outcome->error ? FAILED : SUCCEEDED,
		.archive = outcome->archive_id,
		.attempts = outcome->attempts,
		.bytes_done = outcome->extent.length,
		.failure = { outcome->error, outcome->reason, NULL, outcome->note },
	};

	if (outcome->state != HPS_DONE)
		line.stage = outcome->state == HPS_RUNNING ? RUNNING : WAITING;
	if (outcome->state != HPS_NONE)
		show_line(listing, &line);
}

static void show_batch(void *context)
{
	struct listing *listing = context;
	struct batch *batch = &listing->batch;
	int err = 0;

	for (size_t kind = 0; !err && kind < REQUEST_KINDS; kind++)
		err = batch_outcomes(batch, request_kinds[kind].action, listing->outcomes[kind]);
	if (err) {
		report_error(VERB, batch->paths[0], -err);
		listing->gave_up = true;
		listing->mount = batch->mount;
	}
	for (size_t i = 0; !err && i < batch->count; i++) {
		for (size_t kind = 0; kind < REQUEST_KINDS; kind++)
			show_outcome(listing, batch->paths[i], request_kinds[kind].word,
				     &listing->outcomes[kind][i]);
	}
	batch_filter(batch, NULL);
}

static void add_file(const struct file *file, void *context)
{
	struct listing *listing = context;

	if (!batch_has_room(&listing->batch, file->mount))
		show_batch(listing);
	if (!listing->gave_up || listing->mount != file->mount)
		batch_add(&listing->batch, file->mount, &file->fid, file->path);
}

static enum stage stage_of(const json_t *item)
{
	const char *state = field_word(item, "state");

	if (!strcmp(state, "running"))
		return RUNNING;
	if (!strcmp(state, "waiting"))
		return WAITING;
	return field_number(item, "error") ? FAILED : SUCCEEDED;
}

struct mount_listing {
	const struct listing *listing;
	int mount;
};

static void show_item(const json_t *item, void *context)
{
	const struct mount_listing *whole = context;
	char *note = field_text(item, "note");
	struct line line = {
		.action = field_word(item, "action"),
		.stage = stage_of(item),
		.archive = field_number(item, "archive"),
		.attempts = field_number(item, "attempts"),
		.bytes_done = field_number(item, "bytes_done"),
		.time = field_number(item, "time") / 1000,
		.failure = { field_number(item, "error"), field_number(item, "reason"), NULL,
			     note },
	};
	struct lu_fid fid = { 0 };
	char *path;

	field_fid(item, &fid);
	path = name_of_fid(whole->mount, &fid);
	line.path = path;
	line.fid = &fid;
	show_line(whole->listing, &line);
	free(path);
	free(note);
}

/* Returns false unless @path is a filesystem's root and the caller may see all its requests. */
static bool show_mount(struct listing *listing, const char *path)
{
	struct mount_listing whole = { listing, open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC) };
	const char *ended = listing->stages & SUCCEEDED ? "ended" : "failed";
	int err = whole.mount >= 0 && is_filesystem_root(whole.mount) ? 0 : -EPERM;

	if (!err)
		show_batch(listing);
	/* In the order of a request's life, so that none slips through by moving on. */
	if (!err && (listing->stages & WAITING))
		err = daemon_list(whole.mount, "requests", "waiting", show_item, &whole);
	if (!err && (listing->stages & RUNNING))
		err = daemon_list(whole.mount, "requests", "running", show_item, &whole);
	if (!err && (listing->stages & FAILED))
		err = daemon_list(whole.mount, "requests", ended, show_item, &whole);
	if (err && err != -EPERM)
		report_error(VERB, path, -err);
	if (whole.mount >= 0)
		close(whole.mount);
	return err != -EPERM;
}

static int run_requests(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "waiting", no_argument, NULL, WAITING },
		{ "running", no_argument, NULL, RUNNING },
		{ "failed", no_argument, NULL, FAILED },
		{ "ended", no_argument, NULL, FAILED | SUCCEEDED },
		{ "recursive", no_argument, NULL, 'R' },
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	struct listing *listing = must_have(calloc(1, sizeof(*listing)));
	struct selection selection = {
		.verb = VERB,
		.activity = "reading",
		.only_lists = true,
		.takes_trees = true,
		.follow_links = true,
		.visit = add_file,
		.catch_up = show_batch,
		.context = listing,
	};
	int option;

	while ((option = next_option(command, argc, argv, ":h0R", options)) != -1) {
		if (option == 'R')
			selection.recursive = true;
		else
			listing->stages |= option;
	}
	if (!listing->stages)
		listing->stages = WAITING | RUNNING | FAILED | SUCCEEDED;
	for (char **path = argv + optind; *path; path++) {
		if (!show_mount(listing, *path))
			visit_files((char *[]){ *path, NULL }, &selection);
	}
	show_batch(listing);
	free(listing);
	return exit_status();
}

const struct command requests_command = {
	.name = "requests",
	.operands = "MOUNT|FILE...",
	.summary = "show what has become of requests, and why",
	.help = "Show the state or the end of each request, with its reason. A MOUNT gives all that\n"
		"the daemon knows; a FILE or directory, those of the files named or found there.\n"
		"Of a file's ended requests, the latest of each kind is kept.\n\n"
		"      --waiting       show those that wait\n"
		"      --running       show those that a copytool has\n"
		"      --failed        show those that failed or were cancelled\n"
		"      --ended         show those, and the ones that succeeded\n" LISTING_HELP
			COMMON_OPTIONS_HELP "\nExamples:\n"
		"  $ hsmfs requests a b\n"
		"  a: archive succeeded (archive 1)\n"
		"  b: archive waiting (archive 2): no copytool serves its archive\n"
		"  $ hsmfs requests --failed --json /data | jq -r .path\n",
	.run = run_requests,
};
