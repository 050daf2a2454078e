// SPDX-License-Identifier: GPL-2.0
/* fsck: the order of its checks, and its verdict. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

#include "command.h"
#include "fsck.h"
#include "support/units.h"

#define EXIT_PROBLEMS 1
#define EXIT_INCOMPLETE 2
#define OPTION_REPAIR 256
#define VERB "check"

/*
 * A file's key is NULL if it has none, and an object's FID unless it is this filesystem's.
 * An imported file's copy is in no listing, so it needs_archive only once a look has failed.
 */
static const char schema[] =
	"CREATE TABLE files (fid BLOB UNIQUE, key BLOB, archive, size, needs_copy, path,"
	" imported, needs_archive);"
	"CREATE INDEX files_by_key ON files (key);"
	"CREATE TABLE moved (fid BLOB PRIMARY KEY) WITHOUT ROWID;"
	"CREATE TABLE objects (key BLOB, archive, temporary, state, fid BLOB, ownerless, size,"
	" name, path, PRIMARY KEY (key, archive, temporary)) WITHOUT ROWID;"
	"CREATE TABLE pending (key BLOB PRIMARY KEY, fid BLOB, error, note) WITHOUT ROWID;"
	"CREATE TABLE unused (key BLOB PRIMARY KEY, archive, fid BLOB) WITHOUT ROWID;"
	"CREATE TABLE stranded (archive INTEGER PRIMARY KEY, count);"
	"CREATE TABLE served (archive INTEGER PRIMARY KEY, answer);";

__attribute__((format(printf, 3, 0))) static void say(const char *subject, const char *label,
						      const char *format, va_list args)
{
	char *text = vformat_text(format, args);

	print_line("%s: %s%s", subject, label, text);
	free(text);
}

void fsck_problem(struct fsck *fsck, const char *subject, const char *format, ...)
{
	va_list args;

	fsck->problems++;
	va_start(args, format);
	say(subject, "", format, args);
	va_end(args);
}

void fsck_unchecked(struct fsck *fsck, const char *subject, const char *format, ...)
{
	va_list args;

	fsck->unchecked++;
	va_start(args, format);
	say(subject, "not checked: ", format, args);
	va_end(args);
}

void fsck_repaired(struct fsck *fsck, const char *subject, const char *format, ...)
{
	va_list args;

	fsck->repaired++;
	va_start(args, format);
	say(subject, "repaired: ", format, args);
	va_end(args);
}

bool fsck_daemon_answered(struct fsck *fsck, int err)
{
	if (err == -EAGAIN && fsck->has_daemon)
		fsck_unchecked(
			fsck, fsck->path,
			"the archives and the queue, as no daemon serves this filesystem; start hsmfsd");
	else if (err && err != -EAGAIN)
		fsck_unchecked(fsck, fsck->path, "all that hsmfsd knows: %s", strerror(-err));
	if (err == -EAGAIN)
		fsck->has_daemon = false;
	return !err;
}

static int open_filesystem(struct fsck *fsck)
{
	__u64 cursor = HSMFS_CURSOR_END;
	int err;

	fsck->top = open(fsck->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fsck->top < 0)
		return -errno;
	fsck->mount = hsmfs_open_mount(fsck->path);
	if (fsck->mount < 0)
		return fsck->mount;
	err = hsmfs_get_info(fsck->mount, &fsck->info);
	/* Anyone else would see no keys. This call tells with or without a daemon. */
	return err ? err : hsmfs_dropped_list(fsck->mount, &cursor, NULL, 0);
}

static void read_settings(struct fsck *fsck)
{
	json_t *reply, *settings;

	fsck->has_daemon = true;
	fsck_daemon_answered(fsck, daemon_ask(fsck->mount, json_pack("{ss}", "command", "settings"),
					      &reply));
	settings = json_object_get(reply, "settings");
	fsck->paused = !strcmp(field_word(settings, "paused"), "yes");
	parse_duration(field_word(settings, "remove_grace"), &fsck->remove_grace_ms);
	fsck->default_archive = strtoll(field_word(settings, "default_archive_id"), NULL, 10);
	json_decref(reply);
}

static void check(struct fsck *fsck)
{
	read_settings(fsck);
	fsck_begin_repairs(fsck);
	fsck_walk(fsck);
	fsck_load_archives(fsck);
	for (size_t i = 0; i < fsck->archive_count; i++)
		fsck_list_archive(fsck, &fsck->archives[i]);
	fsck_check_files(fsck);
	if (fsck->has_daemon)
		fsck_check_unused(fsck);
	if (fsck->has_daemon)
		fsck_check_queue(fsck);
	fsck_finish_repairs(fsck);
	fsck_free_archives(fsck);
}

static int conclude(const struct fsck *fsck)
{
	const bool incomplete = fsck->unchecked || failure_count();

	print_name(fsck->path);
	print("%zu %s, %zu %s checked: ", fsck->files, plural(fsck->files, "file", "files"),
	      fsck->copies, plural(fsck->copies, "copy", "copies"));
	if (!fsck->problems)
		print("%s", incomplete ? "no problem found" : "clean");
	else
		print("%zu %s", fsck->problems, plural(fsck->problems, "problem", "problems"));
	if (fsck->problems && fsck->repair)
		print(", %zu repaired", fsck->repaired);
	else if (fsck->problems)
		print(", nothing changed without --repair");
	print("%s\n", incomplete ? "; the check is incomplete" : "");

	if (fsck->problems > fsck->repaired)
		return EXIT_PROBLEMS;
	return exit_status() || incomplete ? EXIT_INCOMPLETE : EXIT_SUCCESS;
}

static int run_fsck(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "repair", no_argument, NULL, OPTION_REPAIR },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	struct fsck fsck = { 0 };
	int err;

	while (next_option(command, argc, argv, ":h", options) != -1)
		fsck.repair = true;
	if (optind + 1 < argc)
		usage_error(command, "name one mount");
	fsck.path = argv[optind];
	err = open_filesystem(&fsck);
	if (err) {
		report_daemon_error(VERB, fsck.path, err, NULL);
		return EXIT_INCOMPLETE;
	}
	scratch_open(schema, EXIT_INCOMPLETE);
	check(&fsck);
	scratch_close();
	return conclude(&fsck);
}

const struct command fsck_command = {
	.name = "fsck",
	.operands = "MOUNT",
	.summary = "compare files, queue and archives, and repair them on request",
	.help = "Compare the files of MOUNT with the daemon's queue and the archives, while they\n"
		"are in use. It recalls no file, and checks sizes and metadata: 'hsmfs verify' reads\n"
		"the data. For administrators.\n\n"
		"      --repair        archive files again, mark them lost or sound, finish releases,\n"
		"                      and have unused copies removed after remove_grace\n"
		"  -h, --help          show this text\n"
		"\nIf you have lost files, their copies look unused: save them before you repair.\n"
		"\nExit status:\n"
		"  0                   clean, or all was repaired\n"
		"  1                   problems remain\n"
		"  2                   no problem remains, but not all could be checked\n"
		"  4                   bad usage\n"
		"\nExample:\n"
		"  $ hsmfs fsck /data\n"
		"  /data: 52101 files, 48377 copies checked: clean\n",
	.run = run_fsck,
};
