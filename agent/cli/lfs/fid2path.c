// SPDX-License-Identifier: GPL-2.0
/* fid2path */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/mounts.h"
#include "cli/operands.h"
#include "cli/report.h"

#define FIND_MOUNT "find the mount"
#define FIND_PATH "find the path of"

#define ALL_LINKS (-1)

struct query {
	const char *where; /* as typed */
	int mount;
	char prefix[PATH_MAX]; /* the mount point; empty if the filesystem was named */
	int link;
	bool with_fid;
	bool with_link;
	bool name_only;
};

static void print_link(const struct query *query, const char *fid_text, int link, const char *path)
{
	if (query->with_fid) {
		print_text(fid_text);
		print(" ");
	}
	if (query->with_link)
		print("%d ", link);
	if (query->name_only) {
		path = basename(path);
	} else if (query->prefix[0]) {
		print_text(strcmp(query->prefix, "/") ? query->prefix : "");
		print("/");
	}
	print_text(path);
	print_end();
}

static void print_link_json(const struct query *query, const struct lu_fid *fid, int link,
			    const char *path)
{
	const char *slash = *query->prefix && strcmp(query->prefix, "/") ? "/" : "";
	char *whole = format_text("%s%s%s", query->prefix, slash, path);
	json_t *object = put_fid(json_object(), "fid", fid);

	print_json(put_text(put_number(object, "link", link), "path", whole));
	free(whole);
}

static void show_links(const struct query *query, const char *fid_text)
{
	int link, next = query->link == ALL_LINKS ? 0 : query->link;
	char path[PATH_MAX];
	struct lu_fid fid;

	if (!parse_fid(fid_text, &fid))
		return;
	do {
		long long record = -1;
		int err;

		link = next;
		err = llapi_fid2path_at(query->mount, &fid, path, sizeof(path), &record, &next);
		if (err) {
			report_failure_at(
				FIND_PATH, fid_text, query->where,
				&(struct failure){
					.error = -err,
					.why = err == -ENOENT ?
						       "no file has that FID; check it, and the mount" :
						       NULL });
			return;
		}
		if (listing_style.json)
			print_link_json(query, &fid, link, path);
		else
			print_link(query, fid_text, link, path);
	} while (query->link == ALL_LINKS && next > link);
}

static void parse_options(const struct command *command, int argc, char **argv, struct query *query)
{
	static const struct option options[] = {
		{ "print0", no_argument, NULL, '0' },	 { "cur", no_argument, NULL, 'c' },
		{ "current", no_argument, NULL, 'c' },	 { "print-link", no_argument, NULL, 'c' },
		{ "print-fid", no_argument, NULL, 'f' }, { "link", required_argument, NULL, 'l' },
		{ "name", no_argument, NULL, 'n' },	 LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },	 { NULL, 0, NULL, 0 },
	};
	int option;

	/* Lustre takes -r RECORD, and ignores it. */
	while ((option = next_option(command, argc, argv, ":h0cfl:nr:", options)) != -1) {
		query->with_link |= option == 'c';
		query->with_fid |= option == 'f';
		query->name_only |= option == 'n';
		if (option == 'l')
			query->link = parse_bounded(command, "link", optarg, INT_MAX);
	}
	if (argc - optind < 2)
		usage_error(command, "expected %s", command->operands);
	query->with_link |= query->name_only && query->link != ALL_LINKS;
}

static int open_mount(struct query *query)
{
	int err;

	/* No filesystem's name has these. */
	if (!strpbrk(query->where, "/."))
		return hsmfs_open_mount_named(query->where);
	err = find_mount_point(query->where, query->prefix);
	return err ? err : hsmfs_open_mount(query->prefix);
}

static int run_fid2path(const struct command *command, int argc, char **argv)
{
	struct query query = { .link = ALL_LINKS };

	parse_options(command, argc, argv, &query);
	query.where = argv[optind++];
	query.mount = open_mount(&query);
	if (query.mount < 0) {
		report_error(FIND_MOUNT, query.where, -query.mount);
		return exit_status();
	}
	for (; optind < argc; optind++)
		show_links(&query, argv[optind]);
	close(query.mount);
	return exit_status();
}

static const struct lustre_message messages[] = {
	{ FIND_MOUNT, 0, "$P $C: cannot resolve mount point for '$N': $E" },
	{ VERB_PARSE_FID, 0, "$P $C: invalid FID '$N'" },
	{ FIND_PATH, 0, "$P $C: cannot find $W $N: $E" },
	{ 0 },
};

const struct command fid2path_command = {
	.name = "fid2path",
	.operands = "MOUNT|FSNAME FID...",
	.summary = "show the paths of FIDs",
	.help = "Show each hard link of each FID: as an absolute path for a MOUNT, and below the\n"
		"root for the name of a filesystem.\n\n"
		"  -l, --link NUMBER   show only this link, counted from 0\n"
		"  -n, --name          show only the last part of the path\n"
		"  -f, --print-fid     start each line with the FID\n"
		"  -c, --print-link    put the link's number before the path\n"
		"  -0, --print0        end each path with a NUL, and escape nothing\n"
		"      --null          the same\n" JSON_HELP HELP_OPTION_HELP "\nExamples:\n"
		"  $ hsmfs fid2path /data 0x1f:0x9e3779b9:0x0\n"
		"  /data/2019/results.dat\n",
	.lustre_messages = messages,
	.run = run_fid2path,
};
