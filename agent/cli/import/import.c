// SPDX-License-Identifier: GPL-2.0
/* import: its options, the archive and the destination, and its verdict. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/archive_path.h"
#include "cli/command.h"
#include "cli/daemon.h"
#include "cli/report.h"
#include "cli/results.h"
#include "cli/scratch.h"
#include "import.h"

enum option_id {
	OPTION_FORMAT = 256,
	OPTION_LIST,
	OPTION_TREE,
	OPTION_SKIP_UNNAMED,
};

struct format {
	const char *name;
	bool has_names; /* in the archive itself; without them it takes a list or a tree */
	void (*run)(struct import *import);
};

static const struct format formats[] = {
	{ "lhsm", true, import_lhsm },
	{ "lemur", false, import_lemur },
};

static const char schema[] = "CREATE TABLE made (identity TEXT PRIMARY KEY, name) WITHOUT ROWID;"
			     "CREATE TABLE named (fid BLOB PRIMARY KEY) WITHOUT ROWID;";

static const struct format *find_format(const struct command *command, const char *name)
{
	for (size_t i = 0; name && i < sizeof(formats) / sizeof(*formats); i++) {
		if (!strcmp(formats[i].name, name))
			return &formats[i];
	}
	usage_error(command, "--format must be lhsm or lemur");
}

static const struct format *parse_options(const struct command *command, int argc, char **argv,
					  struct import *import)
{
	static const struct option options[] = {
		{ "format", required_argument, NULL, OPTION_FORMAT },
		{ "archive", required_argument, NULL, 'a' },
		{ "list", required_argument, NULL, OPTION_LIST },
		{ "tree", required_argument, NULL, OPTION_TREE },
		{ "skip-unnamed", no_argument, NULL, OPTION_SKIP_UNNAMED },
		{ "dry-run", no_argument, NULL, 'n' },
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	const struct format *format;
	const char *name = NULL;
	int option;

	while ((option = next_option(command, argc, argv, ":h0a:n", options)) != -1) {
		if (option == OPTION_FORMAT)
			name = optarg;
		else if (option == 'a')
			import->archive_id = parse_archive_id(command, optarg);
		else if (option == OPTION_LIST)
			import->list = optarg;
		else if (option == OPTION_TREE)
			import->tree = optarg;
		else if (option == OPTION_SKIP_UNNAMED)
			import->skip_unnamed = true;
		else
			import->dry_run = true;
	}
	if (optind + 1 < argc)
		usage_error(command, "name one destination");
	import->dest_path = argv[optind];
	format = find_format(command, name);
	if (format->has_names && import->tree)
		usage_error(command, "--format %s takes no --tree", name);
	if (!format->has_names && !import->list == !import->tree)
		usage_error(command, "--format %s needs either --list or --tree", name);
	return format;
}

static int open_mount_of(const char *path)
{
	char *copy = must_have(strdup(path));
	int mount = hsmfs_open_mount(path);

	if (mount == -ENOENT)
		mount = hsmfs_open_mount(dirname(copy));
	free(copy);
	return mount;
}

static void match_archive(const json_t *item, void *context)
{
	struct import *import = context;

	if (field_number(item, "archive") == import->archive_id && !import->root_path)
		import->root_path = archive_path(item);
}

/* The daemon's word on the path is the copytool's, so what is imported can be read. */
static int ask_for_archive(struct import *import)
{
	int mount = open_mount_of(import->dest_path);
	json_t *reply;
	int err;

	if (mount < 0)
		return mount;
	err = daemon_ask(mount, json_pack("{ss}", "command", "settings"), &reply);
	if (!import->archive_id)
		import->archive_id = default_archive_of(reply);
	json_decref(reply);
	if (!err)
		err = daemon_list(mount, "archives", NULL, match_archive, import);
	close(mount);
	return err;
}

static bool open_archive(struct import *import)
{
	int err = ask_for_archive(import);

	if (err) {
		report_daemon_error("import into", import->dest_path, err, NULL);
		return false;
	}
	if (!import->root_path) {
		import_refuse(import->dest_path, EINVAL,
			      "hsmfsd has no POSIX archive %u; configure the old directory as one",
			      import->archive_id);
		return false;
	}
	import->root = open(import->root_path, O_PATH | O_DIRECTORY | O_CLOEXEC);
	if (import->root < 0)
		report_error("read", import->root_path, errno);
	return import->root >= 0;
}

static bool open_destination(struct import *import)
{
	import->dest = -1;
	if (import->dry_run || !mkdir(import->dest_path, ACCESSPERMS) || errno == EEXIST)
		import->dest = open(import->dest_path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (import->dest >= 0 || (import->dry_run && errno == ENOENT))
		return true;
	report_error("import into", import->dest_path, errno);
	return false;
}

static void conclude(const struct import *import)
{
	if (listing_style.json) {
		json_t *object = put_flag(typed_object("summary"), "dry_run", import->dry_run);

		put_number(object, "files", import->files);
		put_number(object, "bytes", import->bytes);
		put_number(object, "links", import->links);
		put_number(object, "skipped", import->present);
		print_json(put_number(object, "failed", failure_count()));
		return;
	}
	print_name(import->dest_path);
	print_line("%zu %s (%" PRIu64
		   " bytes) and %zu further %s %s, %zu there already, %zu failed",
		   import->files, plural(import->files, "file", "files"), import->bytes,
		   import->links, plural(import->links, "link", "links"),
		   import->dry_run ? "to import" : "imported", import->present, failure_count());
}

static int run_import(const struct command *command, int argc, char **argv)
{
	struct import import = { 0 };
	const struct format *format = parse_options(command, argc, argv, &import);

	if (open_archive(&import) && open_destination(&import)) {
		scratch_open(schema, EIO);
		on_interrupt(
			"%s",
			import.dry_run ?
				"nothing was changed" :
				"nothing continues, and each file is whole or absent; run it again for the rest");
		progress_begin("importing");
		format->run(&import);
		progress_end();
		scratch_close();
		if (!import.dry_run && syncfs(import.dest))
			report_error("flush", import.dest_path, errno);
		conclude(&import);
	}
	free(import.root_path);
	return exit_status();
}

const struct command import_command = {
	.name = "import",
	.operands = "DEST",
	.summary = "make released files of another program's archive",
	.help = "Make a released file below DEST for each file in an archive that lhsmtool_posix or\n"
		"Lemur wrote. Configure its directory as a POSIX archive of hsmfsd first. No data\n"
		"is copied, no file is replaced, and it is safe to run again. For administrators.\n\n"
		"      --format NAME   lhsm or lemur\n"
		"  -a, --archive ID    the archive, if not the default one\n"
		"      --list FILE     take the names from FILE, or from - for stdin. Each line has,\n"
		"                      with tabs between them:\n"
		"                        lhsm:  FID PATH (otherwise shadow/ gives the names)\n"
		"                        lemur: PATH ID SHA1 [SIZE UID GID MODE MTIME ATIME]\n"
		"      --tree DIR      lemur: take them from the Lustre tree, or a copy of its metadata\n"
		"      --skip-unnamed  lhsm: leave out the objects that have no name\n" DRY_RUN_HELP
			LISTING_HELP HELP_OPTION_HELP "\nExamples:\n"
		"  hsmfs import --format lhsm --archive 2 --dry-run /data/old\n"
		"  hsmfs import --format lemur --list names.tsv /data/old\n",
	.run = run_import,
};
