// SPDX-License-Identifier: GPL-2.0
/*
 * Stored copies that no file uses. Their keys stay in the database until a
 * copytool has removed them; only a few that are due are in the queue at a time.
 */
#include <errno.h>

#include "support/clock.h"
#include "coordinator.h"
#include "memory.h"

#define IMPORT_PAGES_AT_ONCE 32
#define QUEUE_AT_ONCE 256
#define POSTPONE_MS (2 * SECOND_MS)
#define FAILED_FIRST_MS (10 * SECOND_MS)
#define FAILED_LONGEST_MS (6 * HOUR_MS)

static struct record record_of_copy(const struct hsmfs_dropped_key *copy, enum key_kind kind,
				    uint64_t due)
{
	return (struct record){
		.fid = copy->fid,
		.key = copy->key,
		.archive = copy->archive_id,
		.kind = kind,
		.time = wall_ms(),
		.due = due,
	};
}

static struct record record_of_collect(const struct request *collect)
{
	return (struct record){
		.fid = collect->fid,
		.key = collect->key,
		.archive = collect->archive_id,
	};
}

void garbage_track(struct coordinator *daemon, const struct hsmfs_dropped_key *copy, uint64_t due)
{
	struct record record = record_of_copy(copy, KEY_ATTEMPT, due);

	store_change(daemon->store, SQL_KEY_ATTEMPT, &record);
}

void garbage_untrack(struct coordinator *daemon, const struct hsmfs_dropped_key *copy)
{
	struct record record = record_of_copy(copy, KEY_ATTEMPT, 0);

	store_change(daemon->store, SQL_KEY_RELEASE, &record);
}

static void import_key(struct coordinator *daemon, const struct hsmfs_dropped_key *copy)
{
	const struct settings *settings = &daemon->config.settings;
	bool superseded = copy->flags & HSMFS_DROPPED_SUPERSEDED;
	struct record record = record_of_copy(copy, superseded ? KEY_SUPERSEDED : KEY_DELETED, 0);

	/* A copy that is named by its FID was overwritten, and the name is still in use. */
	if (superseded && key_is_zero(&copy->key))
		return;
	record.due = record.time + (superseded ? 0 : settings->remove_grace);
	if (!superseded && !daemon->applied.remove_archive_on_last_unlink)
		record.due = DUE_ON_REQUEST;
	if (!record.archive)
		record.archive = settings->default_archive_id;
	store_propose(daemon->store, SQL_KEY_DROP, &record);
}

static int import_page(struct coordinator *daemon)
{
	struct hsmfs_dropped_key keys[HSMFS_BATCH_MAX];
	__u64 cursor = daemon->import_cursor;
	int count = hsmfs_dropped_list(daemon->root, &cursor, keys, HSMFS_BATCH_MAX);
	int error = 0;

	if (count < 0)
		return count;
	for (int i = 0; i < count; i++)
		import_key(daemon, &keys[i]);
	if (count && store_sync(daemon->store))
		return -EAGAIN;
	if (count)
		error = hsmfs_dropped_forget(daemon->root, keys, count);

	/* What the kernel cannot forget now, it lists again in the next pass. */
	daemon->import_cursor = cursor;
	return error == -EAGAIN || error == -EROFS ? 0 : error;
}

void garbage_import(struct coordinator *daemon)
{
	bool from_start = !daemon->import_cursor;
	int error = store_error(daemon->store) ? -EAGAIN : 0;

	daemon->imported_at = steady_ms();
	for (int page = 0; !error && page < IMPORT_PAGES_AT_ONCE; page++) {
		error = import_page(daemon);
		if (daemon->import_cursor == HSMFS_CURSOR_END)
			break;
	}
	if (error && error != -EAGAIN) {
		log_warn("cannot take over the keys of deleted files: %s", strerror(-error));
		daemon->import_cursor = 0;
		daemon->import_wanted = false;
	} else if (daemon->import_cursor == HSMFS_CURSOR_END) {
		daemon->import_cursor = 0;
		/* Keys may have been dropped behind the cursor of a pass that took several turns. */
		daemon->import_wanted = !from_start;
	} else {
		daemon->import_wanted = true;
	}
}

static bool is_running(struct coordinator *daemon, const struct record *row)
{
	struct attempt *attempt;

	cds_list_for_each_entry(attempt, &daemon->attempts, link)
		if (attempt->request && attempt->request->action == ACTION_COLLECT &&
		    !memcmp(&attempt->key, &row->key, sizeof(row->key)) &&
		    fid_equal(&attempt->request->fid, &row->fid))
			return true;
	return false;
}

static bool is_awaited(struct coordinator *daemon, const struct record *row)
{
	return queue_find(&daemon->queue, &row->fid, ACTION_REMOVE);
}

