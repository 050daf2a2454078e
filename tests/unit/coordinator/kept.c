// SPDX-License-Identifier: GPL-2.0
#include "fixture.h"

#include <errno.h>
#include <sys/stat.h>

#include "agent/coordinator/kept.h"

static char problem[PROBLEM_SIZE];

static int change(struct kept *kept, const char *text)
{
	json_t *changes = json_loads(text, 0, NULL);
	int error = kept_change(kept, changes);

	json_decref(changes);
	return error;
}

static struct settings after_restart(void)
{
	struct settings settings;
	struct kept kept;

	settings_init(&settings);
	assert_true(kept_open(&kept, ".", problem));
	kept_apply(&kept, &settings);
	kept_close(&kept);
	return settings;
}

static void values_last_until_forgotten(void **state)
{
	struct kept kept;

	(void)state;
	assert_true(kept_open(&kept, ".", problem));
	assert_int_equal(change(&kept, "{\"max_requests\":\"7\",\"paused\":\"yes\"}"), 0);
	assert_true(after_restart().paused);
	assert_int_equal(change(&kept, "{\"paused\":null}"), 0);
	assert_false(after_restart().paused);
	assert_int_equal(after_restart().max_requests, 7);
	kept_close(&kept);
}

static void failed_write_changes_nothing(void **state)
{
	struct kept kept;

	(void)state;
	write_file(KEPT_FILE, "{\"version\":1,\"settings\":{\"max_requests\":\"7\"}}");
	assert_true(kept_open(&kept, ".", problem));
	assert_int_equal(symlink("/dev/full", KEPT_FILE ".new"), 0);
	assert_int_equal(change(&kept, "{\"max_requests\":\"8\"}"), -ENOSPC);
	assert_int_equal(after_restart().max_requests, 7);
	assert_int_equal(change(&kept, "{\"paused\":\"yes\"}"), 0);
	assert_int_equal(after_restart().max_requests, 7);
	kept_close(&kept);
}

static void unfit_files_are_refused(void **state)
{
	static const char *const cases[][2] = {
		{ "", "line 1" },
		{ "[]", "lacks" },
		{ "{\"version\":2}", "newer release" },
		{ "{\"version\":1,\"settings\":{\"paused\":1}}", "paused: the value is not" },
		{ "{\"version\":1,\"settings\":{\"max_requests\":\"0\"}}", "max_requests: '0'" },
	};
	struct kept kept;

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		write_file(KEPT_FILE, cases[i][0]);
		assert_false(kept_open(&kept, ".", problem));
		assert_non_null(strstr(problem, "./" KEPT_FILE ": "));
		assert_non_null(strstr(problem, cases[i][1]));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		test_in_directory(values_last_until_forgotten),
		test_in_directory(failed_write_changes_nothing),
		test_in_directory(unfit_files_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
