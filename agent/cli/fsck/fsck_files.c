// SPDX-License-Identifier: GPL-2.0
/* Checks each file's state, and that the archive has the copy which it relies on. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "fsck.h"
#include "support/file_id.h"

#define SETTLE_POLLS (3000000 / FSCK_POLL_US)
#define NAMES_SHOWN 10LL

struct inspection {
	struct fsck *fsck;
	int patience; /* polls left for releases to finish; renewed whenever one does */
	size_t keyless;
	struct file file;
	struct hsmfs_file_state state;
};

static const char *fault_in_words(const char *state)
{
	static const char *const words[][2] = {
		{ "no-data", "has lost its data" },
		{ "no-metadata", "has lost its metadata" },
		{ "short", "is too short" },
		{ "overlong", "is too long" },
		{ "bad-metadata", "has damaged metadata" },
	};

	for (size_t i = 0; i < sizeof(words) / sizeof(*words); i++) {
		if (!strcmp(state, words[i][0]))
			return words[i][1];
	}
	return NULL;
}

static void report_bad_copy(const struct inspection *inspection, const char *name,
			    const char *fault)
{
	const struct hsmfs_file_state *state = &inspection->state;
	const struct file *file = &inspection->file;
	struct fsck *fsck = inspection->fsck;

	if (!(state->details & HSMFS_FILE_OFFLINE)) {
		fsck_problem(
			fsck, file->path,
			"its copy %s in archive %u %s; the data is on the disk, and needs archiving again",
			name, state->archive_id, fault);
		fsck_replace_copy(fsck, file, state->archive_id);
		return;
	}
	fsck_problem(
		fsck, file->path,
		"its only copy, %s in archive %u, %s%s; put a sound one back, then repair again",
		name, state->archive_id, fault,
		state->flags & HS_LOST ? ", and it is marked lost" : "");
	if (!(state->flags & HS_LOST))
		fsck_mark_lost(fsck, file, state->archive_id);
}

/* Returns whether the copy looks sound. */
static bool check_copy(const struct inspection *inspection, const struct archive *archive)
{
	const struct hsmfs_file_state *state = &inspection->state;
	sqlite3_stmt *row = scratch_query("SELECT state, name, size FROM objects"
					  " WHERE key = ? AND archive = ? AND NOT temporary",
					  "bi", &state->key, archive->id);
	const char *path = inspection->file.path;
	struct fsck *fsck = inspection->fsck;
	char key[UUID_STR_LEN];
	const char *found, *name;

	if (!scratch_next(row)) {
		uuid_unparse_lower(state->key.bytes, key);
		fsck->copies += !archive->trouble;
		if (!archive->trouble)
			report_bad_copy(inspection, key, "is missing");
		return false;
	}
	fsck->copies++;
	found = column_text(row, 0);
	name = column_text(row, 1);
	if (fault_in_words(found))
		report_bad_copy(inspection, name, fault_in_words(found));
	else if (!strcmp(found, "newer"))
		fsck_problem(fsck, path, "its copy %s comes from a newer release; upgrade hsmfs",
			     name);
	else if (strcmp(found, "whole"))
		fsck_problem(fsck, path, "its copy %s in archive %u is %s", name, state->archive_id,
			     found);
	else if ((__u64)sqlite3_column_int64(row, 2) != state->size)
		report_bad_copy(inspection, name, "is of a file of another size");
	else
		return true;
	return false;
}

/* Returns whether it looks sound. Only a verify can tell the size of a packed one. */
static bool check_foreign_object(const struct inspection *inspection, const struct file_id *id,
				 int fd)
{
	const __u64 size = inspection->state.size;
	struct stat status;

	inspection->fsck->copies++;
	if (fd == -ENOENT)
		report_bad_copy(inspection, id->path, "is missing");
	else if (fd < 0 || fstat(fd, &status))
		fsck_problem(inspection->fsck, inspection->file.path,
			     "its copy %s in archive %u is unreadable: %s", id->path,
			     inspection->state.archive_id, strerror(fd < 0 ? -fd : errno));
	else if (!S_ISREG(status.st_mode))
		report_bad_copy(inspection, id->path, "is not a regular file");
	else if (!file_id_is_gzip(id) && (__u64)status.st_size != size)
		report_bad_copy(inspection, id->path,
				fault_in_words((__u64)status.st_size < size ? "short" :
									      "overlong"));
	else
		return true;
	return false;
}

/* Without a marker to go by, the object's directory shows that the archive is there. */
static bool can_look_for(const struct archive *archive, const struct file_id *id)
{
	return archive && archive->root >= 0 &&
	       (!archive->trouble || file_id_has_directory(archive->root, id));
}