static bool is_deleted(struct coordinator *daemon, const struct lu_fid *fid)
{
	struct hsmfs_file_state state;

	return hsmfs_state_get(daemon->root, fid, &state) == -ENOENT;
}

int garbage_order(struct coordinator *daemon, const struct hsmfs_dropped_key *copy, bool grace)
{
	const struct settings *settings = &daemon->config.settings;
	struct record row = record_of_copy(copy, KEY_ORDERED, 0);

	if (grace) {
		row.kind = is_deleted(daemon, &copy->fid) ? KEY_DELETED : KEY_ORPHANED;
		row.due = row.time + settings->remove_grace;
	}
	if (row.kind == KEY_DELETED && !settings->remove_archive_on_last_unlink)
		row.due = DUE_ON_REQUEST;
	store_propose(daemon->store, SQL_KEY_ORDER, &row);
	daemon->collect_wanted = true;
	return store_sync(daemon->store);
}

static void postpone_row(struct coordinator *daemon, const struct record *row, uint64_t pause)
{
	struct record later = *row;

	later.due = wall_ms() + pause;
	store_change(daemon->store, SQL_KEY_POSTPONE, &later);
}

static bool has_copytool(struct coordinator *daemon, const struct record *row)
{
	const struct slots slots = tools_slots(daemon, row->archive, 0);

	return key_is_zero(&row->key) ? slots.by_fid_classes : slots.keyed_classes;
}

static bool queue_row(void *context, const struct record *row)
{
	struct coordinator *daemon = context;

	if (is_running(daemon, row))
		return true;
	/* The kernel checks keys, but would take a plain remove for a live file's own copy. */
	if (key_is_zero(&row->key) && !is_deleted(daemon, &row->fid)) {
		postpone_row(daemon, row, FAILED_LONGEST_MS);
		return true;
	}
	/* In the queue it would keep out the keys that the other kind of copytool can take. */
	if (!has_copytool(daemon, row)) {
		postpone_row(daemon, row, is_awaited(daemon, row) ? POSTPONE_MS : MINUTE_MS);
		return true;
	}
	queue_add(&daemon->queue, &(struct request){
					  .fid = row->fid,
					  .key = row->key,
					  .archive_id = row->archive,
					  .attempts = row->attempts,
					  .action = ACTION_COLLECT,
					  .of_deleted_file = row->kind == KEY_DELETED,
				  });
	return queue_lane(&daemon->queue, row->archive)->waiting_collects < QUEUE_AT_ONCE;
}

void garbage_queue_due(struct coordinator *daemon)
{
	struct record next = {};

	daemon->collect_wanted = false;
	if (store_commit(daemon->store))
		return;
	while (store_get(daemon->store, SQL_KEYS_NEXT_ARCHIVE, &next, &next) &&
	       next.archive <= HSMFS_ARCHIVE_ID_MAX) {
		const struct lane *lane = queue_lane(&daemon->queue, next.archive);

		if (lane->waiting_collects || !tools_classes(daemon, next.archive))
			continue;
		next.due = wall_ms();
		next.count = QUEUE_AT_ONCE + lane->running;
		store_each(daemon->store, SQL_KEYS_DUE, &next, queue_row, daemon);
	}
}

void garbage_hasten(struct coordinator *daemon, struct request *remove)
{
	struct record row = { .fid = remove->fid, .kind = KEY_DELETED };

	if (!store_get(daemon->store, SQL_KEY_OF_DELETED, &row, &row) ||
	    row.archive > HSMFS_ARCHIVE_ID_MAX)
		return;
	if (row.due == DUE_ON_REQUEST || !daemon->config.settings.remove_archive_on_last_unlink)
		remove->of_retained_copy = true;
	store_change(daemon->store, SQL_KEYS_HASTEN,
		     &(struct record){ .fid = remove->fid, .due = DUE_NEVER });
	queue_redirect(&daemon->queue, remove, row.archive);
	queue_assign(&daemon->queue, remove, key_is_zero(&row.key) ? TOOL_BY_FID : TOOL_KEYED);
	queue_hold(&daemon->queue, remove);
	daemon->collect_wanted = true;
}

void garbage_reconsider(struct coordinator *daemon, const struct lu_fid *fid)
{
	queue_drop_collects(&daemon->queue, fid);
	daemon->collect_wanted = true;
}

void garbage_spare(struct coordinator *daemon, const struct request *remove)
{
	struct record rows = { .fid = remove->fid,
			       .kind = KEY_ORPHANED,
			       .length = daemon->config.settings.remove_grace };

	store_change(daemon->store, SQL_KEYS_SPARE, &rows);
	rows.kind = KEY_DELETED;
	rows.due = remove->of_retained_copy ? DUE_ON_REQUEST : 0;
	store_change(daemon->store, SQL_KEYS_SPARE, &rows);
	garbage_reconsider(daemon, &remove->fid);
}

