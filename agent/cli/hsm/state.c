// SPDX-License-Identifier: GPL-2.0
/* hsm_state */
#include "cli/command.h"
#include "cli/files.h"
#include "cli/report.h"

#define VERB "get the state of"

/* In the order in which Lustre prints them. */
static const struct {
	enum hsm_states flag;
	const char *word;
} flag_words[] = {
	{ HS_RELEASED, "released" },
	{ HS_EXISTS, "exists" },
	{ HS_DIRTY, "dirty" },
	{ HS_ARCHIVED, "archived" },
	{ HS_NORELEASE, "never_release" },
	{ HS_NOARCHIVE, "never_archive" },
	{ HS_LOST, "lost_from_hsm" },
};

static void print_state_json(const char *path, const struct hsmfs_file_state *state)
{
	json_t *object = put_text(json_object(), "path", path);

	put_fid(object, "fid", &state->fid);
	put_number(object, "size", state->size);
	put_number(object, "flags", state->flags);
	for (size_t i = 0; i < sizeof(flag_words) / sizeof(*flag_words); i++)
		put_flag(object, flag_words[i].word, state->flags & flag_words[i].flag);
	print_json(put_number(object, "archive", state->archive_id));
}

static void show_state(const struct file *file, void *context)
{
	struct hsmfs_file_state state;
	int err = hsmfs_state_get(file->mount, &file->fid, &state);

	(void)context;
	if (err) {
		report_error(VERB, file->path, -err);
		return;
	}
	if (listing_style.json) {
		print_state_json(file->path, &state);
		return;
	}
	print_name(file->path);
	print("(0x%08x)", state.flags);
	for (size_t i = 0; i < sizeof(flag_words) / sizeof(*flag_words); i++) {
		if (state.flags & flag_words[i].flag)
			print(" %s", flag_words[i].word);
	}
	if (state.archive_id)
		print(", archive_id:%u", state.archive_id);
	print_end();
}

static int run_state(const struct command *command, int argc, char **argv)
{
	struct selection selection = {
		.verb = VERB,
		.activity = "reading",
		.only_lists = true,
		.follow_links = true,
		.visit = show_state,
	};

	selection.recursive = parse_listing_options(command, argc, argv);
	visit_files(argv + optind, &selection);
	return exit_status();
}

static const struct lustre_message messages[] = {
	{ VERB, 0, "$P $C: get HSM state for '$N' failed: $E" },
	{ 0 },
};

const struct command hsm_state_command = {
	.name = "hsm_state",
	.summary = "show whether files are archived, released or dirty",
	.help = "Show the HSM flags and the archive id of each FILE, without recalling it.\n\n" LISTING_HELP
		COMMON_OPTIONS_HELP "\nFlags:\n"
		"  released            the data is in the archive alone\n"
		"  exists              the archive has a copy, or a copy has been begun\n"
		"  dirty               the file has changed since it was archived\n"
		"  archived            a complete copy was made\n"
		"  never_release       hsm_release refuses the file\n"
		"  never_archive       hsm_archive refuses the file\n"
		"  lost_from_hsm       the copy is damaged or gone\n"
		"\nExamples:\n"
		"  $ hsmfs hsm_state results.dat\n"
		"  results.dat: (0x0000000d) released exists archived, archive_id:1\n"
		"  $ hsmfs hsm_state -R --json /data | jq -r 'select(.dirty).path'\n",
	.lustre_messages = messages,
	.run = run_state,
};