/* Returns whether the copy looks sound. @archive may be NULL. */
static bool check_imported(const struct inspection *inspection, const struct archive *archive)
{
	const struct file *file = &inspection->file;
	struct fsck *fsck = inspection->fsck;
	bool looks_sound = false;
	struct file_id id;
	int err = file_id_of_fid(fsck->mount, &file->fid, &inspection->state.key, &id);

	if (err == -EBADMSG) {
		report_bad_copy(inspection, "imported",
				"is no longer named by its " HSMFS_FILE_ID_XATTR);
	} else if (err == -EPROTONOSUPPORT) {
		fsck_problem(fsck, file->path, "a newer release imported it; upgrade hsmfs");
	} else if (err) {
		if (err != -ENOENT)
			report_error("check", file->path, -err);
	} else if (can_look_for(archive, &id)) {
		int fd = file_id_open(archive->root, &id);

		looks_sound = check_foreign_object(inspection, &id, fd);
		if (fd >= 0)
			close(fd);
	} else if (archive && !archive->trouble) {
		fsck_unchecked(fsck, file->path, "its archive is not a directory");
	} else {
		scratch_next(scratch_query("UPDATE files SET needs_archive = 1 WHERE fid = ?", "b",
					   &file->fid));
	}
	return looks_sound;
}

static void check_lost(const struct inspection *inspection, bool looks_sound)
{
	const struct file *file = &inspection->file;

	if (!looks_sound) {
		fsck_problem(inspection->fsck, file->path,
			     "it is released and marked lost, and its copy could not be looked at");
		return;
	}
	fsck_problem(
		inspection->fsck, file->path,
		"it is marked lost, but its copy has the right size and metadata; a repair reads it, and clears the flag if it is sound");
	fsck_recover(inspection->fsck, file, inspection->state.archive_id);
}

static bool is_being_restored(const struct inspection *inspection)
{
	struct hsmfs_outcome outcome = { .fid = inspection->file.fid, .action = HUA_RESTORE };

	return !hsmfs_outcomes(inspection->file.mount, &outcome, 1) &&
	       (outcome.state == HPS_RUNNING || outcome.state == HPS_WAITING);
}

/* Nothing shows that a release is under way but that it ends. */
static bool stays_unsettled(struct inspection *inspection)
{
	for (;;) {
		struct hsmfs_file_state now;

		if (is_being_restored(inspection))
			return false;
		if (hsmfs_state_get(inspection->file.mount, &inspection->file.fid, &now) ||
		    !(now.details & HSMFS_FILE_UNSETTLED) ||
		    now.layout_version != inspection->state.layout_version) {
			inspection->patience = SETTLE_POLLS;
			return false;
		}
		if (!inspection->patience)
			return true;
		inspection->patience--;
		usleep(FSCK_POLL_US);
	}
}

/* Returns whether it is worth looking at the file's copy. */
static bool check_flags(struct inspection *inspection)
{
	const struct hsmfs_file_state *state = &inspection->state;
	const bool offline = state->details & HSMFS_FILE_OFFLINE;
	const struct file *file = &inspection->file;
	struct fsck *fsck = inspection->fsck;

	if (state->details & HSMFS_FILE_CONFLICT) {
		fsck_problem(
			fsck, file->path,
			"it was written on the bare ext4 while released; choose between those bytes and its copy, as the manual's page on mounting describes");
		return false;
	}
	if ((state->details & HSMFS_FILE_UNSETTLED) && stays_unsettled(inspection)) {
		fsck_problem(
			fsck, file->path,
			"a release or restore was cut short, so it may hold blocks; it needs releasing again");
		fsck_settle(fsck, file);
	}
	if (!offline && (state->flags & HS_RELEASED)) {
		fsck_problem(fsck, file->path,
			     "it is flagged as released, but its data is on the disk");
		fsck_clear_released(fsck, file);
	}
	if (!offline && (state->flags & HS_LOST)) {
		fsck_problem(
			fsck, file->path,
			"its copy is marked lost; the data is on the disk, and needs archiving again");
		fsck_archive_again(fsck, file, state->archive_id);
		return false;
	}
	if (!needs_copy(state) && (state->flags & (HS_ARCHIVED | HS_DIRTY)) == HS_ARCHIVED) {
		fsck_problem(
			fsck, file->path,
			"it is flagged as archived, but no copytool has confirmed a copy of its data; it needs archiving again");
		fsck_archive_again(fsck, file, state->archive_id);
	}
	return needs_copy(state);
}

