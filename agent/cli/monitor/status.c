// SPDX-License-Identifier: GPL-2.0
/* status */
#include <errno.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/listing.h"
#include "cli/report.h"
#include "screen.h"
#include "status_view.h"
#include "support/log.h"
#include "survey.h"

#define INTERVAL_MAX 86400
#define NONE_MOUNTED "no hsmfs is mounted; see 'hsmfs doctor', or 'hsmfs setup --help'"

static void show(json_t *survey, void *context)
{
	bool *follows_another = context;

	if (listing_style.json) {
		print_json(json_incref(survey));
		return;
	}
	if (*follows_another)
		screen_row(NULL, TONE_PLAIN, "");
	*follows_another = true;
	status_view(survey);
}

/* Returns whether there was anything to show. */
static bool show_all(const char *path, bool redraw, bool follows_another)
{
	size_t mounts;

	screen_begin(STATUS_INDENT, redraw);
	mounts = survey_mounts(path, SURVEY_EVERYTHING, show, &follows_another);
	if (screen_shows_trouble())
		screen_row(NULL, TONE_PLAIN, "'hsmfs doctor' says what to do.");
	screen_end();
	return mounts;
}

static int run_status(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "follow", no_argument, NULL, 'f' },
		{ "interval", required_argument, NULL, 'n' },
		JSON_OPTION,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	unsigned int interval = 1;
	bool follow = false, redraw;
	int option;

	while ((option = next_option(command, argc, argv, ":hfn:", options)) != -1) {
		follow = true;
		if (option == 'n')
			interval = parse_bounded(command, "interval", optarg, INTERVAL_MAX);
	}
	if (!interval)
		usage_error(command, "the interval must be at least one second");
	expect_at_most(command, argc, 1);
	redraw = follow && !listing_style.json && screen_can_redraw();
	for (bool again = false; show_all(argv[optind], redraw, again && !redraw); again = true) {
		if (!follow || failure_count())
			return exit_status();
		sleep(interval);
	}
	if (failure_count())
		return exit_status();
	log_error(NONE_MOUNTED);
	return ENODEV;
}

const struct command status_command = {
	.name = "status",
	.operands = "[PATH]",
	.operands_optional = true,
	.summary = "show space, daemon, archives, queue and failures at a glance",
	.help = "Show what the hsmfs that holds PATH is doing, or every one that is mounted.\n"
		"An ordinary user sees the space, whether the daemon answers, and their own\n"
		"blocked programs.\n\n"
		"  -f, --follow        show it anew every second, until interrupted\n"
		"  -n, --interval SECONDS\n"
		"                      the same, at another pace\n" JSON_HELP HELP_OPTION_HELP
		"\nExamples:\n"
		"  hsmfs status\n"
		"  hsmfs status --follow /data\n"
		"  hsmfs status --json --interval 60 >>hsmfs.log\n",
	.run = run_status,
};
