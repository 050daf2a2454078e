// SPDX-License-Identifier: GPL-2.0
/* waiters */
#include "cli/command.h"
#include "cli/daemon.h"
#include "cli/human.h"
#include "cli/listing.h"
#include "cli/report.h"
#include "phrase.h"
#include "support/log.h"
#include "survey.h"

#define ROW "%7s %-8s %-15s %-8s %6s  %s"

static void print_waiter(const json_t *waiter)
{
	const char *user = phrase_field(waiter, "user");

	print_line(ROW ": %s", phrase("%lld", field_number(waiter, "pid")),
		   *user ? user : phrase("%lld", field_number(waiter, "uid")),
		   phrase_field(waiter, "command"), field_word(waiter, "call"),
		   human_duration(field_number(waiter, "seconds")).text, survey_file_name(waiter),
		   phrase_field(waiter, "why"));
}

static void print_waiters(json_t *survey, void *context)
{
	const json_t *waiters = json_object_get(survey, "waiters");
	const char *mount = phrase_field(survey, "mount");
	bool *wants_heading = context;
	json_t *waiter;
	size_t i;

	json_array_foreach(json_object_get(waiters, "longest"), i, waiter) {
		if (*wants_heading)
			print_line(ROW, "PID", "USER", "COMMAND", "CALL", "TIME", "FILE: WHY");
		*wants_heading = false;
		if (listing_style.json)
			print_json(put_text(json_incref(waiter), "mount", mount));
		else
			print_waiter(waiter);
	}
	if (field_number(waiters, "total") > (json_int_t)i)
		log_warn("%s: these are the %zu longest of %lld waits", mount, i,
			 field_number(waiters, "total"));
}

static int run_waiters(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	bool wants_heading;

	next_option(command, argc, argv, ":h0", options);
	expect_at_most(command, argc, 1);
	wants_heading = !listing_style.json && !listing_style.nul;
	survey_mounts(argv[optind], SURVEY_WAITERS, print_waiters, &wants_heading);
	return exit_status();
}

const struct command waiters_command = {
	.name = "waiters",
	.operands = "[PATH]",
	.operands_optional = true,
	.summary = "show who is blocked on which file, and why",
	.help = "List the threads that wait for a released file or a group lock, longest wait\n"
		"first, on the hsmfs that holds PATH or on every one. It needs no daemon, and\n"
		"prints nothing if nobody waits. An ordinary user sees only their own.\n"
		"\n" LISTING_HELP HELP_OPTION_HELP "\nExamples:\n"
		"  hsmfs waiters\n"
		"  hsmfs waiters --json /data\n",
	.run = run_waiters,
};
