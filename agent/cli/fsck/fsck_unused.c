// SPDX-License-Identifier: GPL-2.0
/*
 * Finds objects that nothing refers to. A key passes from the daemon's record of
 * an attempt to its file, the kernel's record of dropped keys and the daemon
 * again, and then its object goes. Looking in those places in that order cannot
 * miss it. The kernel guards only the file whose FID is in the object, so one
 * that was copied or renumbered on the bare ext4 depends on the walk alone.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "cli/names.h"
#include "fsck.h"

#define WALKS_MAX 4
#define IMPORT_POLLS (60000000 / FSCK_POLL_US)

#define IS_UNCLAIMED                                                    \
	" NOT EXISTS (SELECT 1 FROM files WHERE key = subject.key) AND" \
	" NOT EXISTS (SELECT 1 FROM pending WHERE key = subject.key)"

/* Lemur's objects look like ours that have lost their metadata. */
#define MAY_BE_LEMURS \
	"state = 'no-metadata' AND archive IN (SELECT archive FROM files WHERE imported)"

static void add_pending(const struct hsmfs_key *key, const struct lu_fid *fid, long long error,
			const char *note)
{
	scratch_next(scratch_query("REPLACE INTO pending VALUES (?, ?, ?, ?)", "bbis", key, fid,
				   error, note));
}

static void take_key(const json_t *item, void *context)
{
	char *note = field_text(item, "note");
	struct hsmfs_key key;
	struct lu_fid fid;

	(void)context;
	if (field_uuid(item, "key", key.bytes) && field_fid(item, &fid))
		add_pending(&key, &fid, field_number(item, "error"), note);
	free(note);
}

static int load_dropped(const struct fsck *fsck)
{
	struct hsmfs_dropped_key keys[HSMFS_BATCH_MAX];

	for (__u64 cursor = 0; cursor != HSMFS_CURSOR_END;) {
		int count = hsmfs_dropped_list(fsck->mount, &cursor, keys, HSMFS_BATCH_MAX);

		if (count < 0)
			return count;
		for (int i = 0; i < count; i++)
			add_pending(&keys[i].key, &keys[i].fid, 0, "");
	}
	return 0;
}

static bool load_pending(struct fsck *fsck)
{
	int err = load_dropped(fsck);

	for (int polls = IMPORT_POLLS; !err; polls--) {
		err = daemon_list(fsck->mount, "keys", NULL, take_key, NULL);
		if (err != -EINPROGRESS || !polls)
			break;
		err = 0;
		usleep(FSCK_POLL_US);
	}
	return fsck_daemon_answered(fsck, err);
}

/* Returns how many suspects are left. */
static long long drop_claimed(void)
{
	scratch_next(
		scratch_query("DELETE FROM unused AS subject WHERE NOT (" IS_UNCLAIMED ")", ""));
	return scratch_number(scratch_query("SELECT count(*) FROM unused", ""));
}

static long long count_ours(void)
{
	return scratch_number(scratch_query("SELECT count(fid) FROM unused", ""));
}

/* The owner may be open but deleted, or have been archived after the walk passed it. */
static void ask_owners(const struct fsck *fsck)
{
	sqlite3_stmt *row = scratch_query("SELECT key, fid FROM unused WHERE fid NOT NULL", "");

	while (scratch_next(row)) {
		struct hsmfs_file_state state;
		struct hsmfs_key key;
		struct lu_fid fid;
		int err;

		column_bytes16(row, 0, &key);
		column_bytes16(row, 1, &fid);
		err = hsmfs_state_get(fsck->mount, &fid, &state);
		if (err ? err != -ENOENT : !memcmp(&key, &state.key, sizeof(key)))
			add_pending(&key, &fid, 0, "");
	}
}