static void report_unreadable(const struct inspection *inspection, int error)
{
	const char *path = inspection->file.path;

	if (error == EUCLEAN)
		fsck_problem(
			inspection->fsck, path,
			"its HSM state is damaged, so its data cannot be read; run e2fsck, or find its copy by its path in the archive's metadata");
	else if (error == EPROTONOSUPPORT)
		fsck_problem(inspection->fsck, path,
			     "its HSM state comes from a newer release; upgrade hsmfs");
	else if (error != ENOENT)
		report_error("check", path, error);
}

/* Only a key that the file had before the listing and still has must be in that listing. */
static bool has_same_copy(const struct hsmfs_file_state *state, sqlite3_stmt *row)
{
	struct hsmfs_key key;

	column_bytes16(row, 2, &key);
	return !memcmp(&key, &state->key, sizeof(key)) &&
	       sqlite3_column_int64(row, 3) == state->archive_id &&
	       (__u64)sqlite3_column_int64(row, 4) == state->size;
}

static void check_file(struct inspection *inspection, sqlite3_stmt *row)
{
	struct hsmfs_file_state *state = &inspection->state;
	struct fsck *fsck = inspection->fsck;
	int err = hsmfs_state_get(fsck->mount, &inspection->file.fid, state);
	const struct archive *archive;
	bool looks_sound = false;
	size_t problems;

	if (err)
		report_unreadable(inspection, -err);
	if (err || !check_flags(inspection) || !has_same_copy(state, row))
		return;
	problems = fsck->problems;
	archive = fsck_archive(fsck, state->archive_id);
	if (key_is_foreign(&state->key))
		looks_sound = check_imported(inspection, archive);
	else if (archive && uuid_is_null(state->key.bytes))
		inspection->keyless++;
	else if (archive)
		looks_sound = check_copy(inspection, archive);
	if ((state->flags & HS_LOST) && fsck->problems == problems)
		check_lost(inspection, looks_sound);
}

static void name_some_files(long long archive, long long count)
{
	sqlite3_stmt *row =
		scratch_query("SELECT path FROM files WHERE archive = ? AND needs_archive LIMIT ?",
			      "ii", archive, NAMES_SHOWN);

	while (scratch_next(row)) {
		if (listing_style.json)
			fsck_say(column_text(row, 0), "affected", "", "it relies on archive %lld",
				 archive);
		else
			print_line("  %s", column_text(row, 0));
	}
	if (count > NAMES_SHOWN && !listing_style.json)
		print_line("  and %lld more", count - NAMES_SHOWN);
}

static void check_archive_in_use(struct fsck *fsck, long long id, long long count)
{
	const struct archive *archive = fsck_archive(fsck, id);
	const char *files = plural(count, "file relies", "files rely");
	char *subject = format_text("archive %lld", id);

	if (!archive && fsck_service(fsck, id) != SERVICE_NONE) {
		fsck_unchecked(fsck, subject, "it is served by hand, so it cannot be listed");
	} else if (!archive) {
		fsck_problem(fsck, subject, "it is not configured, and %lld %s on it:", count,
			     files);
		name_some_files(id, count);
	} else if (archive->trouble) {
		fsck_problem(fsck, subject,
			     "it cannot be listed (%s), and %lld %s on it:", archive->trouble,
			     count, files);
		name_some_files(id, count);
	}
	free(subject);
}

void fsck_check_files(struct fsck *fsck)
{
	sqlite3_stmt *row = scratch_query("SELECT fid, path, key, archive, size FROM files", "");
	struct inspection inspection = { .fsck = fsck, .patience = SETTLE_POLLS };

	inspection.file.mount = fsck->mount;
	progress_begin("checking");
	progress_expect(scratch_number(scratch_query("SELECT count(*) FROM files", "")), 0);
	while (scratch_next(row)) {
		column_bytes16(row, 0, &inspection.file.fid);
		inspection.file.path = column_text(row, 1);
		check_file(&inspection, row);
		progress_advance(1, 0);
	}
	if (inspection.keyless)
		fsck_unchecked(fsck, fsck->path, "%zu %s that a copytool names by FID",
			       inspection.keyless, plural(inspection.keyless, "copy", "copies"));

	row = scratch_query("SELECT archive, count(*) FROM files WHERE needs_archive GROUP BY 1",
			    "");
	while (fsck->has_daemon && scratch_next(row))
		check_archive_in_use(fsck, sqlite3_column_int64(row, 0),
				     sqlite3_column_int64(row, 1));
}
