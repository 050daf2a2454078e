// SPDX-License-Identifier: GPL-2.0
/* hsm_archive, hsm_release, hsm_restore, hsm_remove and hsm_cancel */
#include <errno.h>

#include "command.h"
#include "files.h"
#include "report.h"
#include "wait.h"

#define OPTION_WAIT 256

#define DATA_HELP "  -D, --data TEXT     pass TEXT to the copytool\n"
#define QUEUED_HELP \
	DATA_HELP   \
	"      --wait          wait for the outcome, and report each file that fails\n" COMMON_OPTIONS_HELP
#define IMMEDIATE_HELP                                   \
	"  -D, --data TEXT     accepted, and not used\n" \
	"      --wait          accepted; this command is complete when it returns\n" COMMON_OPTIONS_HELP

struct job {
	struct hsm_request header;
	const char *data;
	bool wait;
	struct selection selection;
	struct batch batch;
	struct backlog backlog;
};

static void report_refusal(const struct job *job, const char *path,
			   const struct hsmfs_request_item *item)
{
	struct failure failure = { .error = item->error, .reason = item->reason };

	if (job->header.hr_action == HUA_RESTORE && failure.reason == HSMFS_REASON_DIRTY)
		failure.why = "the disk has newer data than the archive, so it needs no restore";
	if (failure.reason)
		report_failure(job->selection.verb, path, &failure);
	else
		report_error(job->selection.verb, path, failure.error);
}

static void send_batch(void *context)
{
	struct job *job = context;
	struct hsmfs_request_item items[HSMFS_BATCH_MAX];
	struct batch *batch = &job->batch;
	int err;

	if (!batch->count)
		return;
	for (size_t i = 0; i < batch->count; i++)
		items[i] = (struct hsmfs_request_item){ .fid = batch->fids[i],
							.extent.length = LUSTRE_EOF };
	job->header.hr_itemcount = batch->count;
	err = hsmfs_request(batch->mount, &job->header, items, job->data);

	for (size_t i = 0; i < batch->count; i++) {
		if (err)
			report_error(job->selection.verb, batch->paths[i], -err);
		else if (items[i].error)
			report_refusal(job, batch->paths[i], &items[i]);
		else if (job->wait && items[i].reason != HSMFS_REASON_NOTHING_TO_DO)
			backlog_add(&job->backlog, batch->mount, &batch->fids[i], batch->paths[i]);
	}
	batch_filter(batch, NULL);
}

static void add_file(const struct file *file, void *context)
{
	struct job *job = context;

	if (!batch_has_room(&job->batch, file->mount))
		send_batch(job);
	batch_add(&job->batch, file->mount, &file->fid, file->path);
}

static void parse_options(const struct command *command, int argc, char **argv, struct job *job)
{
	static const struct option options[] = {
		{ "archive", required_argument, NULL, 'a' },
		{ "data", required_argument, NULL, 'D' },
		{ "recursive", no_argument, NULL, 'R' },
		{ "wait", no_argument, NULL, OPTION_WAIT },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	enum hsm_user_action action = job->header.hr_action;
	int option;

	while ((option = next_option(command, argc, argv, ":ha:D:R", options)) != -1) {
		switch (option) {
		case 'a':
			if (action != HUA_ARCHIVE && action != HUA_REMOVE)
				usage_error(command, "--archive is for hsm_archive and hsm_remove");
			job->header.hr_archive_id = parse_archive_id(command, optarg);
			break;
		case 'D':
			if (strlen(optarg) > HSMFS_DATA_MAX)
				usage_error(command, "--data takes at most %d bytes",
					    HSMFS_DATA_MAX);
			job->data = optarg;
			job->header.hr_data_len = strlen(optarg);
			break;
		case 'R':
			job->selection.recursive = true;
			break;
		case OPTION_WAIT:
			job->wait = action != HUA_RELEASE && action != HUA_CANCEL;
			break;
		}
	}
}

static int run_request(const struct command *command, int argc, char **argv,
		       enum hsm_user_action action, const char *verb)
{
	struct job job = {
		.header.hr_action = action,
		.selection = { .verb = verb, .once_per_inode = true, .visit = add_file,
.catch_up = send_batch, .context = &job, },
	};

	parse_options(command, argc, argv, &job);
	visit_files(argv + optind, &job.selection);
	send_batch(&job);
	wait_for_outcomes(&job.backlog, action, verb);
	backlog_free(&job.backlog);
	return exit_status();
}

static int run_archive(const struct command *command, int argc, char **argv)
{
	return run_request(command, argc, argv, HUA_ARCHIVE, "archive");
}

static int run_release(const struct command *command, int argc, char **argv)
{
	return run_request(command, argc, argv, HUA_RELEASE, "release");
}

static int run_restore(const struct command *command, int argc, char **argv)
{
	return run_request(command, argc, argv, HUA_RESTORE, "restore");
}

static int run_remove(const struct command *command, int argc, char **argv)
{
	return run_request(command, argc, argv, HUA_REMOVE, "remove the copy of");
}

static int run_cancel(const struct command *command, int argc, char **argv)
{
	return run_request(command, argc, argv, HUA_CANCEL, "cancel the requests for");
}

const struct command hsm_archive_command = {
	.name = "hsm_archive",
	.summary = "copy files to the archive",
	.help = "Copy each FILE to the archive. Its data stays on the disk until it is released.\n"
		"Without --wait, the command returns once the requests are safely queued.\n\n"
		"  -a, --archive ID    use this archive, not the file's own or the default\n" QUEUED_HELP
		"\nExamples:\n"
		"  hsmfs hsm_archive results.dat\n"
		"  hsmfs hsm_archive -R --wait --archive 2 /data/2019\n",
	.run = run_archive,
};

const struct command hsm_release_command = {
	.name = "hsm_release",
	.summary = "free the disk space of archived files",
	.help = "Free the disk space of each FILE, which must be archived, unchanged since, and\n"
		"not open. Its name and attributes stay, and opening it brings the data back.\n\n" IMMEDIATE_HELP
		"\nExamples:\n"
		"  hsmfs hsm_archive --wait results.dat && hsmfs hsm_release results.dat\n"
		"  hsmfs hsm_release -R /data/2019\n",
	.run = run_release,
};

const struct command hsm_restore_command = {
	.name = "hsm_restore",
	.summary = "bring the data of released files back ahead of use",
	.help = "Bring the data of each released FILE back to the disk, ahead of its use.\n"
		"Without --wait, the command returns once the requests are safely queued.\n\n" QUEUED_HELP
		"\nExamples:\n"
		"  hsmfs hsm_restore results.dat\n"
		"  hsmfs hsm_restore -R --wait /data/2019 && ./analyse /data/2019\n",
	.run = run_restore,
};

const struct command hsm_remove_command = {
	.name = "hsm_remove",
	.summary = "delete the archive's copy of files that are on the disk",
	.help = "Delete the archive's copy of each FILE. The file itself stays. A released file\n"
		"is refused, since that copy is the only one.\n\n"
		"  -a, --archive ID    the archive that holds the copy\n" QUEUED_HELP "\nExample:\n"
		"  hsmfs hsm_restore --wait results.dat && hsmfs hsm_remove results.dat\n",
	.run = run_remove,
};

const struct command hsm_cancel_command = {
	.name = "hsm_cancel",
	.summary = "withdraw waiting and running requests",
	.help = "Withdraw the waiting and running requests for each FILE. A program that waits\n"
		"for a cancelled restore gets an error.\n\n" IMMEDIATE_HELP "\nExample:\n"
		"  hsmfs hsm_cancel -R /data/2019\n",
	.run = run_cancel,
};