static void drop_removed(struct fsck *fsck)
{
	for (size_t i = 0; i < fsck->archive_count; i++) {
		if (scratch_number(scratch_query("SELECT 1 FROM unused WHERE archive = ?", "i",
						 fsck->archives[i].id)))
			fsck_list_archive(fsck, &fsck->archives[i]);
	}
	scratch_next(scratch_query("DELETE FROM unused WHERE NOT EXISTS (SELECT 1 FROM objects"
				   " WHERE key = unused.key AND archive = unused.archive"
				   " AND (ownerless OR fid = unused.fid))",
				   ""));
}

/* Leaves this filesystem's unused objects in the table, and with no FID those of nobody's. */
static bool find_unused(struct fsck *fsck)
{
	scratch_next(scratch_query(
		"INSERT OR IGNORE INTO unused SELECT key, archive, fid"
		" FROM objects AS subject WHERE (fid NOT NULL OR ownerless) AND" IS_UNCLAIMED
		" AND NOT (" MAY_BE_LEMURS ") ORDER BY ownerless",
		""));
	if (!drop_claimed())
		return true;
	ask_owners(fsck);
	if (!load_pending(fsck))
		return false;
	drop_claimed();
	drop_removed(fsck);
	for (int walks = 1; count_ours() && !fsck->blind_spot && fsck->walk_was_disturbed;
	     walks++) {
		if (walks == WALKS_MAX)
			fsck->blind_spot =
				"directories were renamed during each walk, or that could not be watched";
		else
			fsck_walk(fsck);
		drop_claimed();
	}
	return true;
}

static void collect(struct fsck *fsck, const char *subject, sqlite3_stmt *row, bool grace,
		    const char *fate)
{
	char fid_text[FID_LEN + 1], key_text[UUID_STR_LEN];
	struct hsmfs_key key;
	struct lu_fid fid;
	int err;

	column_bytes16(row, 0, &key);
	column_bytes16(row, 1, &fid);
	uuid_unparse_lower(key.bytes, key_text);
	snprintf(fid_text, sizeof(fid_text), DFID, PFID(&fid));
	err = daemon_ask(fsck->mount,
			 json_pack("{ss, ss, ss, sI, sb}", "command", "collect", "fid", fid_text,
				   "key", key_text, "archive", sqlite3_column_int64(row, 2),
				   "grace", grace),
			 NULL);
	if (err)
		fsck_say(subject, "not_repaired", "not repaired: ", "hsmfsd did not take it: %s",
			 strerror(-err));
	else
		fsck_repaired(fsck, subject, "it will be %s", fate);
}

/* Returns whether a repair removes what may be all that is left of some data. */
static bool report_unused(struct fsck *fsck, sqlite3_stmt *row)
{
	char *subject = format_text("archive %lld: %s", sqlite3_column_int64(row, 2),
				    column_text(row, 4));
	const char *found = column_text(row, 3), *path = column_text(row, 5);
	const bool is_leftover = !strcmp(found, "temporary") || !strcmp(found, "no-data");
	const char *fate = is_leftover ? "removed" : "removed after remove_grace";
	bool precious = !is_leftover;
	struct hsmfs_file_state state;
	struct lu_fid fid;
	char *repair;

	column_bytes16(row, 1, &fid);
	if (is_leftover) {
		fsck_problem(fsck, subject, "a leftover of a copy of '%s'", path);
	} else if (hsmfs_state_get(fsck->mount, &fid, &state)) {
		fsck_problem(fsck, subject, "an unused copy of '%s' " DFID ", which is gone", path,
			     PFID(&fid));
		if (fsck->retains) {
			fate = "retained until hsm_remove of its FID";
			precious = false;
		}
	} else {
		precious = !needs_copy(&state);
		fsck_problem(fsck, subject, "an unused copy of '%s' " DFID ", which has %s", path,
			     PFID(&fid), precious ? "no current one" : "another");
	}
	/* Even an old version waits: the file's present copy may have just been found bad. */
	repair = format_text("have it %s", fate);
	if (fsck_may_repair(fsck, subject, repair))
		collect(fsck, subject, row, !is_leftover, fate);
	free(repair);
	free(subject);
	return precious;
}

