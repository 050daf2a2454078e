// SPDX-License-Identifier: GPL-2.0
/* Checks the daemon's queue: what cannot start, and what failed and is still undone. */
#include <errno.h>
#include <stdlib.h>

#include "cli/names.h"
#include "fsck.h"

static void check_database(struct fsck *fsck)
{
	json_t *reply;
	int err = daemon_ask(fsck->mount, json_pack("{ss}", "command", "counts"), &reply);

	if (fsck_daemon_answered(fsck, err) && field_number(reply, "database_error"))
		fsck_problem(fsck, "hsmfsd", "it cannot write its database: %s",
			     strerror(field_number(reply, "database_error")));
	if (fsck->paused)
		print_note("the daemon is paused, so no request starts");
	json_decref(reply);
}

static void count_stranded(const json_t *item, void *context)
{
	const json_int_t reason = field_number(item, "reason");

	(void)context;
	if (reason == HSMFS_REASON_NO_COPYTOOL || reason == HSMFS_REASON_OTHER_COPYTOOL)
		scratch_next(scratch_query("INSERT INTO stranded VALUES (?, ?, 1)"
					   " ON CONFLICT DO UPDATE SET count = count + 1",
					   "ii", field_number(item, "archive"), reason));
}

static void check_waiting(struct fsck *fsck)
{
	sqlite3_stmt *row = scratch_query("SELECT archive, count, reason FROM stranded", "");
	int err = daemon_list(fsck->mount, "requests", "waiting", count_stranded, NULL);

	if (!fsck_daemon_answered(fsck, err))
		return;
	while (scratch_next(row)) {
		const long long id = sqlite3_column_int64(row, 0),
				count = sqlite3_column_int64(row, 1);
		const bool other = sqlite3_column_int(row, 2) == HSMFS_REASON_OTHER_COPYTOOL;
		char *subject = format_text("archive %lld", id);

		if (other || fsck_service(fsck, id) == SERVICE_NONE)
			fsck_problem(
				fsck, subject,
				"no copytool%s serves it, and %lld %s; start one, or see 'hsmfs requests --waiting' and use hsm_cancel",
				other ? " of the right kind" : "", count,
				plural(count, "request waits", "requests wait"));
		free(subject);
	}
}

/* A file that is lost has been reported already. */
static bool is_still_undone(__u32 action, const struct hsmfs_file_state *state)
{
	if (state->flags & HS_LOST)
		return false;
	if (action == HUA_ARCHIVE)
		return !(state->flags & HS_NOARCHIVE) && !needs_copy(state);
	if (action == HUA_RESTORE)
		return state->details & HSMFS_FILE_OFFLINE;
	if (action == HUA_REMOVE)
		return (state->flags & HS_EXISTS) && !needs_copy(state);
	return false;
}

/* Such a failure comes of what users did, and not of a fault. */
static bool is_ordinary(const struct hsmfs_outcome *outcome)
{
	return outcome->error == ECANCELED || outcome->reason == HSMFS_REASON_CHANGED ||
	       outcome->reason == HSMFS_REASON_BEING_WRITTEN ||
	       (outcome->error == EPERM && outcome->reason);
}

/* Returns NULL for a file outside the tree that is checked. */
static char *path_of(const struct fsck *fsck, const struct lu_fid *fid)
{
	sqlite3_stmt *row = scratch_query("SELECT path FROM files WHERE fid = ?", "b", fid);

	if (scratch_next(row))
		return format_text("%s", column_text(row, 0));
	return is_filesystem_root(fsck->top) ? name_of_fid(fsck->mount, fid) : NULL;
}

static void report_failed(struct fsck *fsck, const struct file *file, const char *action,
			  const struct hsmfs_outcome *outcome, const struct hsmfs_file_state *state)
{
	char *why = failure_text(
		&(struct failure){ outcome->error, outcome->reason, NULL, outcome->note });

	/* Only its user can say whether a file should still be recalled, or its copy removed. */
	if (outcome->action != HUA_ARCHIVE) {
		print_note("%s: its last %s failed: %s", file->path, action, why);
	} else {
		fsck_problem(fsck, file->path,
			     "its last archive failed, and it has no current copy: %s", why);
		fsck_archive_again(fsck, file,
				   state->flags & HS_EXISTS ? state->archive_id :
							      outcome->archive_id);
	}
	free(why);
}

static void check_failed(const json_t *item, void *context)
{
	struct hsmfs_outcome outcome = { .action = field_request(item) };
	struct hsmfs_file_state state;
	struct fsck *fsck = context;
	char *path;

	if (!field_fid(item, &outcome.fid) || hsmfs_state_get(fsck->mount, &outcome.fid, &state) ||
	    !is_still_undone(outcome.action, &state))
		return;
	/* It may have been asked for again. */
	if (hsmfs_outcomes(fsck->mount, &outcome, 1) || outcome.state != HPS_DONE ||
	    !outcome.error || is_ordinary(&outcome))
		return;
	path = path_of(fsck, &outcome.fid);
	if (path)
		report_failed(fsck,
			      &(struct file){
				      .mount = fsck->mount, .fid = outcome.fid, .path = path },
			      field_word(item, "action"), &outcome, &state);
	free(path);
}

void fsck_check_queue(struct fsck *fsck)
{
	check_database(fsck);
	check_waiting(fsck);
	fsck_daemon_answered(fsck,
			     daemon_list(fsck->mount, "requests", "failed", check_failed, fsck));
}
