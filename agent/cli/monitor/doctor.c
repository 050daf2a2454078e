// SPDX-License-Identifier: GPL-2.0
/* doctor */
#include <stdlib.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/listing.h"
#include "cli/mounts.h"
#include "cli/report.h"
#include "doctor.h"
#include "screen.h"
#include "support/units.h"
#include "survey.h"

#define EXIT_FINDINGS 1
#define DEFAULT_LONG_WAIT 300
#define INDENT 2

/* Only so is a quoted name right for the shell. */
static const char *escaped(const char *text)
{
	return text ? phrase_from(must_have(hsmfs_escape(text))) : NULL;
}

static void print_as_json(const char *mount, const struct finding *finding)
{
	json_t *object = put_text(json_object(), "check", finding->check);

	put_text(object, "mount", mount);
	put_text(object, "problem", escaped(finding->problem));
	put_text(object, "advice", escaped(finding->advice));
	put_text(object, "command", escaped(finding->command));
	print_json(object);
}

void doctor_report(struct doctor *doctor, const struct finding *finding)
{
	doctor->findings++;
	if (listing_style.json) {
		print_as_json(doctor->mount, finding);
		return;
	}
	screen_row(NULL, TONE_BAD, phrase_join(doctor->mount ?: "", ": ", finding->problem));
	screen_row("", TONE_PLAIN, phrase("%s%s", finding->advice, finding->command ? ":" : ""));
	/* Not wrapped, so that it can be pasted. */
	if (finding->command)
		print_line("%*s%s", 2 * INDENT, "", finding->command);
	print("\n");
	flush_output();
}

static void check_mount(json_t *survey, void *context)
{
	struct doctor *doctor = context;

	doctor->mount = phrase_field(survey, "mount");
	doctor_check_mounting(doctor, survey);
	doctor_check_daemon(doctor, survey);
	doctor_check_archives(doctor, survey);
	doctor_check_files(doctor, survey);
	doctor->mount = NULL;
}

static void sum_up(const struct doctor *doctor, size_t mounts)
{
	if (doctor->findings)
		screen_row(NULL, TONE_HEADING,
			   phrase("Found %s.", phrase_count(doctor->findings, "problem")));
	else if (mounts)
		screen_row(NULL, TONE_GOOD,
			   phrase("Nothing is wrong on %s.", phrase_count(mounts, "mount")));
	else
		screen_row(NULL, TONE_PLAIN, "No hsmfs is set up: see 'hsmfs setup --help'.");
	if (geteuid())
		screen_row(NULL, TONE_PLAIN,
			   "Most checks take an administrator, and were left out.");
}

static void examine(struct doctor *doctor, const char *path)
{
	char point[PATH_MAX];
	unsigned int before;
	size_t mounts = 0;

	screen_begin(INDENT, false);
	doctor_check_module(doctor);
	before = doctor->findings;
	doctor_check_missing_mounts(doctor, path);
	/* A path that is not on hsmfs is an error, unless a finding has just said why. */
	if (!path || doctor->findings == before || !find_mount_point(path, point))
		mounts = survey_mounts(path, SURVEY_EVERYTHING, check_mount, doctor);
	if (!listing_style.json && !failure_count())
		sum_up(doctor, mounts);
	screen_end();
}

static int run_doctor(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "long-wait", required_argument, NULL, 'w' },
		JSON_OPTION,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	struct doctor doctor = { .long_wait = DEFAULT_LONG_WAIT };
	uint64_t ms;

	while (next_option(command, argc, argv, ":hw:", options) != -1) {
		if (parse_duration(optarg, &ms))
			usage_error(command, "'%s' is not a time such as 90s or 2h", optarg);
		doctor.long_wait = ms / 1000;
	}
	expect_at_most(command, argc, 1);
	examine(&doctor, argv[optind]);
	return exit_status() ?: (doctor.findings ? EXIT_FINDINGS : 0);
}

const struct command doctor_command = {
	.name = "doctor",
	.operands = "[PATH]",
	.operands_optional = true,
	.summary = "name what is wrong, and the command that fixes it",
	.help = "Check the module, and the mount, daemon, archives and disk of the hsmfs that\n"
		"holds PATH, or of every one. It changes nothing and reads no file's data.\n"
		"The exit status is 1 if anything is wrong.\n\n"
		"  -w, --long-wait TIME\n"
		"                      name programs blocked this long (default 5m)\n" JSON_HELP
			HELP_OPTION_HELP "\nExamples:\n"
		"  hsmfs doctor\n"
		"  hsmfs doctor --json --long-wait 1h /data\n",
	.run = run_doctor,
};
