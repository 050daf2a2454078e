// SPDX-License-Identifier: GPL-2.0
#include "fixture.h"

#include <fcntl.h>
#include <glob.h>
#include <signal.h>
#include <sqlite3.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "agent/coordinator/store.h"

static struct store *open_here(void)
{
	struct store *store = store_open(".");

	assert_non_null(store);
	return store;
}

static struct record request(uint64_t id)
{
	return (struct record){ .id = id,
				.fid = { id, 7, 0 },
				.action = HUA_ARCHIVE,
				.length = LUSTRE_EOF,
				.note = "it's \xff" };
}

static void save(struct store *store, enum statement statement, uint64_t id)
{
	struct record record = request(id);

	store_change(store, statement, &record);
}

static bool has_request(struct store *store, uint64_t id)
{
	struct record row = { .id = id };

	return store_get(store, SQL_REQUEST_GET, &row, &row);
}

static size_t files_matching(const char *pattern)
{
	glob_t found;
	size_t count = glob(pattern, 0, NULL, &found) ? 0 : found.gl_pathc;

	globfree(&found);
	return count;
}

static void run_sql(const char *sql)
{
	sqlite3 *db;

	assert_int_equal(sqlite3_open(STORE_FILE, &db), SQLITE_OK);
	assert_int_equal(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(db);
}

static void limit_file_size(rlim_t size)
{
	signal(SIGXFSZ, SIG_IGN);
	assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){ size, RLIM_INFINITY }), 0);
}

static void commit_survives_a_kill(void **state)
{
	const uint64_t far_ahead = 1ULL << 60;
	struct record row = { .id = 1 }, expected = request(1);
	struct store *store;

	(void)state;
	if (!fork()) {
		store = store_open(".");
		store_skip_ids(store, far_ahead);
		save(store, SQL_REQUEST_SAVE, 1);
		store_commit(store);
		save(store, SQL_REQUEST_SAVE, 2);
		raise(SIGKILL);
	}
	wait(NULL);
	store = open_here();
	assert_true(store_get(store, SQL_REQUEST_GET, &row, &row));
	assert_memory_equal(&row, &expected, sizeof(row));
	assert_false(has_request(store, 2));
	assert_true(store_next_id(store) > far_ahead);
	store_close(store);
}

static void payload_goes_with_its_last_request(void **state)
{
	struct store *store = open_here();
	char data[HSMFS_DATA_MAX];

	(void)state;
	store_propose_payload(store, 9, "a\0b", 3);
	for (uint64_t id = 1; id <= 2; id++)
		store_propose(store, SQL_REQUEST_SAVE, &(struct record){ .id = id, .payload = 9 });
	save(store, SQL_REQUEST_DELETE, 1);
	assert_int_equal(store_sync(store), 0);
	assert_int_equal(store_payload(store, 9, data), 3);
	assert_memory_equal(data, "a\0b", 3);
	save(store, SQL_REQUEST_DELETE, 2);
	assert_int_equal(store_commit(store), 0);
	assert_int_equal(store_payload(store, 9, data), 0);
	store_close(store);
}

static void full_disk_drops_proposals_and_keeps_the_rest(void **state)
{
	struct record proposal = request(1), ended = request(2), row;
	struct store *store = open_here();
	int error;

	(void)state;
	store_propose(store, SQL_REQUEST_SAVE, &proposal);
	store_change(store, SQL_OUTCOME_SAVE, &ended);
	limit_file_size(0);
	error = store_sync(store);
	limit_file_size(RLIM_INFINITY);
	clearerr(stderr);
	assert_true(error < 0);
	assert_true(store_outcome(store, &ended.fid, 0, &row));

	assert_int_equal(store_sync(store), 0);
	store_close(store);
	store = open_here();
	assert_false(has_request(store, 1));
	assert_true(store_outcome(store, &ended.fid, HUA_ARCHIVE, &row));
	store_close(store);
}

static void latest_outcome_is_kept_until_it_expires(void **state)
{
	struct record outcome = request(1), row;
	struct store *store = open_here();

	(void)state;
	store_change(store, SQL_OUTCOME_SAVE, &outcome);
	outcome.action = HUA_RESTORE;
	store_change(store, SQL_OUTCOME_SAVE, &outcome);
	outcome.action = HUA_ARCHIVE;
	outcome.error = 5;
	store_change(store, SQL_OUTCOME_SAVE, &outcome);
	store_commit(store);
	assert_true(store_outcome(store, &outcome.fid, 0, &row));
	assert_int_equal(row.error, 5);
	assert_true(store_outcome(store, &outcome.fid, HUA_RESTORE, &row));

	store_change(store, SQL_OUTCOMES_EXPIRE, &(struct record){ .time = 1, .count = 10 });
	store_commit(store);
	assert_false(store_outcome(store, &outcome.fid, HUA_RESTORE, &row));
	assert_true(store_outcome(store, &outcome.fid, HUA_ARCHIVE, &row));
	store_close(store);
}

