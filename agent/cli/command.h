/* SPDX-License-Identifier: GPL-2.0 */
/* The table of commands, and what their argument parsers share. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <getopt.h>
#include <stdbool.h>
#include <stdint.h>

#include "dialect.h"
#include "listing.h"

/* Lustre's exit statuses. Any other failure exits with its errno. */
#define EXIT_UNKNOWN_COMMAND 1
#define EXIT_USAGE 4

/* The value of --help in a command whose -h means something else. */
#define OPTION_HELP 0x1000

#define HELP_OPTION_HELP "  -h, --help          show this text\n"
#define COMMON_OPTIONS_HELP \
	"  -R, --recursive     take every regular file in and below a directory\n" HELP_OPTION_HELP

struct command {
	const char *name;
	const char *operands; /* for the usage line; NULL: "FILE..." */
	bool operands_optional;
	const char *summary;
	const char *help; /* follows the usage line */
	const struct lustre_message *lustre_messages; /* optional */
	/* Returns the exit status. */
	int (*run)(const struct command *command, int argc, char **argv);
};

extern const struct command hsm_archive_command;
extern const struct command hsm_release_command;
extern const struct command hsm_restore_command;
extern const struct command hsm_remove_command;
extern const struct command hsm_cancel_command;
extern const struct command hsm_state_command;
extern const struct command hsm_action_command;
extern const struct command hsm_set_command;
extern const struct command hsm_clear_command;
extern const struct command hsm_import_command;
extern const struct command path2fid_command;
extern const struct command fid2path_command;
extern const struct command data_version_command;
extern const struct command changelog_command;
extern const struct command changelog_clear_command;
extern const struct command df_command;
extern const struct command getname_command;
extern const struct command get_param_command;
extern const struct command set_param_command;
extern const struct command list_param_command;
extern const struct command dl_command;
extern const struct command changelog_register_command;
extern const struct command changelog_deregister_command;
extern const struct command verify_command;
extern const struct command fsck_command;
extern const struct command import_command;
extern const struct command requests_command;
extern const struct command settings_command;
extern const struct command setup_command;
extern const struct command leave_command;
extern const struct command drain_command;
extern const struct command status_command;
extern const struct command waiters_command;
extern const struct command doctor_command;

/* Finds the command whose name is @prefix followed by @word. */
const struct command *command_find(const char *prefix, const char *word);
/* The name of the command that was most likely meant, or NULL. */
const char *command_nearest(const char *prefix, const char *word);
/* Lists those that belong to the program's name. */
void command_list(void);
void command_help(const struct command *command);

/* The NAME of "--device NAME" before the command, or NULL. */
const char *command_device(void);
void command_set_device(const char *name);

/* Under Lustre's names the help follows on stdout. */
__attribute__((noreturn, format(printf, 2, 3))) void usage_error(const struct command *command,
								 const char *format, ...);

/*
 * As getopt_long(), with @letters starting ":h". Exits after --help, on a bad
 * option, and if no operand follows the options of a command that needs one.
 * It takes --json and -0 itself.
 */
int next_option(const struct command *command, int argc, char **argv, const char *letters,
		const struct option *options);
/* For a command whose options are --json, -0 and -R. Returns whether -R was given. */
bool parse_listing_options(const struct command *command, int argc, char **argv);
/* The same without -R. */
void parse_style_only(const struct command *command, int argc, char **argv);
/* Exits if more than @count operands follow the options. */
void expect_at_most(const struct command *command, int argc, int count);
/* Exits unless @text is a whole number up to @max. @what names it in the complaint. */
uint64_t parse_bounded(const struct command *command, const char *what, const char *text,
		       uint64_t max);
uint32_t parse_archive_id(const struct command *command, const char *text);

#endif
