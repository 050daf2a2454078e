// SPDX-License-Identifier: GPL-2.0
/* Puts every file that has HSM state into the table. */
#include <errno.h>
#include <stdlib.h>
#include <uuid/uuid.h>

#include "cli/names.h"
#include "cli/walk.h"
#include "fsck.h"
#include "moves.h"
#include "support/file_id.h"

#define FILES_BETWEEN_READS 1024

struct census {
	struct fsck *fsck;
	struct moves moves;
	size_t names;
};

static void record(struct fsck *fsck, const struct lu_fid *fid, const char *path)
{
	struct hsmfs_file_state state = { 0 };
	int err = hsmfs_state_get(fsck->mount, fid, &state);
	const bool has_key = !uuid_is_null(state.key.bytes);
	const bool imported = key_is_foreign(&state.key);

	if (err == -ENOENT || err == -EINVAL || (!err && !state.flags && !has_key))
		return;
	if (err)
		fsck->blind_spot = "the state of a file is unreadable";
	scratch_next(scratch_query("INSERT OR IGNORE INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
				   "bbiiisii", fid, has_key ? &state.key : NULL,
				   (long long)state.archive_id, (long long)state.size,
				   (long long)needs_copy(&state), path, (long long)imported,
				   (long long)(needs_copy(&state) && !imported)));
}

static void note_move(const struct lu_fid *fid)
{
	scratch_next(scratch_query("INSERT OR IGNORE INTO moved VALUES (?)", "b", fid));
}

static void take_entry(const struct walk_entry *entry, void *context)
{
	struct census *census = context;
	struct lu_fid fid;
	int err = hsmfs_fid_at(entry->parent, entry->name, &fid);

	if (!err)
		record(census->fsck, &fid, entry->path);
	else if (err != -ENOENT)
		report_error("check", entry->path, -err);
	progress_advance(1, 0);
	if (++census->names % FILES_BETWEEN_READS == 0)
		moves_read(&census->moves, note_move);
}

static void record_moved(struct fsck *fsck)
{
	sqlite3_stmt *row = scratch_query("SELECT fid FROM moved WHERE NOT EXISTS"
					  " (SELECT 1 FROM files WHERE fid = moved.fid)",
					  "");

	while (scratch_next(row)) {
		struct lu_fid fid;
		char *name;

		column_bytes16(row, 0, &fid);
		name = name_of_fid(fsck->mount, &fid);
		record(fsck, &fid, name);
		free(name);
	}
	scratch_next(scratch_query("DELETE FROM moved", ""));
}

void fsck_walk(struct fsck *fsck)
{
	const bool whole = is_filesystem_root(fsck->top);
	const size_t failures = failure_count();
	struct census census = { .fsck = fsck };

	walk_begin_progress("reading", fsck->path);
	moves_begin(&census.moves, fsck->mount);
	if (walk_tree(fsck->top, fsck->path, take_entry, &census))
		fsck->blind_spot = "another mount hides a part of the filesystem";
	moves_read(&census.moves, note_move);
	moves_end(&census.moves);
	if (whole)
		record_moved(fsck);
	else
		fsck->blind_spot = "this is not the root of the filesystem";
	if (failure_count() > failures)
		fsck->blind_spot = "a part of the filesystem could not be read";
	fsck->walk_was_disturbed = census.moves.untraceable;
	fsck->files = census.names;
	progress_end();
}
