// SPDX-License-Identifier: GPL-2.0
/* fsck: the order of its checks, and its verdict. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

#include "cli/command.h"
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
	"CREATE TABLE stranded (archive, reason, count, PRIMARY KEY (archive, reason));"
	"CREATE TABLE served (archive INTEGER PRIMARY KEY, answer);";

__attribute__((format(printf, 4, 0))) static void say(const char *subject, const char *type,
						      const char *label, const char *format,
						      va_list args)
{
	char *text = vformat_text(format, args);

	if (listing_style.json)
		print_json(put_text(put_text(typed_object(type), "subject", subject), "message",
				    text));
	else
		print_line("%s: %s%s", subject, label, text);
	free(text);
}

void fsck_say(const char *subject, const char *type, const char *label, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(subject, type, label, format, args);
	va_end(args);
}

bool fsck_may_repair(struct fsck *fsck, const char *subject, const char *what)
{
	if (fsck->dry_run) {
		fsck->planned++;
		fsck_say(subject, "planned", "would repair: ", "%s", what);
	}
	return fsck->repair;
}

void fsck_problem(struct fsck *fsck, const char *subject, const char *format, ...)
{
	va_list args;

	fsck->problems++;
	va_start(args, format);
	say(subject, "problem", "", format, args);
	va_end(args);
}

void fsck_unchecked(struct fsck *fsck, const char *subject, const char *format, ...)
{
	va_list args;

	fsck->unchecked++;
	va_start(args, format);
	say(subject, "unchecked", "not checked: ", format, args);
	va_end(args);
}

void fsck_repaired(struct fsck *fsck, const char *subject, const char *format, ...)
{
	va_list args;

	fsck->repaired++;
	va_start(args, format);
	say(subject, "repaired", "repaired: ", format, args);
	va_end(args);
}

bool fsck_daemon_answered(struct fsck *fsck, int err)
{
	if (err == -EAGAIN && fsck->has_daemon)
		fsck_unchecked(
			fsck, fsck->path,
			"the archives and the queue, as no daemon serves this filesystem; start hsmfsd");
	else if (err && err != -EAGAIN)
		fsck_unchecked(fsck, fsck->path, "all that hsmfsd knows: %s; see 'hsmfs doctor'",
			       strerror(-err));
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
	fsck->retains = !strcmp(field_word(settings, "remove_archive_on_last_unlink"), "no");
	parse_duration(field_word(settings, "remove_grace"), &fsck->remove_grace_ms);
	fsck->default_archive = default_archive_of(reply);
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
	progress_end();
	if (fsck->has_daemon)
		fsck_check_unused(fsck);
	if (fsck->has_daemon)
		fsck_check_queue(fsck);
	fsck_finish_repairs(fsck);
	fsck_free_archives(fsck);
}

static void print_summary_json(const struct fsck *fsck, bool incomplete)
{
	json_t *object = put_text(typed_object("summary"), "path", fsck->path);

	put_number(object, "files", fsck->files);
	put_number(object, "copies", fsck->copies);
	put_number(object, "problems", fsck->problems);
	put_number(object, "repaired", fsck->repaired);
	put_number(object, "planned", fsck->planned);
	print_json(put_flag(object, "complete", !incomplete));
}

static void print_summary(const struct fsck *fsck, bool incomplete)
{
	print_name(fsck->path);
	print("%zu %s, %zu %s checked: ", fsck->files, plural(fsck->files, "file", "files"),
	      fsck->copies, plural(fsck->copies, "copy", "copies"));
	if (!fsck->problems)
		print("%s", incomplete ? "no problem found" : "clean");
	else
		print("%zu %s", fsck->problems, plural(fsck->problems, "problem", "problems"));
	if (fsck->problems && fsck->repair)
		print(", %zu repaired", fsck->repaired);
	else if (fsck->problems && fsck->dry_run)
		print(", %zu %s planned, nothing changed", fsck->planned,
		      plural(fsck->planned, "repair", "repairs"));
	else if (fsck->problems)
		print(", nothing changed without --repair");
	print_line("%s", incomplete ? "; the check is incomplete" : "");
}

static int conclude(const struct fsck *fsck)
{
	const bool incomplete = fsck->unchecked || failure_count();

	if (listing_style.json)
		print_summary_json(fsck, incomplete);
	else
		print_summary(fsck, incomplete);
	if (fsck->problems > fsck->repaired)
		return EXIT_PROBLEMS;
	return exit_status() || incomplete ? EXIT_INCOMPLETE : EXIT_SUCCESS;
}

static int run_fsck(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "repair", no_argument, NULL, OPTION_REPAIR },
		{ "dry-run", no_argument, NULL, 'n' },
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	struct fsck fsck = { 0 };
	int option, err;

	while ((option = next_option(command, argc, argv, ":h0n", options)) != -1) {
		fsck.dry_run |= option == 'n';
		fsck.repair = !fsck.dry_run;
	}
	if (optind + 1 < argc)
		usage_error(command, "name one mount");
	fsck.path = argv[optind];
	err = open_filesystem(&fsck);
	if (err) {
		report_daemon_error(VERB, fsck.path, err, NULL);
		return EXIT_INCOMPLETE;
	}
	on_interrupt(
		"%s",
		fsck.repair ?
			"the repairs that are queued continue, and the rest needs another run. To watch: hsmfs status" :
			"nothing was changed");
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
		"  -n, --dry-run       say what --repair would do, and change nothing\n" LISTING_HELP
			HELP_OPTION_HELP
		"\nIf you have lost files, their copies look unused: save them before you repair.\n"
		"\nExit status:\n"
		"  0                   clean, or all was repaired\n"
		"  1                   problems remain\n"
		"  2                   no problem remains, but not all could be checked\n"
		"  4                   bad usage\n"
		"\nExamples:\n"
		"  $ hsmfs fsck /data\n"
		"  /data: 52101 files, 48377 copies checked: clean\n"
		"  $ hsmfs fsck --repair --dry-run /data\n",
	.run = run_fsck,
};
