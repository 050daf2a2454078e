// SPDX-License-Identifier: GPL-2.0
/* hsm_set and hsm_clear */
#include <errno.h>

#include "command.h"
#include "files.h"
#include "report.h"

#define VERB "change the flags of"

#define FLAGS_HELP                                                           \
	"  -r, --norelease     never release the file\n"                     \
	"  -a, --noarchive     never archive the file\n"                     \
	"  -d, --dirty         the file has changed since it was archived\n" \
	"  -e, --exists        the archive has a copy, complete or not\n"    \
	"  -A, --archived      the archive has a complete copy\n"            \
	"  -l, --lost          the copy is damaged or gone\n"

static const char *explain_denial(const struct hsm_state_set *change)
{
	__u64 flags = change->hss_setmask | change->hss_clearmask;

	if ((flags & ~HSM_USER_MASK) || (change->hss_clearmask & HS_DIRTY) ||
	    change->hss_archive_id)
		return "that takes an administrator, and a file that is not immutable or append-only";
	return "that takes its owner, and a file that is not immutable or append-only";
}

/* As in Lustre, the kernel drops the whole change in silence if the id cannot be stored. */
static bool was_ignored(const struct file *file, const struct hsm_state_set *change)
{
	struct hsmfs_file_state state;

	return change->hss_archive_id && !hsmfs_state_get(file->mount, &file->fid, &state) &&
	       !(state.flags & HS_EXISTS);
}

static void change_flags(const struct file *file, void *context)
{
	const struct hsm_state_set *change = context;
	struct failure failure = { .error = -hsmfs_state_set(file->mount, &file->fid, change) };

	if (failure.error == EPERM) {
		failure.why = explain_denial(change);
	} else if (failure.error == EINVAL) {
		failure.why =
			"dirty needs exists and excludes released, and released and lost need archived";
	} else if (!failure.error && !speaks_lustre() && was_ignored(file, change)) {
		failure.error = EINVAL;
		failure.why = "only a file with a copy has an archive id; add --exists";
	}
	if (failure.why)
		report_failure(VERB, file->path, &failure);
	else if (failure.error)
		report_error(VERB, file->path, failure.error);
}

static enum hsm_states flag_of(int option)
{
	switch (option) {
	case 'r':
		return HS_NORELEASE;
	case 'a':
		return HS_NOARCHIVE;
	case 'd':
		return HS_DIRTY;
	case 'e':
		return HS_EXISTS;
	case 'A':
		return HS_ARCHIVED;
	case 'l':
		return HS_LOST;
	default:
		return HS_NONE;
	}
}

static int run_flags(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "norelease", no_argument, NULL, 'r' },
		{ "noarchive", no_argument, NULL, 'a' },
		{ "dirty", no_argument, NULL, 'd' },
		{ "exists", no_argument, NULL, 'e' },
		{ "archived", no_argument, NULL, 'A' },
		{ "lost", no_argument, NULL, 'l' },
		{ "archive-id", required_argument, NULL, 'i' },
		{ "recursive", no_argument, NULL, 'R' },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	bool setting = command == &hsm_set_command;
	struct hsm_state_set change = { .hss_valid = HSS_SETMASK | HSS_CLEARMASK };
	__u64 *mask = setting ? &change.hss_setmask : &change.hss_clearmask;
	struct selection selection = {
		.verb = VERB,
		.follow_links = true,
		.once_per_inode = true,
		.visit = change_flags,
		.context = &change,
	};
	int option;

	while ((option = next_option(command, argc, argv, ":hradeAli:R", options)) != -1) {
		if (option == 'R')
			selection.recursive = true;
		else if (option == 'i' && setting)
			change.hss_archive_id = parse_archive_id(command, optarg);
		else
			*mask |= flag_of(option);
	}
	if (!*mask)
		usage_error(command, "no flag is named");
	if (change.hss_archive_id)
		change.hss_valid |= HSS_ARCHIVE_ID;
	visit_files(argv + optind, &selection);
	return exit_status();
}

static const struct lustre_message messages[] = {
	{ VERB, 0, "$P $C: change hsm flags for '$N' failed: $E" },
	{ 0 },
};

const struct command hsm_set_command = {
	.name = "hsm_set",
	.summary = "set HSM flags, such as never to release a file",
	.help = "Set flags of each FILE. Its owner may set the first three, an administrator all.\n"
		"Flags set by hand never make a file fit for release: only archiving it does.\n\n" FLAGS_HELP
		"  -i, --archive-id ID the archive that has the copy\n" COMMON_OPTIONS_HELP
		"\nExamples:\n"
		"  hsmfs hsm_set -R --norelease /data/indexes\n"
		"  hsmfs hsm_set --dirty results.dat && hsmfs hsm_archive results.dat\n",
	.lustre_messages = messages,
	.run = run_flags,
};

const struct command hsm_clear_command = {
	.name = "hsm_clear",
	.summary = "clear HSM flags",
	.help = "Clear flags of each FILE. Its owner may clear the first two, an administrator\n"
		"all. Clearing dirty does not make a changed file fit for release.\n\n" FLAGS_HELP
		"  -i, --archive-id ID accepted, and not used\n" COMMON_OPTIONS_HELP "\nExample:\n"
		"  hsmfs hsm_clear --lost results.dat && hsmfs hsm_restore results.dat\n",
	.lustre_messages = messages,
	.run = run_flags,
};
