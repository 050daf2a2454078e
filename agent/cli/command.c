// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <hsmfs/hsmfs.h>

#include "command.h"
#include "report.h"
#include "support/log.h"
#include "support/spelling.h"
#include "support/units.h"

/* A command belongs to the last heading above it. */
static const struct {
	const char *heading;
	enum dialect home; /* the name that lists it, beside hsmfs. Every name runs it */
	const struct command *command;
} commands[] = {
	{ .heading = "Move data" },
	{ .home = DIALECT_LFS, .command = &hsm_archive_command },
	{ .home = DIALECT_LFS, .command = &hsm_release_command },
	{ .home = DIALECT_LFS, .command = &hsm_restore_command },
	{ .home = DIALECT_LFS, .command = &hsm_remove_command },
	{ .home = DIALECT_LFS, .command = &hsm_cancel_command },
	{ .home = DIALECT_LFS, .command = &hsm_set_command },
	{ .home = DIALECT_LFS, .command = &hsm_clear_command },
	{ .heading = "See what is going on" },
	{ .home = DIALECT_HSMFS, .command = &status_command },
	{ .home = DIALECT_HSMFS, .command = &waiters_command },
	{ .home = DIALECT_HSMFS, .command = &requests_command },
	{ .home = DIALECT_LFS, .command = &hsm_state_command },
	{ .home = DIALECT_LFS, .command = &hsm_action_command },
	{ .home = DIALECT_LFS, .command = &df_command },
	{ .heading = "Check and repair" },
	{ .home = DIALECT_HSMFS, .command = &doctor_command },
	{ .home = DIALECT_HSMFS, .command = &verify_command },
	{ .home = DIALECT_HSMFS, .command = &fsck_command },
	{ .heading = "Take over an archive" },
	{ .home = DIALECT_HSMFS, .command = &import_command },
	{ .home = DIALECT_LFS, .command = &hsm_import_command },
	{ .heading = "Identify files and filesystems" },
	{ .home = DIALECT_LFS, .command = &path2fid_command },
	{ .home = DIALECT_LFS, .command = &fid2path_command },
	{ .home = DIALECT_LFS, .command = &data_version_command },
	{ .home = DIALECT_LFS, .command = &getname_command },
	{ .home = DIALECT_LCTL, .command = &dl_command },
	{ .heading = "Follow changes" },
	{ .home = DIALECT_LFS, .command = &changelog_command },
	{ .home = DIALECT_LFS, .command = &changelog_clear_command },
	{ .home = DIALECT_LCTL, .command = &changelog_register_command },
	{ .home = DIALECT_LCTL, .command = &changelog_deregister_command },
	{ .heading = "Set up and configure" },
	{ .home = DIALECT_HSMFS, .command = &setup_command },
	{ .home = DIALECT_HSMFS, .command = &leave_command },
	{ .home = DIALECT_HSMFS, .command = &drain_command },
	{ .home = DIALECT_HSMFS, .command = &settings_command },
	{ .home = DIALECT_LCTL, .command = &get_param_command },
	{ .home = DIALECT_LCTL, .command = &set_param_command },
	{ .home = DIALECT_LCTL, .command = &list_param_command },
};

#define COMMAND_COUNT (sizeof(commands) / sizeof(*commands))

#define HSM_VERB_HELP "'hsm VERB' is the same as 'hsm_VERB'.\n"

static const struct {
	const char *usage;
	const char *purpose;
	const char *ending;
} introductions[] = {
	[DIALECT_HSMFS] = {
		"[--device NAME] COMMAND [OPTION]... FILE...",
		"Move the data of files between an hsmfs and its archive.",
		HSM_VERB_HELP "\nExamples:\n"
		"  hsmfs setup /data --archive /mnt/nas/archive\n"
		"  hsmfs hsm_archive -R --wait /data/2019\n"
		"  hsmfs hsm_release -R /data/2019\n"
		"  hsmfs status\n",
	},
	[DIALECT_LFS] = {
		"COMMAND [OPTION]... FILE...",
		"Lustre's commands for the files of an hsmfs. 'hsmfs --help' lists more.",
		HSM_VERB_HELP,
	},
	[DIALECT_LCTL] = {
		"[--device NAME] COMMAND [OPTION]...",
		"Lustre's commands to administer an hsmfs. 'hsmfs --help' lists more.",
		"NAME is that of the filesystem, followed by -MDT0000.\n",
	},
};

static const char *device;

const char *command_device(void)
{
	return device;
}

void command_set_device(const char *name)
{
	device = name;
}

