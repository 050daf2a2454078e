// SPDX-License-Identifier: GPL-2.0
/* hsm_archive, hsm_release, hsm_restore, hsm_remove and hsm_cancel */
#include <stdlib.h>
#include <unistd.h>

#include "cli/advice.h"
#include "cli/progress.h"
#include "cli/results.h"
#include "request_lustre.h"

#define OPTION_WAIT 256

#define OPERANDS_HELP                                                                    \
	"  -l, --filelist LIST also take the names in LIST, one to a line; - is stdin\n" \
	"  -0, --null          end the names in LIST, and those printed, with a NUL\n"   \
	"  -m, --mntpath MOUNT the names are FIDs of this mount\n" DRY_RUN_HELP          \
	"      --json          print each file's result as JSON, one to a line\n" COMMON_OPTIONS_HELP
#define QUEUED_HELP                                         \
	"  -D, --data TEXT     pass TEXT to the copytool\n" \
	"      --wait          wait for the outcome, and report each file that fails\n" OPERANDS_HELP
#define IMMEDIATE_HELP                                   \
	"  -D, --data TEXT     accepted, and not used\n" \
	"      --wait          accepted; this command is complete when it returns\n" OPERANDS_HELP

static void parse_options(const struct command *command, int argc, char **argv, struct order *order,
			  struct operands *operands)
{
	static const struct option options[] = {
		{ "archive", required_argument, NULL, 'a' },
		{ "data", required_argument, NULL, 'D' },
		{ "filelist", required_argument, NULL, 'l' },
		{ "mntpath", required_argument, NULL, 'm' },
		{ "recursive", no_argument, NULL, 'R' },
		{ "wait", no_argument, NULL, OPTION_WAIT },
		{ "dry-run", no_argument, NULL, 'n' },
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	enum hsm_user_action action = order->header.hr_action;
	int option;

	while ((option = next_option(command, argc, argv, ":h0a:D:l:m:nR", options)) != -1) {
		switch (option) {
		case 'a':
			if (action != HUA_ARCHIVE && action != HUA_REMOVE)
				usage_error(command, "--archive is for hsm_archive and hsm_remove");
			order->header.hr_archive_id = parse_archive_id(command, optarg);
			break;
		case 'D':
			if (strlen(optarg) > HSMFS_DATA_MAX)
				usage_error(command, "--data takes at most %d bytes",
					    HSMFS_DATA_MAX);
			order->data = optarg;
			order->header.hr_data_len = strlen(optarg);
			break;
		case 'l':
			if (operands->list_name)
				usage_error(command, "--filelist is given twice");
			operands->list_name = optarg;
			break;
		case 'm':
			operands->mount = optarg;
			break;
		case 'n':
			order->dry_run = true;
			break;
		case 'R':
			order->whole_trees = true;
			break;
		case OPTION_WAIT:
			order->wait = action != HUA_RELEASE && action != HUA_CANCEL;
			break;
		}
	}
	operands->words = argv + optind;
	if (optind == argc && !operands->list_name)
		usage_error(command, "no file is named");
	if (operands->mount && order->whole_trees)
		usage_error(command, "--recursive takes paths, not FIDs");
}

static void add_fids(struct order *order, struct operands *operands)
{
	const struct selection selection = order_selection(order);
	struct file file = { .mount = hsmfs_open_mount(operands->mount) };

	if (file.mount < 0) {
		report_error("use the mount", operands->mount, -file.mount);
		return;
	}
	advice_set_fid_mount(operands->mount);
	begin_progress_of(operands, &selection);
	while ((file.path = operands_next(operands))) {
		progress_advance(1, 0);
		if (parse_fid(file.path, &file.fid))
			order_add(order, &file);
	}
}

static void add_paths(struct order *order, struct operands *operands)
{
	struct selection selection = order_selection(order);

	selection.recursive = order->whole_trees;
	visit_operands(operands, &selection);
}

static void take_result(const struct file *file, const struct failure *failure, void *context)
{
	struct results *results = context;
	const bool is_shown = results->dry_run || listing_style.json;

	results_add(results, file->path, is_shown ? size_of_fid(file->mount, &file->fid) : 0,
		    failure);
}

static void prepare_farewell(const struct order *order, const char *names, bool all_sent)
{
	const enum hsm_user_action action = order->header.hr_action;

	if (order->dry_run)
		on_interrupt("nothing was changed");
	else if (action == HUA_RELEASE || action == HUA_CANCEL)
		on_interrupt("nothing continues; run it again for the rest");
	else
		on_interrupt("%s. To watch: hsmfs status. To cancel: hsmfs hsm_cancel%s%s",
			     all_sent ?
				     "the requests continue in the background" :
				     "the requests sent so far continue; run it again for the rest",
			     order->whole_trees ? " -R" : "", names);
}

static int request_each(struct order *order, struct operands *operands)
{
	struct results results = { .verb = order->verb, .dry_run = order->dry_run };
	char *names = operands_text(operands);

	order->ended = take_result;
	order->context = &results;
	prepare_farewell(order, names, false);
	if (operands->mount)
		add_fids(order, operands);
	else
		add_paths(order, operands);
	order_send(order);
	prepare_farewell(order, names, true);
	order_finish(order);
	free(names);
	return results_conclude(&results);
}

static int run_request(const struct command *command, int argc, char **argv,
		       enum hsm_user_action action, const char *verb)
{
	struct order order = { .header.hr_action = action, .verb = verb };
	struct operands operands = { 0 };
	int status;

