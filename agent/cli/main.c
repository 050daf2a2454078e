// SPDX-License-Identifier: GPL-2.0
/* hsmfs, also called lfs and lctl: finds the command and runs it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "advice.h"
#include "cli/system/mount_helper.h"
#include "command.h"
#include "report.h"
#include "support/log.h"
#include "support/version.h"

#define DEVICE_OPTION "--device"

static bool is_help(const char *word)
{
	return !strcmp(word, "help") || !strcmp(word, "--help") || !strcmp(word, "-h") ||
	       !strcmp(word, "--list-commands");
}

/* Returns how many words it took. */
static int take_device(char *const *words)
{
	if (!words[0] || dialect() == DIALECT_LFS)
		return 0;
	if (!strncmp(words[0], DEVICE_OPTION "=", strlen(DEVICE_OPTION "="))) {
		command_set_device(words[0] + strlen(DEVICE_OPTION "="));
		return 1;
	}
	if (strcmp(words[0], DEVICE_OPTION))
		return 0;
	if (!words[1]) {
		log_error("option '" DEVICE_OPTION "' needs a value");
		exit(EXIT_USAGE);
	}
	command_set_device(words[1]);
	return 2;
}

/* "hsm VERB" and "changelog VERB" stand for one word. Returns its start, or "". */
static const char *prefix_of(char *const *words)
{
	if (!words[0])
		return "";
	if (!strcmp(words[0], "hsm"))
		return "hsm_";
	if (!strcmp(words[0], "changelog") && words[1] && command_find("changelog_", words[1]))
		return "changelog_";
	return "";
}

static void report_unknown(const char *prefix, const char *word)
{
	const char *program = program_invocation_short_name;
	const char *nearest = speaks_lustre() ? NULL : command_nearest(prefix, word);

	if (nearest)
		log_error("unknown command '%s%s'; did you mean '%s'? '%s --help' lists all",
			  prefix, word, nearest, program);
	else
		log_error("unknown command '%s%s'; see '%s --help'", prefix, word, program);
}

int main(int argc, char **argv)
{
	const char *program = program_invocation_short_name;
	const struct command *command;
	const char *prefix;
	bool wants_help;
	int word = 1;

	log_init(program);
	run_if_mount_helper(program, argc, argv);
	advice_set_arguments(argv);
	if (argc > 1 && !strcmp(argv[1], "--version")) {
		print("hsmfs %s\n", HSMFS_VERSION);
		return exit_status();
	}

	word += take_device(argv + word);
	wants_help = word < argc && is_help(argv[word]);
	word += wants_help;
	prefix = prefix_of(argv + word);
	word += *prefix != '\0';
	if (word >= argc || is_help(argv[word])) {
		command_list();
		return wants_help || word < argc ? exit_status() : EXIT_USAGE;
	}

	command = command_find(prefix, argv[word]);
	if (!command) {
		report_unknown(prefix, argv[word]);
		return EXIT_UNKNOWN_COMMAND;
	}
	dialect_begin(command->name, command->lustre_messages);
	if (!wants_help)
		return command->run(command, argc - word, argv + word);
	command_help(command);
	return exit_status();
}
