// SPDX-License-Identifier: GPL-2.0
/* getname */
#include "cli/command.h"
#include "cli/mounts.h"
#include "cli/report.h"

#define VERB "get the name of"

struct query {
	bool instance;
	bool fsname;
	bool uuid;
	bool with_path;
};

static int get_name(const struct query *query, const char *path, char *name, size_t size)
{
	if (query->uuid)
		return llapi_get_agent_uuid((char *)path, name, size);
	if (query->fsname && !query->instance)
		return llapi_get_fsname(path, name, size);
	return llapi_getname(path, name, size);
}

static void show_name(const char *path, void *context)
{
	const struct query *query = context;
	char name[MAX_OBD_NAME];
	const char *shown = name;
	int err = get_name(query, path, name, sizeof(name));

	if (err) {
		report_error(VERB, path, -err);
		return;
	}
	if (query->instance && !query->fsname && !query->uuid)
		shown = strrchr(name, '-') + 1;
	if (listing_style.json)
		print_json(put_text(put_text(json_object(), "name", shown), "path", path));
	else if (query->with_path)
		print_line("%s %s", shown, path);
	else
		print_line("%s", shown);
}

static int run_getname(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "instance", no_argument, NULL, 'i' }, { "fsname", no_argument, NULL, 'n' },
		{ "uuid", no_argument, NULL, 'u' },	LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },	{ NULL, 0, NULL, 0 },
	};
	struct query query = { 0 };
	int option;

	while ((option = next_option(command, argc, argv, ":h0inu", options)) != -1) {
		query.instance |= option == 'i';
		query.fsname |= option == 'n';
		query.uuid |= option == 'u';
	}
	query.with_path = argc - optind != 1;
	if (optind == argc)
		visit_mount_points(show_name, &query);
	for (; optind < argc; optind++)
		show_name(argv[optind], &query);
	return exit_status();
}

static const struct lustre_message messages[] = {
	{ VERB, 0, "cannot get instance for '$N': $E" },
	{ 0 },
};

const struct command getname_command = {
	.name = "getname",
	.operands = "[PATH]...",
	.operands_optional = true,
	.summary = "show the names of filesystems",
	.help = "Show FSNAME-INSTANCE for the filesystem of each PATH, or for every hsmfs mount.\n\n"
		"  -n, --fsname        show the filesystem's name alone\n"
		"  -i, --instance      show the instance alone\n"
		"  -u, --uuid          show the UUID of the ext4\n" LISTING_HELP HELP_OPTION_HELP
		"\nExamples:\n"
		"  hsmfs changelog \"$(hsmfs getname -n /data)-MDT0000\"\n",
	.lustre_messages = messages,
	.run = run_getname,
};
