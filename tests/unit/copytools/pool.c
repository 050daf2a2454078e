// SPDX-License-Identifier: GPL-2.0
/* The queue and its threads, with this file in the kernel's place. */
#include <sys/resource.h>

#include "engine/pool.h"
#include "tests/unit/copytools/sandbox.h"

#define ACTIONS 600
#define FILE_SIZE 100
#define PATIENCE_MS 120000

/* Indexed by cookie. */
static struct hsm_copyaction_private {
	atomic_bool held; /* stalls once it has begun */
	atomic_int begun; /* its place in the order of beginning */
	atomic_int ends;
	atomic_int kept_alive;
	int verdict;
	int error;
	int flags;
	int niceness;
} actions[ACTIONS];

static atomic_int begun, commits;
static struct backend backend;
static struct tool tool = { .backend = &backend, .filesystem = { 1 } };
static struct pool *pool;
static int source;

int llapi_hsm_action_begin(struct hsm_copyaction_private **action,
			   const struct hsm_copytool_private *kernel,
			   const struct hsm_action_item *item, int mdt_index, int open_flags,
			   bool is_error)
{
	(void)kernel;
	(void)mdt_index;
	(void)open_flags;
	*action = &actions[item->hai_cookie];
	if (is_error)
		return 0;
	(*action)->niceness = getpriority(PRIO_PROCESS, 0);
	(*action)->begun = ++begun;
	while ((*action)->held)
		usleep(1000);
	return 0;
}

int llapi_hsm_action_end(struct hsm_copyaction_private **action, const struct hsm_extent *extent,
			 int flags, int error)
{
	(void)extent;
	(*action)->error = error;
	(*action)->flags = flags;
	(*action)->ends++;
	return (*action)->verdict;
}

int llapi_hsm_action_progress(struct hsm_copyaction_private *action,
			      const struct hsm_extent *extent, __u64 total, int flags)
{
	(void)action;
	(void)extent;
	(void)total;
	(void)flags;
	return 0;
}

int llapi_hsm_action_get_fd(const struct hsm_copyaction_private *action)
{
	(void)action;
	return dup(source);
}

int hsmfs_action_info(const struct hsm_copyaction_private *action, struct hsmfs_action_info *info,
		      char *path, size_t path_size)
{
	(void)path;
	(void)path_size;
	*info = (struct hsmfs_action_info){ .key = key_of(action - actions), .size = FILE_SIZE };
	return 0;
}

int hsmfs_action_note(const struct hsm_copyaction_private *action, const char *text)
{
	(void)action;
	(void)text;
	return 0;
}

int hsmfs_action_keep_alive(const struct hsm_copytool_private *kernel,
			    const struct hsm_action_item *item)
{
	(void)kernel;
	actions[item->hai_cookie].kept_alive++;
	return 0;
}

static void count_commit(struct object **objects, size_t count)
{
	commits++;
	posix_backend.commit(objects, count);
}

static void start_pool(unsigned int bulk_threads)
{
	memset(actions, 0, sizeof(actions));
	commits = 0;
	tool.advanced = false;
	backend = posix_backend;
	backend.commit = count_commit;
	source = random_file(FILE_SIZE);
	pool = pool_start(&tool, bulk_threads, 1);
	assert_non_null(pool);
}

static void submit(unsigned int cookie, unsigned int action, bool blocking)
{
	const struct hsm_action_item item = { .hai_len = sizeof(item),
					      .hai_action = action,
					      .hai_cookie = cookie };

	pool_submit(pool, &item, blocking);
}

static void await(const atomic_int *value)
{
	for (int waited = 0; !*value; waited++) {
		assert_true(waited < PATIENCE_MS);
		usleep(1000);
	}
}

static void submit_held(unsigned int cookie, unsigned int action, bool blocking)
{
	actions[cookie].held = true;
	submit(cookie, action, blocking);
	await(&actions[cookie].begun);
}

static void finish(unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		actions[i].held = false;
	for (unsigned int i = 0; i < count; i++)
		await(&actions[i].ends);
	assert_true(pool_stop(pool, PATIENCE_MS / 1000));
	for (unsigned int i = 0; i < count; i++)
		assert_int_equal(actions[i].ends, 1);
}

static void reader_passes_busy_bulk_threads(void **state)
{
	(void)state;
	start_pool(1);
	submit_held(0, HSMA_ARCHIVE, false);
	submit(1, HSMA_RESTORE, false);
	submit(2, HSMA_RESTORE, true);
	await(&actions[2].ends);
	assert_false(actions[1].begun);
	finish(3);
	assert_true(actions[0].niceness > actions[2].niceness || actions[2].niceness == 19);
}

