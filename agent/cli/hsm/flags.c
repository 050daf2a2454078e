// SPDX-License-Identifier: GPL-2.0
/* hsm_set and hsm_clear */
#include <errno.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/files.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "cli/results.h"

#define VERB "change the flags of"

#define FLAGS_HELP                                                           \
	"  -r, --norelease     never release the file\n"                     \
	"  -a, --noarchive     never archive the file\n"                     \
	"  -d, --dirty         the file has changed since it was archived\n" \
	"  -e, --exists        the archive has a copy, complete or not\n"    \
	"  -A, --archived      the archive has a complete copy\n"            \
	"  -l, --lost          the copy is damaged or gone\n"

struct job {
	struct hsm_state_set change;
	struct results results;
};

static bool change_takes_admin(const struct hsm_state_set *change)
{
	return ((change->hss_setmask | change->hss_clearmask) & ~HSM_USER_MASK) ||
	       (change->hss_clearmask & HS_DIRTY) || change->hss_archive_id;
}

static const char *explain_denial(const struct hsm_state_set *change)
{
	if (!geteuid())
		return "it is immutable or append-only; see lsattr, and use chattr -ia";
	return change_takes_admin(change) ?
		       "that takes an administrator" :
		       "that takes its owner, and a file that is not immutable or append-only";
}

/* As in Lustre, the kernel drops the whole change in silence if the id cannot be stored. */
static bool is_ignored(const struct file *file, const struct hsm_state_set *change)
{
	struct hsmfs_file_state state;

	return change->hss_archive_id && !hsmfs_state_get(file->mount, &file->fid, &state) &&
	       !((state.flags | change->hss_setmask) & HS_EXISTS);
}

static struct failure apply(const struct file *file, const struct hsm_state_set *change,
			    bool dry_run)
{
	/* Only the judging call says whether a change makes a difference. */
	int ret = dry_run || listing_style.json ?
			  hsmfs_state_judge(file->mount, &file->fid, change) :
			  1;

	if (!ret)
		return (struct failure){ .reason = HSMFS_REASON_NOTHING_TO_DO };
	if (ret > 0)
		ret = dry_run ? 0 : hsmfs_state_set(file->mount, &file->fid, change);
	return failure_of(-ret);
}

static void change_flags(const struct file *file, void *context)
{
	struct job *job = context;
	const struct hsm_state_set *change = &job->change;
	struct failure failure = apply(file, change, job->results.dry_run);

	if (failure.error == EPERM) {
		failure.why = explain_denial(change);
	} else if (failure.error == EINVAL) {
		failure.why =
			"dirty needs exists and excludes released, and released and lost need archived; change those together";
	} else if (!failure.error && !speaks_lustre() && is_ignored(file, change)) {
		failure = (struct failure){
			.error = EINVAL,
			.why = "only a file with a copy has an archive id; add --exists"
		};
	}
	results_add(&job->results, file->path, file->size, &failure);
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
		{ "dry-run", no_argument, NULL, 'n' },
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	bool setting = command == &hsm_set_command;
	struct job job = { .change.hss_valid = HSS_SETMASK | HSS_CLEARMASK, .results.verb = VERB };
	__u64 *mask = setting ? &job.change.hss_setmask : &job.change.hss_clearmask;
	struct selection selection = {
		.verb = VERB,
		.activity = "changing",
		.follow_links = true,
		.once_per_inode = true,
		.visit = change_flags,
		.context = &job,
	};
	int option;

	while ((option = next_option(command, argc, argv, ":h0radeAli:nR", options)) != -1) {
		if (option == 'R')
			selection.recursive = true;
		else if (option == 'n')
			job.results.dry_run = true;
		else if (option == 'i' && setting)
			job.change.hss_archive_id = parse_archive_id(command, optarg);
		else
			*mask |= flag_of(option);
	}
	if (!*mask)
		usage_error(command, "no flag is named");
	if (job.change.hss_archive_id)
		job.change.hss_valid |= HSS_ARCHIVE_ID;
	if (job.results.dry_run)
		on_interrupt("nothing was changed");
	else if (selection.recursive || !speaks_lustre())
		on_interrupt("nothing continues; run it again for the rest");
	visit_files(argv + optind, &selection);
	return results_conclude(&job.results);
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
		"  -i, --archive-id ID the archive that has the copy\n" DRY_RUN_HELP LISTING_HELP
			COMMON_OPTIONS_HELP "\nExamples:\n"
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
		"  -i, --archive-id ID accepted, and not used\n" DRY_RUN_HELP LISTING_HELP
			COMMON_OPTIONS_HELP "\nExamples:\n"
		"  hsmfs hsm_clear --lost results.dat && hsmfs hsm_restore results.dat\n",
	.lustre_messages = messages,
	.run = run_flags,
};