static void report_all_unused(struct fsck *fsck)
{
	sqlite3_stmt *row = scratch_query(
		"SELECT key, unused.fid, archive, state, name, path, min(temporary)"
		" FROM unused JOIN objects USING (key, archive) WHERE unused.fid NOT NULL"
		" GROUP BY key",
		"");
	const double hours = fsck->remove_grace_ms / 3600e3;
	size_t precious = 0;

	while (scratch_next(row))
		precious += report_unused(fsck, row);
	if (precious)
		print_note(
			"if you have lost files, %zu unused %s may be all that is left of them. Save what you need: %s them after remove_grace, which is %.3g hours and can be raised",
			precious, plural(precious, "copy", "copies"),
			fsck->repair ? "the daemon removes" : "a repair removes", hours);
}

/* Its owner is gone or has let it go, and the kernel does not know of this file's claim. */
static void report_doomed(struct fsck *fsck)
{
	sqlite3_stmt *row =
		scratch_query("SELECT files.fid, path, key FROM pending JOIN files USING (key)"
			      " WHERE files.fid != pending.fid AND needs_copy AND NOT imported",
			      "");

	while (scratch_next(row)) {
		struct hsmfs_file_state state;
		struct hsmfs_key key;
		struct lu_fid fid;

		column_bytes16(row, 0, &fid);
		column_bytes16(row, 2, &key);
		if (!hsmfs_state_get(fsck->mount, &fid, &state) &&
		    (state.details & HSMFS_FILE_OFFLINE) && !memcmp(&key, &state.key, sizeof(key)))
			fsck_problem(
				fsck, column_text(row, 1),
				"it shares the copy of another file, and that copy is due for removal; restore it now");
	}
}

static void note_what_stays(const struct fsck *fsck)
{
	long long count = drop_claimed() - count_ours();
	sqlite3_stmt *row = scratch_query("SELECT count(*), error, note FROM pending WHERE error",
					  "");

	if (count && !fsck->blind_spot)
		print_note(
			"%lld %s no metadata that names an owner (Lemur's never do); see the copytool's --list, and remove by hand what nobody needs",
			count, plural(count, "unused object has", "unused objects have"));
	if (scratch_next(row) && sqlite3_column_int64(row, 0))
		print_note("the daemon has failed to remove %lld unused %s, and will try again: %s",
			   sqlite3_column_int64(row, 0),
			   plural(sqlite3_column_int64(row, 0), "copy", "copies"),
			   *column_text(row, 2) ? column_text(row, 2) :
						  strerror(sqlite3_column_int(row, 1)));
	for (size_t i = 0; i < fsck->archive_count; i++) {
		const struct archive *archive = &fsck->archives[i];

		if (archive->trouble &&
		    !scratch_number(
			    scratch_query("SELECT 1 FROM files WHERE archive = ? AND needs_copy",
					  "i", archive->id)))
			print_note(
				"archive %lld, on which no file relies, is new or cannot be listed (%s)",
				archive->id, archive->trouble);
	}
}

void fsck_check_unused(struct fsck *fsck)
{
	long long count;

	if (!load_pending(fsck))
		return;
	report_doomed(fsck);
	if (!is_filesystem_root(fsck->top)) {
		print_note("unused copies are looked for only from the filesystem's root");
		return;
	}
	if (!find_unused(fsck))
		return;
	count = count_ours();
	if (count && fsck->blind_spot)
		fsck_unchecked(fsck, fsck->path, "%lld %s unused, but %s, so all are kept", count,
			       plural(count, "copy looks", "copies look"), fsck->blind_spot);
	else if (count)
		report_all_unused(fsck);
	else if (fsck->blind_spot)
		print_note("%s", fsck->blind_spot);
	note_what_stays(fsck);
}