static void late_result_leaves_a_deleted_files_key_alone(void **state)
{
	struct record attempt = { .key.bytes = { 1 }, .kind = KEY_ATTEMPT, .due = DUE_NEVER };
	struct record dropped = { .key.bytes = { 1 }, .kind = KEY_DELETED, .time = 10, .due = 50 };
	struct store *store = open_here();
	struct record row;

	(void)state;
	store_change(store, SQL_KEY_ATTEMPT, &attempt);
	store_change(store, SQL_KEY_DROP, &dropped);
	store_change(store, SQL_KEY_RELEASE, &attempt);
	store_change(store, SQL_KEY_ATTEMPT, &attempt);
	dropped.due = 99;
	store_change(store, SQL_KEY_DROP, &dropped);
	assert_int_equal(store_commit(store), 0);
	assert_true(store_get(store, SQL_KEY_OF_DELETED, &dropped, &row));
	assert_int_equal(row.due, 50);

	store_change(store, SQL_KEYS_REGRACE, &(struct record){ .kind = KEY_DELETED, .length = 5 });
	store_commit(store);
	assert_true(store_get(store, SQL_KEY_OF_DELETED, &dropped, &row));
	assert_int_equal(row.due, 15);
	store_close(store);
}

static uint64_t due_after(struct store *store, enum statement statement, struct record record)
{
	record.kind = KEY_DELETED;
	store_change(store, statement, &record);
	assert_int_equal(store_commit(store), 0);
	assert_true(store_get(store, SQL_KEY_OF_DELETED, &record, &record));
	return record.due;
}

static void failed_removal_yields_to_grace_and_retention(void **state)
{
	const struct record failure = { .attempts = 1, .due = 70 };
	const struct record settings = { .length = 500, .due = DUE_ON_REQUEST };
	struct store *store = open_here();

	(void)state;
	due_after(store, SQL_KEY_DROP, (struct record){ .time = 10, .due = 50 });
	assert_int_equal(due_after(store, SQL_KEY_FAIL, failure), 70);
	assert_int_equal(due_after(store, SQL_KEYS_REGRACE, settings), 510);
	assert_int_equal(due_after(store, SQL_KEY_POSTPONE, failure), 70);
	assert_int_equal(due_after(store, SQL_KEYS_RETAIN, settings), DUE_ON_REQUEST);
	assert_int_equal(due_after(store, SQL_KEY_FAIL, failure), DUE_ON_REQUEST);
	store_close(store);
}

static void newer_format_is_refused_and_kept(void **state)
{
	(void)state;
	store_close(open_here());
	run_sql("PRAGMA user_version = 2");
	assert_null(store_open("."));
	assert_int_equal(files_matching("*.damaged-*"), 0);
}

static void assert_starts_afresh(void)
{
	struct store *store = open_here();

	assert_true(files_matching(STORE_FILE ".damaged-*") > 0);
	assert_false(has_request(store, 1));
	save(store, SQL_REQUEST_SAVE, 1);
	assert_int_equal(store_sync(store), 0);
	store_close(store);
}

static void foreign_file_is_set_aside(void **state)
{
	(void)state;
	write_file(STORE_FILE, "This is no database, however long one goes on reading it.");
	assert_starts_afresh();
}

static void missing_table_is_set_aside(void **state)
{
	(void)state;
	store_close(open_here());
	run_sql("DROP TABLE keys");
	assert_starts_afresh();
}

static void damaged_page_is_set_aside(void **state)
{
	struct store *store = open_here();
	char rubbish[4096];
	int file;

	(void)state;
	for (uint64_t id = 1; id < 2000; id++)
		save(store, SQL_REQUEST_SAVE, id);
	store_sync(store);
	store_close(store);
	memset(rubbish, 0x5a, sizeof(rubbish));
	file = open(STORE_FILE, O_WRONLY);
	assert_int_equal(pwrite(file, rubbish, sizeof(rubbish), 15 * 4096), sizeof(rubbish));
	close(file);
	assert_starts_afresh();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		test_in_directory(commit_survives_a_kill),
		test_in_directory(payload_goes_with_its_last_request),
		test_in_directory(full_disk_drops_proposals_and_keeps_the_rest),
		test_in_directory(latest_outcome_is_kept_until_it_expires),
		test_in_directory(late_result_leaves_a_deleted_files_key_alone),
		test_in_directory(failed_removal_yields_to_grace_and_retention),
		test_in_directory(newer_format_is_refused_and_kept),
		test_in_directory(foreign_file_is_set_aside),
		test_in_directory(missing_table_is_set_aside),
		test_in_directory(damaged_page_is_set_aside),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
