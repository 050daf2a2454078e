// SPDX-License-Identifier: GPL-2.0
/* Learns the archives from the daemon, and their objects from the copytools. */
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/archive_path.h"
#include "fsck.h"

/* Longer than the daemon's longest pause before it restarts a copytool. */
#define START_POLLS (20000000 / FSCK_POLL_US)
#define COMPLAINT_SIZE 512

static void add_archive(const json_t *item, void *context)
{
	struct fsck *fsck = context;
	char *path = archive_path(item);

	fsck->archives = must_have(
		reallocarray(fsck->archives, fsck->archive_count + 1, sizeof(*fsck->archives)));
	fsck->archives[fsck->archive_count++] = (struct archive){
		.id = field_number(item, "archive"),
		.item = must_have(json_deep_copy(item)),
		.root = path ? open(path, O_PATH | O_DIRECTORY | O_CLOEXEC) : -1,
	};
	free(path);
}

void fsck_load_archives(struct fsck *fsck)
{
	if (fsck->has_daemon && !fsck_daemon_answered(fsck, daemon_list(fsck->mount, "archives",
									NULL, add_archive, fsck)))
		fsck->has_daemon = false;
}

void fsck_free_archives(struct fsck *fsck)
{
	for (size_t i = 0; i < fsck->archive_count; i++) {
		json_decref(fsck->archives[i].item);
		free(fsck->archives[i].trouble);
		if (fsck->archives[i].root >= 0)
			close(fsck->archives[i].root);
	}
	free(fsck->archives);
}

struct archive *fsck_archive(const struct fsck *fsck, long long id)
{
	for (size_t i = 0; i < fsck->archive_count; i++) {
		if (fsck->archives[i].id == id)
			return &fsck->archives[i];
	}
	return NULL;
}

struct search {
	long long archive;
	enum service found;
};

static void match_copytool(const json_t *item, void *context)
{
	const json_t *ids = json_object_get(item, "archives");
	const enum service service = json_is_true(json_object_get(item, "keyed")) ? SERVICE_KEYED :
										    SERVICE_BY_FID;
	struct search *search = context;
	bool serves = !json_array_size(ids);

	for (size_t i = 0; i < json_array_size(ids); i++)
		serves |= json_integer_value(json_array_get(ids, i)) == search->archive;
	if (serves && service > search->found)
		search->found = service;
}

enum service fsck_service(struct fsck *fsck, long long id)
{
	const struct archive *archive = fsck_archive(fsck, id);
	int polls = archive && field_number(archive->item, "copytools") ? START_POLLS : 0;
	sqlite3_stmt *known = scratch_query("SELECT answer FROM served WHERE archive = ?", "i", id);
	struct search search = { .archive = id };

	if (scratch_next(known))
		return sqlite3_column_int(known, 0);
	while (!daemon_list(fsck->mount, "copytools", NULL, match_copytool, &search) &&
	       search.found == SERVICE_NONE && polls--)
		usleep(FSCK_POLL_US);
	scratch_next(scratch_query("INSERT INTO served VALUES (?, ?)", "ii", id,
				   (long long)search.found));
	return search.found;
}

static void add_object(const struct fsck *fsck, const struct archive *archive, const json_t *line)
{
	const char *state = field_word(line, "state");
	__u8 owner[sizeof(fsck->info.uuid)];
	struct hsmfs_key key;
	struct lu_fid fid;
	char *name, *path;
	bool has_owner, ours;

	if (!field_uuid(line, "key", key.bytes))
		return;
	has_owner = field_uuid(line, "filesystem", owner) && field_fid(line, &fid);
	ours = has_owner && !memcmp(owner, fsck->info.uuid, sizeof(owner));
	name = field_text(line, "name");
	path = field_text(line, "path");
	scratch_next(
		scratch_query("INSERT OR IGNORE INTO objects VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
			      "biisbiiss", &key, archive->id,
			      (long long)!strcmp(state, "temporary"), state, ours ? &fid : NULL,
			      (long long)!has_owner, field_number(line, "size"), name, path));
	free(name);
	free(path);
}

/* Closes @fd. Returns whether every line was understood. */
static bool read_objects(const struct fsck *fsck, const struct archive *archive, int fd)
{
	FILE *in = must_have(fdopen(fd, "r"));
	bool understood = true;
	char *text = NULL;
	size_t room = 0;

	while (getline(&text, &room, in) >= 0) {
		json_t *line = json_loads(text, 0, NULL);

		understood &= *field_word(line, "state") != '\0';
		add_object(fsck, archive, line);
		json_decref(line);
		progress_advance(1, 0);
	}
	understood &= feof(in) != 0;
	free(text);
	fclose(in);
	return understood;
}

/* Returns 0 or a positive errno. */
static int spawn_lister(const struct archive *archive, int output, int errors, pid_t *pid)
{
	const json_t *command = json_object_get(archive->item, "command");
	const size_t count = json_array_size(command);
	char **argv = must_have(calloc(count + 2, sizeof(*argv)));
	char *directory = field_text(archive->item, "directory");
	posix_spawn_file_actions_t actions;
	int error;

	argv[0] = unescape(json_string_value(json_array_get(command, 0)));
	argv[1] = must_have(strdup("--list"));
	for (size_t i = 1; i < count; i++)
		argv[i + 1] = unescape(json_string_value(json_array_get(command, i)));
	posix_spawn_file_actions_init(&actions);
	error = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	if (!error)
		error = posix_spawn_file_actions_adddup2(&actions, errors, STDERR_FILENO);
	if (!error && *directory)
		error = posix_spawn_file_actions_addchdir_np(&actions, directory);
	if (!error)
		error = count ? posix_spawnp(pid, argv[0], &actions, NULL, argv, environ) : EPROTO;
	posix_spawn_file_actions_destroy(&actions);
	for (char **word = argv; *word; word++)
		free(*word);
	free(argv);
	free(directory);
	return error;
}

static char *first_complaint(int errors)
{
	char text[COMPLAINT_SIZE] = "";

	if (pread(errors, text, sizeof(text) - 1, 0) <= 0)
		return format_text("its copytool gave no whole listing");
	text[strcspn(text, "\n")] = '\0';
	return unescape(text);
}

/* Returns what went wrong, or NULL. */
static char *run_lister(const struct fsck *fsck, const struct archive *archive, int errors)
{
	int ends[2], error, status;
	bool understood;
	pid_t pid;

	if (errors < 0 || pipe2(ends, O_CLOEXEC))
		return format_text("%s", strerror(errno));
	error = spawn_lister(archive, ends[1], errors, &pid);
	close(ends[1]);
	understood = read_objects(fsck, archive, ends[0]);
	if (error)
		return format_text("cannot run its copytool: %s", strerror(error));
	if (waitpid(pid, &status, 0) < 0 || status || !understood)
		return first_complaint(errors);
	return NULL;
}

void fsck_list_archive(struct fsck *fsck, struct archive *archive)
{
	int errors = memfd_create("errors", MFD_CLOEXEC);

	/* If this were ignored, as a parent may have left it, the exit status would be lost. */
	signal(SIGCHLD, SIG_DFL);
	scratch_next(scratch_query("DELETE FROM objects WHERE archive = ?", "i", archive->id));
	free(archive->trouble);
	progress_begin("listing the archive");
	archive->trouble = run_lister(fsck, archive, errors);
	progress_end();
	if (errors >= 0)
		close(errors);
}