static bool is_named(const char *name, const char *prefix, const char *word)
{
	return !strncmp(name, prefix, strlen(prefix)) && !strcmp(name + strlen(prefix), word);
}

const struct command *command_find(const char *prefix, const char *word)
{
	for (size_t i = 0; i < COMMAND_COUNT; i++) {
		if (commands[i].command && is_named(commands[i].command->name, prefix, word))
			return commands[i].command;
	}
	return NULL;
}

static int common_start(const char *a, const char *b)
{
	int length = 0;

	while (a[length] && a[length] == b[length])
		length++;
	return length;
}

/* Higher is nearer, and 0 is far. The "hsm_" may have been left out. */
static int likeness(const char *typed, const char *name)
{
	const char *verb = strncmp(name, "hsm_", strlen("hsm_")) ? name : name + strlen("hsm_");

	if (!strcasecmp(typed, name) || !strcasecmp(typed, verb))
		return INT_MAX;
	if (is_near_miss(typed, name))
		return 2 + common_start(typed, name);
	if (is_near_miss(typed, verb))
		return 2 + common_start(typed, verb);
	return strlen(typed) > 2 && strcasestr(name, typed);
}

const char *command_nearest(const char *prefix, const char *word)
{
	char *typed = format_text("%s%s", prefix, word);
	const char *nearest = NULL;
	int best = 0;

	for (size_t i = 0; i < COMMAND_COUNT; i++) {
		const struct command *command = commands[i].command;

		if (command && likeness(typed, command->name) > best) {
			best = likeness(typed, command->name);
			nearest = command->name;
		}
	}
	free(typed);
	return nearest;
}

void command_list(void)
{
	const char *program = program_invocation_short_name;
	enum dialect spoken = dialect();

	print("Usage: %s %s\n%s\n%s", program, introductions[spoken].usage,
	      introductions[spoken].purpose, speaks_lustre() ? "\nCommands:\n" : "");
	for (size_t i = 0; i < COMMAND_COUNT; i++) {
		const struct command *command = commands[i].command;

		if (!command && !speaks_lustre())
			print("\n%s:\n", commands[i].heading);
		else if (command && (!speaks_lustre() || spoken == commands[i].home))
			print("  %-20s %s\n", command->name, command->summary);
	}
	print("\n'%s COMMAND --help' has the options, and '%s --version' the release.\n%s", program,
	      program, introductions[spoken].ending);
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
	if (speaks_lustre())
		command_help(command);
	exit(EXIT_USAGE);
}

int next_option(const struct command *command, int argc, char **argv, const char *letters,
		const struct option *options)
{
	int first = optind;
	int option = getopt_long(argc, argv, letters, options, NULL);
	const char *word = argv[optind - 1];

	if (option == OPTION_HELP || (option == 'h' && letters[1] == 'h')) {
		command_help(command);
		exit(speaks_lustre() ? EXIT_USAGE : exit_status());
	}
	if (option == OPTION_JSON || option == '0') {
		listing_style.json |= option == OPTION_JSON;
		listing_style.nul |= option == '0';
		return next_option(command, argc, argv, letters, options);
	}
	if (option == ':')
		usage_error(command, "option '%s' needs a value", word);
	if (option == '?' && optind > first && !strncmp(word, "--", 2))
		usage_error(command, "invalid option '%s'", word);
	if (option == '?')
		usage_error(command, "invalid option '-%c'", optopt);
	if (option != -1 || optind < argc || command->operands_optional)
		return option;
	if (command->operands)
		usage_error(command, "expected %s", command->operands);
	usage_error(command, "no file is named");
}

bool parse_listing_options(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "recursive", no_argument, NULL, 'R' },
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	bool recursive = false;

	while (next_option(command, argc, argv, ":h0R", options) != -1)
		recursive = true;
	return recursive;
}

void parse_style_only(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};

	next_option(command, argc, argv, ":h0", options);
}

void expect_at_most(const struct command *command, int argc, int count)
{
	if (argc - optind > count)
		usage_error(command, "too many operands for %s", command->operands);
}

uint64_t parse_bounded(const struct command *command, const char *what, const char *text,
		       uint64_t max)
{
	uint64_t number;

	if (parse_number(text, 0, max, &number))
		usage_error(command, "%s '%s' is not a number from 0 to %llu", what, text,
			    (unsigned long long)max);
	return number;
}

uint32_t parse_archive_id(const struct command *command, const char *text)
{
	return parse_bounded(command, "archive id", text, HSMFS_ARCHIVE_ID_MAX);
}