	parse_options(command, argc, argv, &order, &operands);
	if (!operands_open(&operands))
		return exit_status();
	/* No script of Lustre's has our options, and they need a verdict for each file. */
	if (speaks_lustre() && !order.whole_trees && !order.wait && !order.dry_run &&
	    !listing_style.json)
		status = request_as_lustre(command, &order, &operands);
	else
		status = request_each(&order, &operands);
	operands_close(&operands);
	return status;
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
	.operands_optional = true,
	.summary = "copy files to the archive",
	.help = "Copy each FILE to the archive. Its data stays on the disk until it is released.\n"
		"Without --wait, the command returns once the requests are safely queued.\n\n"
		"  -a, --archive ID    use this archive, not the file's own or the default\n" QUEUED_HELP
		"\nExamples:\n"
		"  hsmfs hsm_archive results.dat\n"
		"  hsmfs hsm_archive -R --wait --archive 2 /data/2019\n"
		"  find /data -type f -mtime +30 -print0 | hsmfs hsm_archive -0 --filelist -\n",
	.lustre_messages = request_messages,
	.run = run_archive,
};

const struct command hsm_release_command = {
	.name = "hsm_release",
	.operands_optional = true,
	.summary = "free the disk space of archived files",
	.help = "Free the disk space of each FILE, which must be archived, unchanged since, and\n"
		"not open. Its name and attributes stay, and opening it brings the data back.\n\n" IMMEDIATE_HELP
		"\nExamples:\n"
		"  hsmfs hsm_archive --wait results.dat && hsmfs hsm_release results.dat\n"
		"  hsmfs hsm_release -R --dry-run /data/2019\n"
		"  hsmfs hsm_release -R /data/2019\n",
	.lustre_messages = request_messages,
	.run = run_release,
};

const struct command hsm_restore_command = {
	.name = "hsm_restore",
	.operands_optional = true,
	.summary = "bring the data of released files back ahead of use",
	.help = "Bring the data of each released FILE back to the disk, ahead of its use.\n"
		"Without --wait, the command returns once the requests are safely queued.\n\n" QUEUED_HELP
		"\nExamples:\n"
		"  hsmfs hsm_restore results.dat\n"
		"  hsmfs hsm_restore -R --wait /data/2019 && ./analyse /data/2019\n",
	.lustre_messages = request_messages,
	.run = run_restore,
};

const struct command hsm_remove_command = {
	.name = "hsm_remove",
	.operands_optional = true,
	.summary = "delete the archive's copy of files that are on the disk",
	.help = "Delete the archive's copy of each FILE. The file itself stays. A released file\n"
		"is refused, since that copy is the only one.\n\n"
		"  -a, --archive ID    the archive that holds the copy\n" QUEUED_HELP
		"\nExamples:\n"
		"  hsmfs hsm_restore --wait results.dat && hsmfs hsm_remove results.dat\n",
	.lustre_messages = request_messages,
	.run = run_remove,
};

const struct command hsm_cancel_command = {
	.name = "hsm_cancel",
	.operands_optional = true,
	.summary = "withdraw waiting and running requests",
	.help = "Withdraw the waiting and running requests for each FILE. A program that waits\n"
		"for a cancelled restore gets an error.\n\n" IMMEDIATE_HELP "\nExamples:\n"
		"  hsmfs hsm_cancel -R /data/2019\n",
	.lustre_messages = request_messages,
	.run = run_cancel,
};