static void change_keys(struct coordinator *daemon, enum statement statement, enum key_kind kind)
{
	store_change(daemon->store, statement,
		     &(struct record){ .kind = kind,
				       .length = daemon->config.settings.remove_grace,
				       .due = DUE_ON_REQUEST });
}

static void hasten_again(void *daemon, struct request *request)
{
	if (request->state == REQUEST_HELD)
		garbage_hasten(daemon, request);
}

void garbage_apply_settings(struct coordinator *daemon)
{
	const struct settings *now = &daemon->config.settings, *before = &daemon->applied;
	bool regraced = before->remove_grace != now->remove_grace;
	bool switched = before->remove_archive_on_last_unlink != now->remove_archive_on_last_unlink;

	if (!regraced && !switched)
		return;
	if (regraced) {
		change_keys(daemon, SQL_KEYS_REGRACE, KEY_DELETED);
		change_keys(daemon, SQL_KEYS_REGRACE, KEY_ORPHANED);
	}
	if (switched && !now->remove_archive_on_last_unlink)
		change_keys(daemon, SQL_KEYS_RETAIN, KEY_DELETED);
	else if (switched && daemon->import_wanted)
		/* These files were deleted while it was off. */
		garbage_import(daemon);
	garbage_reconsider(daemon, NULL);
	queue_for_each(&daemon->queue, hasten_again, daemon);
}

struct request *garbage_held_remove(struct coordinator *daemon, const struct request *request)
{
	struct request *remove = NULL;

	if (request->of_deleted_file)
		remove = queue_find(&daemon->queue, &request->fid, ACTION_REMOVE);
	return remove && remove->state == REQUEST_HELD ? remove : NULL;
}

static void dequeue(struct coordinator *daemon, struct request *collect)
{
	if (!queue_lane(&daemon->queue, collect->archive_id)->waiting_collects)
		daemon->collect_wanted = true;
	queue_remove(&daemon->queue, collect);
}

void garbage_postpone(struct coordinator *daemon, struct request *collect)
{
	struct record row = record_of_collect(collect);

	postpone_row(daemon, &row, POSTPONE_MS);
	queue_remove(&daemon->queue, collect);
}

static void note_failure(struct coordinator *daemon, const struct request *collect,
			 const struct ending *ending, uint64_t pause)
{
	struct record row = record_of_collect(collect);
	const char *reason = hsmfs_reason_text(ending->reason);

	record_ending(&row, ending);
	row.attempts = collect->attempts + (collect->attempts < UINT16_MAX);
	row.due = wall_ms() + pause;
	store_change(daemon->store, SQL_KEY_FAIL, &row);
	if (!collect->attempts)
		log_warn("cannot remove an unused copy of " DFID
			 " from archive %u, and will try again: %s%s%s",
			 PFID(&collect->fid), collect->archive_id,
			 reason ? reason : strerror(ending->error), *row.note ? ": " : "",
			 row.note);
}

/* Passes the ending on to a remove that waits for it. Returns whether that goes on waiting. */
static bool tell_remove(struct coordinator *daemon, const struct request *collect,
			const struct ending *ending)
{
	struct request *remove = garbage_held_remove(daemon, collect);

	if (!remove)
		return false;
	if (++remove->attempts < daemon->config.settings.max_attempts && ending->retry)
		return true;
	requests_end(daemon, remove, ending);
	return false;
}

/* Scripts for Lustre look for a remove that has succeeded, though nobody asked for one. */
static void note_removal(struct coordinator *daemon, const struct request *collect)
{
	struct record outcome = record_of_collect(collect);

	outcome.action = ACTION_REMOVE;
	outcome.length = LUSTRE_EOF;
	outcome.attempts = collect->attempts + 1;
	outcome.time = wall_ms();
	store_change(daemon->store, SQL_OUTCOME_SAVE, &outcome);
}

void garbage_collected(struct coordinator *daemon, struct request *collect,
		       const struct ending *ending)
{
	struct record row = record_of_collect(collect);
	/* Lustre's copytools report an object that is gone already. */
	bool gone = !ending->error || (ending->error == ENOENT && key_is_zero(&collect->key));
	bool awaited;

	if (gone && collect->of_deleted_file)
		note_removal(daemon, collect);
	awaited = tell_remove(daemon, collect, gone ? &(struct ending){} : ending);
	if (gone || (ending->error == EEXIST && ending->reason == HSMFS_REASON_KEY_IN_USE))
		store_change(daemon->store, SQL_KEY_DELETE, &row);
	else if (awaited)
		note_failure(daemon, collect, ending, daemon->config.settings.retry_delay);
	else
		note_failure(daemon, collect, ending,
			     back_off(FAILED_FIRST_MS, FAILED_LONGEST_MS, collect->attempts + 1));
	dequeue(daemon, collect);
}
