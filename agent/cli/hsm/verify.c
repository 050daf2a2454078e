// SPDX-License-Identifier: GPL-2.0
/* verify */
#include <errno.h>
#include <stdlib.h>

#include "cli/advice.h"
#include "cli/command.h"
#include "cli/progress.h"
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
	char *why = advice_expand(
		state->details & HSMFS_FILE_OFFLINE ?
			"its only copy is bad, and it is marked lost; put a sound object back in the archive, then repair (hsmfs fsck --repair $M)" :
			"its copy is bad, but the data is on the disk; archive it again (hsmfs hsm_archive --wait $F)",
		file->path);

	failure.why = why;
	report_failure(VERB, file->path, &failure);
	free(why);
}

static void report_recovery(const char *path)
{
	char *text = advice_expand(
		"its copy is sound again; clear the flag (hsmfs hsm_clear --lost $F)", path);

	if (listing_style.json)
		print_note("%s: %s", path, text);
	else
		print_line("%s: %s", path, text);
	free(text);
}

static void count_file(const struct file *file, const struct failure *failure, void *context)
{
	const bool skipped = failure->reason == HSMFS_REASON_NOTHING_TO_DO;
	const bool is_damage = failure->error == EBADMSG || failure->error == ENOENT;
	struct hsmfs_file_state state;
	struct tally *tally = context;
	int err = hsmfs_state_get(file->mount, &file->fid, &state);
	const bool lost = !err && (state.flags & HS_LOST);
	struct failure outcome = lost && skipped ? failure_of(EBADMSG) : *failure;
	const char *result = "failed";

	if (lost && (is_damage || skipped)) {
		result = "bad";
		tally->bad++;
		report_bad_copy(file, &state, outcome);
	} else if (skipped || (err == -ENOENT && failure->error == ENOENT)) {
		/* A file that was deleted meanwhile needs no copy. */
		result = "skipped";
		outcome = failure_of(0);
		tally->without_copy++;
	} else if (failure->error) {
		report_failure(VERB, file->path, failure);
	} else {
		result = "verified";
		tally->verified++;
		if (lost)
			report_recovery(file->path);
	}
	if (listing_style.json)
		print_result(file->path, result, err ? 0 : state.size, &outcome);
}

static void conclude(const struct tally *tally)
{
	const size_t unchecked = failure_count() - tally->bad;

	if (listing_style.json) {
		json_t *object = put_number(typed_object("summary"), "verified", tally->verified);

		put_number(object, "bad", tally->bad);
		put_number(object, "skipped", tally->without_copy);
		print_json(put_number(object, "failed", unchecked));
		return;
	}
	print("%zu verified, %zu bad, %zu with no current copy to check", tally->verified,
	      tally->bad, tally->without_copy);
	if (unchecked)
		print(", %zu could not be checked", unchecked);
	print_end();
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
	char *names;

	selection.recursive = parse_listing_options(command, argc, argv);
	selection.takes_trees = true;
	selection.follow_links = true;
	names = operands_text(&(struct operands){ .words = argv + optind });
	on_interrupt(
		"the checks that are queued continue, and mark bad copies lost. To watch: hsmfs status. To cancel all requests for these files: hsmfs hsm_cancel -R%s",
		names);
	free(names);
	visit_files(argv + optind, &selection);
	order_finish(&order);
	conclude(&tally);
	return exit_status();
}

const struct command verify_command = {
	.name = "verify",
	.summary = "check stored copies against their checksums",
	.help = "Have the copytool read the stored copy of each FILE and check every byte, and\n"
		"wait for the result. Nothing is restored. A file whose copy is certainly bad is\n"
		"marked lost. A directory stands for the files in and below it. For administrators.\n\n" LISTING_HELP
			COMMON_OPTIONS_HELP
		"\nThe exit status is 0 only if no copy is bad and all could be checked.\n"
		"\nExamples:\n"
		"  $ hsmfs verify /data/2019\n"
		"  1204 verified, 0 bad, 3 with no current copy to check\n",
	.run = run_verify,
};