static void readers_go_first_then_restores(void **state)
{
	(void)state;
	start_pool(1);
	submit_held(0, HSMA_ARCHIVE, false);
	submit_held(1, HSMA_RESTORE, true);
	submit(2, HSMA_ARCHIVE, false);
	submit(3, HSMA_RESTORE, false);
	submit(4, HSMA_RESTORE, true);
	actions[0].held = false;
	await(&actions[2].ends);
	finish(5);
	assert_true(actions[4].begun < actions[3].begun && actions[3].begun < actions[2].begun);
}

static void cancelled_or_refused_archives_leave_nothing(void **state)
{
	(void)state;
	start_pool(1);
	submit_held(0, HSMA_ARCHIVE, false);
	submit(1, HSMA_ARCHIVE, false);
	actions[2].verdict = -EBUSY;
	submit(2, HSMA_ARCHIVE, false);
	submit(3, 77, false);
	pool_cancel(pool, 1);
	assert_int_equal(actions[1].error, ECANCELED);
	pool_cancel(pool, 0);
	pool_cancel(pool, 99);
	finish(4);
	assert_int_equal(actions[0].error, ECANCELED);
	assert_int_equal(actions[3].error, EOPNOTSUPP);
	assert_int_equal(count_files("archive/objects"), 0);
}

static void verify_tells_a_sound_copy_from_a_lost_one(void **state)
{
	const struct hsmfs_key key = key_of(0);
	char path[OBJECT_NAME_SIZE], full_path[2 * OBJECT_NAME_SIZE];

	(void)state;
	key_path(&key, path);
	sprintf(full_path, "archive/%s", path);
	for (int round = 0; round < 3; round++) {
		bool damaged = round == 2;

		if (damaged)
			assert_ok(truncate(full_path, 0) || truncate(full_path, FILE_SIZE));
		start_pool(1);
		submit(0, round ? HSMFS_HSMA_VERIFY : HSMA_ARCHIVE, false);
		finish(1);
		assert_int_equal(actions[0].error, damaged ? EBADMSG : 0);
		assert_int_equal(actions[0].flags, damaged ? HSMFS_HP_FLAG_LOST : 0);
	}
}

static void queue_lives_only_while_the_tool_advances(void **state)
{
	(void)state;
	start_pool(1);
	submit_held(0, HSMA_ARCHIVE, false);
	submit(1, HSMA_ARCHIVE, false);
	pool_keep_alive(pool);
	assert_int_equal(actions[1].kept_alive, 0);
	submit(2, HSMA_RESTORE, true);
	for (int waited = 0; !actions[1].kept_alive; waited++) {
		assert_true(waited < PATIENCE_MS);
		usleep(1000);
		pool_keep_alive(pool);
	}
	assert_int_equal(actions[0].kept_alive, 0);
	finish(3);
}

static void stopping_ends_every_action(void **state)
{
	(void)state;
	start_pool(2);
	for (unsigned int i = 0; i < ACTIONS; i++)
		submit(i, HSMA_ARCHIVE, false);
	finish(0);
	for (unsigned int i = 0; i < ACTIONS; i++) {
		assert_int_equal(actions[i].ends, 1);
		assert_int_equal(actions[i].flags, actions[i].error ? HP_FLAG_RETRY : 0);
	}
}

static void many_archives_share_flushes_and_few_descriptors(void **state)
{
	struct rlimit limit;

	(void)state;
	getrlimit(RLIMIT_NOFILE, &limit);
	limit.rlim_cur = 64;
	setrlimit(RLIMIT_NOFILE, &limit);
	start_pool(4);
	for (unsigned int i = 0; i < ACTIONS; i++)
		submit(i, HSMA_ARCHIVE, false);
	finish(ACTIONS);
	for (unsigned int i = 0; i < ACTIONS; i++)
		assert_ok(actions[i].error);
	assert_int_equal(count_files("archive/objects"), 2 * ACTIONS);
	assert_true(commits < ACTIONS / 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sandbox_test(reader_passes_busy_bulk_threads),
		sandbox_test(readers_go_first_then_restores),
		sandbox_test(cancelled_or_refused_archives_leave_nothing),
		sandbox_test(verify_tells_a_sound_copy_from_a_lost_one),
		sandbox_test(queue_lives_only_while_the_tool_advances),
		sandbox_test(stopping_ends_every_action),
		sandbox_test(many_archives_share_flushes_and_few_descriptors),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
