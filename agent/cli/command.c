// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <hsmfs/hsmfs.h>

#include "command.h"
#include "report.h"
#include "support/log.h"
#include "support/units.h"

static const struct command *const commands[] = {
	&hsm_archive_command, &hsm_release_command,
	&hsm_restore_command, &hsm_remove_command,
	&hsm_cancel_command,  &hsm_state_command,
	&hsm_action_command,  &hsm_set_command,
	&hsm_clear_command,   &verify_command,
	&fsck_command,	      &requests_command,
	&settings_command,    NULL,
};

const struct command *command_find(const char *prefix, const char *word)
{
	size_t length = strlen(prefix);

	for (const struct command *const *command = commands; *command; command++) {
		const char *name = (*command)->name;

		if (!strncmp(name, prefix, length) && !strcmp(name + length, word))
			return *command;
	}
	return NULL;
}

void command_list(void)
{
	const char *program = program_invocation_short_name;

	print("Usage: %s COMMAND [OPTION]... FILE...\n"
	      "Move the data of files between an hsmfs and its archive.\n\nCommands:\n",
	      program);
	for (const struct command *const *command = commands; *command; command++)
		print("  %-13s %s\n", (*command)->name, (*command)->summary);
	print("\n'hsm VERB' is the same as 'hsm_VERB'. '%s COMMAND --help' has the options,\n"
	      "and '%s --version' the release.\n\n"
	      "Example: free the space that a tree takes\n"
	      "  hsmfs hsm_archive -R --wait /data/2019\n"
	      "  hsmfs hsm_release -R /data/2019\n",
	      program, program);
}

void command_help(const struct command *command)
{
	print("Usage: %s %s [OPTION]... %s\n%s", program_invocation_short_name, command->name,
	      command->operands ? command->operands : "FILE...", command->help);
}

void usage_error(const struct command *command, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = vformat_text(format, args);
	va_end(args);
	log_error("%s; see '%s %s --help'", text, program_invocation_short_name, command->name);
	free(text);
	exit(EXIT_USAGE);
}

int next_option(const struct command *command, int argc, char **argv, const char *letters,
		const struct option *options)
{
	int first = optind;
	int option = getopt_long(argc, argv, letters, options, NULL);
	const char *word = argv[optind - 1];

	if (option == 'h') {
		command_help(command);
		exit(exit_status());
	}
	if (option == ':')
		usage_error(command, "option '%s' needs a value", word);
	if (option == '?' && optind > first && !strncmp(word, "--", 2))
		usage_error(command, "invalid option '%s'", word);
	if (option == '?')
		usage_error(command, "invalid option '-%c'", optopt);
	if (option == -1 && optind == argc && command->operands)
		usage_error(command, "expected %s", command->operands);
	if (option == -1 && optind == argc)
		usage_error(command, "no file is named");
	return option;
}

bool parse_recursive_only(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "recursive", no_argument, NULL, 'R' },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	bool recursive = false;

	while (next_option(command, argc, argv, ":hR", options) != -1)
		recursive = true;
	return recursive;
}

uint32_t parse_archive_id(const struct command *command, const char *text)
{
	uint64_t id;

	if (parse_number(text, 0, HSMFS_ARCHIVE_ID_MAX, &id))
		usage_error(command, "archive id '%s' is not a number from 0 to %d", text,
			    HSMFS_ARCHIVE_ID_MAX);
	return id;
}
