// SPDX-License-Identifier: GPL-2.0
/* hsm_archive, hsm_release, hsm_restore, hsm_remove and hsm_cancel */
#include "command.h"
#include "order.h"

#define OPTION_WAIT 256

#define DATA_HELP "  -D, --data TEXT     pass TEXT to the copytool\n"
#define QUEUED_HELP \
	DATA_HELP   \
	"      --wait          wait for the outcome, and report each file that fails\n" COMMON_OPTIONS_HELP
#define IMMEDIATE_HELP                                   \
	"  -D, --data TEXT     accepted, and not used\n" \
	"      --wait          accepted; this command is complete when it returns\n" COMMON_OPTIONS_HELP

static void parse_options(const struct command *command, int argc, char **argv, struct order *order,
			  struct selection *selection)
{
	static const struct option options[] = {
		{ "archive", required_argument, NULL, 'a' },
		{ "data", required_argument, NULL, 'D' },
		{ "recursive", no_argument, NULL, 'R' },
		{ "wait", no_argument, NULL, OPTION_WAIT },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	enum hsm_user_action action = order->header.hr_action;
	int option;

	while ((option = next_option(command, argc, argv, ":ha:D:R", options)) != -1) {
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
		case 'R':
			selection->recursive = true;
			order->whole_trees = true;
			break;
		case OPTION_WAIT:
			order->wait = action != HUA_RELEASE && action != HUA_CANCEL;
			break;
		}
	}
}

static int run_request(const struct command *command, int argc, char **argv,
		       enum hsm_user_action action, const char *verb)
{
	struct order order = { .header.hr_action = action, .verb = verb };
	struct selection selection = order_selection(&order);

	parse_options(command, argc, argv, &order, &selection);
	visit_files(argv + optind, &selection);
	order_finish(&order);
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
