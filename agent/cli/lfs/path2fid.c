// SPDX-License-Identifier: GPL-2.0
/* path2fid */
#include <errno.h>
#include <limits.h>

#include "cli/command.h"
#include "cli/report.h"

#define GET_FID "get the FID of"
#define GET_PARENTS "get the parents of"

static void show_fid(const char *path, bool labelled)
{
	struct lu_fid fid;
	int err = llapi_path2fid(path, &fid);

	if (err) {
		report_error(GET_FID, path, -err);
		return;
	}
	if (listing_style.json) {
		print_json(put_fid(put_text(json_object(), "path", path), "fid", &fid));
		return;
	}
	if (labelled)
		print_name(path);
	print_line(DFID, PFID(&fid));
}

static void show_parents(const char *path, bool labelled)
{
	char name[NAME_MAX + 1];
	unsigned int link = 0;
	struct lu_fid fid;
	int err;

	for (; !(err = llapi_path2parent(path, link, &fid, name, sizeof(name))); link++) {
		if (listing_style.json) {
			json_t *object = put_text(json_object(), "path", path);

			print_json(put_text(put_fid(object, "parent", &fid), "name", name));
			continue;
		}
		if (labelled && !link)
			print_name(path);
		print("%s" DFID "/", link ? "\t" : "", PFID(&fid));
		print_text(name);
	}
	if (link && !listing_style.json)
		print_end();
	if (!link || err != -ENODATA)
		report_error(GET_PARENTS, path, -err);
}

static int run_path2fid(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "parents", no_argument, NULL, 'p' },
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	void (*show)(const char *path, bool labelled) = show_fid;

	while (next_option(command, argc, argv, ":h0p", options) != -1)
		show = show_parents;
	for (int i = optind; i < argc; i++)
		show(argv[i], argc - optind > 1);
	return exit_status();
}

static const struct lustre_message messages[] = {
	{ GET_FID, 0, "$P $C: cannot get fid for '$N': $E" },
	{ GET_PARENTS, 0, "$P $C: cannot get parent fid for '$N': $E" },
	{ 0 },
};

const struct command path2fid_command = {
	.name = "path2fid",
	.summary = "show the FIDs of files",
	.help = "Show the FID of each FILE, of any type. A symbolic link is not followed.\n\n"
		"  -p, --parents       show the directory's FID and the name of each hard link\n" LISTING_HELP
			HELP_OPTION_HELP "\nExamples:\n"
		"  $ hsmfs path2fid results.dat\n"
		"  [0x1f:0x9e3779b9:0x0]\n",
	.lustre_messages = messages,
	.run = run_path2fid,
};
