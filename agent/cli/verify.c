// SPDX-License-Identifier: GPL-2.0
/* verify */
#include <errno.h>
#include <stdlib.h>

#include "command.h"
#include "order.h"

#define VERB "verify"

struct tally {
	size_t verified;
	size_t without_copy;
	size_t bad;
};

static void report_bad_copy(const struct file *file, const struct hsmfs_file_state *state,
			    struct failure failure)
{
	if (state->details & HSMFS_FILE_OFFLINE)
		failure.why =
			"its only copy is bad, and it is marked lost; put a sound object back in the archive, then run 'hsmfs fsck --repair'";
	else
		failure.why = "its copy is bad, but the data is on the disk; archive it again";
	report_failure(VERB, file->path, &failure);
}

static void count_file(const struct file *file, const struct failure *failure, void *context)
{
	const bool skipped = failure->reason == HSMFS_REASON_NOTHING_TO_DO;
	const bool is_damage = failure->error == EBADMSG || failure->error == ENOENT;
	struct hsmfs_file_state state;
	struct tally *tally = context;
	int err = hsmfs_state_get(file->mount, &file->fid, &state);
	const bool lost = !err && (state.flags & HS_LOST);

	if (lost && (is_damage || skipped)) {
		tally->bad++;
		report_bad_copy(file, &state, skipped ? failure_of(EBADMSG) : *failure);
	} else if (skipped || (err == -ENOENT && failure->error == ENOENT)) {
		/* A file that was deleted meanwhile needs no copy. */
		tally->without_copy++;
	} else if (failure->error) {
		report_failure(VERB, file->path, failure);
	} else {
		tally->verified++;
		if (lost)
			print_line("%s: its copy is sound again; use 'hsmfs hsm_clear --lost'",
				   file->path);
	}
}

static int run_verify(const struct command *command, int argc, char **argv)
{
	struct tally tally = { 0 };
	struct order order = {
		.header.hr_action = HSMFS_HUA_VERIFY,
		.verb = VERB,
		.wait = true,
		.ended = count_file,
		.context = &tally,
	};
	struct selection selection = order_selection(&order);

	selection.recursive = parse_recursive_only(command, argc, argv);
	selection.takes_trees = true;
	selection.follow_links = true;
	visit_files(argv + optind, &selection);
	order_finish(&order);
	print("%zu verified, %zu bad, %zu with no current copy to check", tally.verified, tally.bad,
	      tally.without_copy);
	if (failure_count() > tally.bad)
		print(", %zu could not be checked", failure_count() - tally.bad);
	print("\n");
	return exit_status();
}

const struct command verify_command = {
	.name = "verify",
	.summary = "check stored copies against their checksums",
	.help = "Have the copytool read the stored copy of each FILE and check every byte, and\n"
		"wait for the result. Nothing is restored. A file whose copy is certainly bad is\n"
		"marked lost. A directory stands for the files in and below it. For administrators.\n\n" COMMON_OPTIONS_HELP
		"\nThe exit status is 0 only if no copy is bad and all could be checked.\n"
		"\nExample:\n"
		"  $ hsmfs verify /data/2019\n"
		"  1204 verified, 0 bad, 3 with no current copy to check\n",
	.run = run_verify,
};
