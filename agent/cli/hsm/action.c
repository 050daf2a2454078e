// SPDX-License-Identifier: GPL-2.0
/* hsm_action */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "batch.h"
#include "cli/command.h"
#include "cli/daemon.h"
#include "cli/files.h"
#include "cli/report.h"
#include "support/paths.h"

#define VERB "get the action of"

struct listing {
	struct batch batch;
	struct hsmfs_outcome outcomes[HSMFS_BATCH_MAX];
};

static bool has_moved(enum hsm_user_action action, enum hsm_progress_states state)
{
	return state == HPS_RUNNING && (action == HUA_ARCHIVE || action == HUA_RESTORE);
}

static void print_action_json(const char *path, enum hsm_user_action action,
			      enum hsm_progress_states state, const struct hsm_extent *extent)
{
	json_t *object = put_text(json_object(), "path", path);

	put_text(object, "action", request_word(action));
	put_text(object, "state", action == HUA_NONE ? NULL : hsm_progress_state2name(state));
	print_json(put_number(object, "bytes_done", has_moved(action, state) ? extent->length : 0));
}

static void print_action(const char *path, enum hsm_user_action action,
			 enum hsm_progress_states state, const struct hsm_extent *extent)
{
	if (state != HPS_WAITING && state != HPS_RUNNING)
		action = HUA_NONE;
	if (listing_style.json) {
		print_action_json(path, action, state, extent);
		return;
	}
	print_name(path);
	print("%s", hsm_user_action2name(action));
	if (action != HUA_NONE) {
		print(" %s ", hsm_progress_state2name(state));
		if (has_moved(action, state))
			print("(%llu bytes moved)", extent->length);
		else if (extent->length >= LUSTRE_EOF - extent->offset)
			print("(from %llu to EOF)", extent->offset);
		else
			print("(from %llu to %llu)", extent->offset,
			      extent->offset + extent->length);
	}
	print_end();
}

/* Without a daemon, the kernel still knows what is running. */
static void ask_kernel(const char *path, const char *way_there)
{
	struct hsm_current_action current;
	int err = llapi_hsm_current_action(way_there, &current);

	if (err)
		report_error(VERB, path, -err);
	else
		print_action(path, current.hca_action, current.hca_state, &current.hca_location);
}

static void ask_kernel_about(const struct file *file)
{
	char short_cut[sizeof(struct fd_path) + sizeof("/") + NAME_MAX];

	if (strlen(file->path) < PATH_MAX) {
		ask_kernel(file->path, file->path);
		return;
	}
	snprintf(short_cut, sizeof(short_cut), "%s/%s", fd_path(file->parent).text, file->name);
	ask_kernel(file->path, short_cut);
}

static void show_batch(void *context)
{
	struct listing *listing = context;
	struct batch *batch = &listing->batch;
	int err = batch_outcomes(batch, HUA_NONE, listing->outcomes);

	for (size_t i = 0; i < batch->count; i++) {
		const struct hsmfs_outcome *outcome = &listing->outcomes[i];

		if (err == -EAGAIN)
			ask_kernel(batch->paths[i], batch->paths[i]);
		else if (err)
			report_error(VERB, batch->paths[i], -err);
		else
			print_action(batch->paths[i], outcome->action, outcome->state,
				     &outcome->extent);
	}
	batch_filter(batch, NULL);
}

static void add_file(const struct file *file, void *context)
{
	struct listing *listing = context;
	struct hsmfs_file_state state;
	/* Refuses the same files, for the same reasons, with a daemon and without. */
	int err = hsmfs_state_get(file->mount, &file->fid, &state);

	if (err) {
		show_batch(listing);
		report_error(VERB, file->path, -err);
		return;
	}
	if (!batch_has_room(&listing->batch, file->mount))
		show_batch(listing);
	if (listing->batch.count || has_daemon(file->mount))
		batch_add(&listing->batch, file->mount, &file->fid, file->path);
	else
		ask_kernel_about(file);
}

static int run_action(const struct command *command, int argc, char **argv)
{
	struct selection selection = {
		.verb = VERB,
		.activity = "reading",
		.only_lists = true,
		.follow_links = true,
		.visit = add_file,
		.catch_up = show_batch,
	};

	selection.recursive = parse_listing_options(command, argc, argv);
	selection.context = must_have(calloc(1, sizeof(struct listing)));
	visit_files(argv + optind, &selection);
	show_batch(selection.context);
	free(selection.context);
	return exit_status();
}

static const struct lustre_message messages[] = {
	{ VERB, 0, "$P $C: get hsm action for '$N' failed: $E" },
	{ 0 },
};

const struct command hsm_action_command = {
	.name = "hsm_action",
	.summary = "show the request that is waiting or running for files",
	.help = "Show the request that is running or waiting for each FILE, or NOOP if none is.\n\n" LISTING_HELP
		COMMON_OPTIONS_HELP "\nExamples:\n"
		"  $ hsmfs hsm_action a b c\n"
		"  a: RESTORE running (1048576 bytes moved)\n"
		"  b: ARCHIVE waiting (from 0 to EOF)\n"
		"  c: NOOP\n",
	.lustre_messages = messages,
	.run = run_action,
};
