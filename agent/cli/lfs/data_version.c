// SPDX-License-Identifier: GPL-2.0
/* data_version */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/report.h"

#define OPEN "open"
#define GET "get the data version of"
#define SET "set the archived version of"

static void set_version(int fd, const char *path, __u64 version)
{
	struct failure failure = failure_of(-llapi_hsm_data_version_set(fd, version));
	char *number = format_text("%llu", version);

	if (failure.error == EPERM)
		failure.why = "no copytool has confirmed a copy of this version; archive it";
	if (failure.error)
		report_failure_at(SET, path, number, &failure);
	free(number);
}

static void show_version(const char *path, __u64 flags, bool store)
{
	/* O_NONBLOCK keeps a released file where it is. */
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	struct failure failure;
	__u64 version;

	if (fd < 0) {
		report_error(OPEN, path, errno);
		return;
	}
	failure = failure_of(-llapi_get_data_version(fd, &version, flags));
	if (failure.error == ENOTTY)
		failure.why = "it is not a regular file on an hsmfs mount";
	if (failure.error) {
		report_failure(GET, path, &failure);
	} else {
		print("%llu\n", version);
		if (store)
			set_version(fd, path, version);
	}
	close(fd);
}

static int run_data_version(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "nosync", no_argument, NULL, 'n' },	  { "read-lock", no_argument, NULL, 'r' },
		{ "write-lock", no_argument, NULL, 'w' }, { "set-hsm", no_argument, NULL, 's' },
		{ "help", no_argument, NULL, 'h' },	  { NULL, 0, NULL, 0 },
	};
	__u64 flags = LL_DV_RD_FLUSH;
	bool store = false;
	int option;

	while ((option = next_option(command, argc, argv, ":hnrws", options)) != -1) {
		if (option == 's')
			store = true;
		else if (option == 'n')
			flags = 0;
		else
			flags |= option == 'r' ? LL_DV_RD_FLUSH : LL_DV_WR_FLUSH;
	}
	expect_at_most(command, argc, 1);
	show_version(argv[optind], flags, store);
	return exit_status();
}

static const struct lustre_message messages[] = {
	{ OPEN, 0, "$P $C: cannot open file '$N': $E" },
	{ GET, 0, "$P $C: cannot get version for '$N': $E" },
	{ SET, 0, "$P $C: cannot set version $W for '$N': $E" },
	{ 0 },
};

const struct command data_version_command = {
	.name = "data_version",
	.operands = "FILE",
	.summary = "show a number that changes with a file's data",
	.help = "Show the version of the data of FILE, without recalling it.\n\n"
		"  -n, --nosync        ask for no flush\n"
		"  -r, --read-lock     ask for Lustre's read flush (the default)\n"
		"  -w, --write-lock    ask for Lustre's write flush\n"
		"  -s, --set-hsm       also fail unless this is the archived version\n" HELP_OPTION_HELP
		"\nExamples:\n"
		"  hsmfs data_version results.dat\n",
	.lustre_messages = messages,
	.run = run_data_version,
};
