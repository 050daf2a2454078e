// SPDX-License-Identifier: GPL-2.0
#include "fixture.h"

#include "support/clock.h"
#include "agent/coordinator/config.h"
#include "agent/coordinator/request.h"

static char problem[PROBLEM_SIZE];

static void assert_refused(const char *text, const char *expected)
{
	struct config config;

	write_file("conf", text);
	assert_false(config_load(&config, "conf", NULL, problem));
	if (strncmp(problem, expected, strlen(expected)))
		fail_msg("expected '%s', not '%s'", expected, problem);
}

static void reads_archives_and_settings(void **state)
{
	struct config config;

	(void)state;
	write_file("conf", "# a comment\n[archive 2]\n  type = posix\n  path = /a b\n"
			   "  copytools = 3\n  threads = 4 ; why\n"
			   "[coordinator]\nbandwidth = 2M\nremove_grace = 2h\nabort_on_write = on\n"
			   "user_request_mask = archive RESTORE");
	assert_true(config_load(&config, "conf", "/one", problem));
	assert_int_equal(config.archive_count, 2);
	assert_int_equal(config.archives[0].id, 2);
	assert_int_equal(config.archives[0].copytools, 3);
	assert_int_equal(config.archives[0].option_count, 2);
	assert_string_equal(config.archives[0].options[0], "--path=/a b");
	assert_string_equal(config.archives[0].options[1], "--threads=4");
	assert_int_equal(config.archives[1].id, 1);
	assert_string_equal(config_option(&config.archives[1], "path"), "/one");
	assert_int_equal(config.settings.bandwidth, 2 << 20);
	assert_int_equal(config.settings.remove_grace, 2 * HOUR_MS);
	assert_true(config.settings.abort_on_write);
	assert_int_equal(config.settings.user_request_mask,
			 HSMFS_REQUEST_BIT(HUA_ARCHIVE) | HSMFS_REQUEST_BIT(HUA_RESTORE));
	config_free(&config);
}

static void errors_name_file_line_and_key(void **state)
{
	static char long_line[100000] = "[archive 1]\npath = ";

	(void)state;
	assert_refused("[coordinator]\n\nmax_requests = 0\n", "conf:3: max_requests: '0' is not");
	assert_refused("[coordinator]\nspeed = 1\n", "conf:2: speed: no such setting");
	assert_refused("[coordinator]\nnonsense\nspeed = 1\n", "conf:2: expected [section]");
	assert_refused("type = posix\n", "conf:1: type: comes before any [section]");
	assert_refused("[archive 0]\ntype = posix\n", "conf:1: [archive 0]: archive ids go");
	assert_refused("[archive 65536]\n", "conf:1: [archive 65536]: archive ids go");
	assert_refused("[archive 1\n", "conf:1: [archive 1: the ']' is missing");
	assert_refused("[archive 1] type = posix\n", "conf:1: [archive 1]: 'type = posix' needs");
	assert_refused("[archive 1]\ntype = ../sh\n", "conf:2: type: '../sh'");
	assert_refused("[archive 1]\npath = /a\n", "conf:1: type: missing");
	assert_refused("[archive 1]\ntype = posix\n", "conf:1: path: missing");
	assert_refused("[archive 1]\ncopytools = -1\n", "conf:2: copytools: '-1'");
	memset(long_line + strlen(long_line), 'x', sizeof(long_line) / 2);
	assert_refused(long_line, "conf:2: the line is");
}

static void duplicates_and_near_misses_are_named(void **state)
{
	(void)state;
	assert_refused("[coordinator]\npaused = no\n[Coordinator]\nPAUSED = yes\n",
		       "conf:4: paused: given twice; the first is on line 2");
	assert_refused("[archive 1]\ncopytools = 1\n[archive 01]\ncopytools = 2\n",
		       "conf:4: copytools: given twice; the first is on line 2");
	assert_refused("[coordinator]\nmax-request = 1\n",
		       "conf:2: max-request: no such setting; did you mean max_requests?");
	assert_refused("[archive 1]\n\ntpye = posix\n",
		       "conf:3: tpye: no such key; did you mean type?");
	assert_refused("[archive1]\n",
		       "conf:1: [archive1]: no such section; did you mean [archive N]?");
	assert_refused("[coordinator 1]\n",
		       "conf:1: [coordinator 1]: no such section; did you mean [coordinator]?");
	assert_refused(
		"[main]\n",
		"conf:1: [main]: no such section; did you mean [archive N] or [coordinator]");
}

/* As a power cut can leave it. What is left of the path would be another directory. */
static void refuses_a_tail_of_zeros(void **state)
{
	struct config config;

	(void)state;
	write_file("conf", "[archive 1]\ntype = posix\npath = /mnt");
	assert_int_equal(truncate("conf", 60), 0);
	assert_false(config_load(&config, "conf", NULL, problem));
	assert_non_null(strstr(problem, "conf:3: the line is not text"));
}

static void refuses_unreadable_file_and_two_first_archives(void **state)
{
	struct config config;

	(void)state;
	assert_false(config_load(&config, "absent", NULL, problem));
	assert_string_equal(problem, "absent: No such file or directory");
	assert_false(config_load(&config, ".", NULL, problem));
	assert_string_equal(problem, ".: Is a directory");
	write_file("conf", "[archive 1]\ntype = posix\npath = /a\n");
	assert_false(config_load(&config, "conf", "/b", problem));
	assert_non_null(strstr(problem, "--archive"));
}

static void bad_values_change_nothing(void **state)
{
	static const char *const bad[] = { "-1", "9223372036854775808", "99999999999999999999",
					   "1x" };
	struct settings settings, before;
	char value[SETTING_TEXT_SIZE];
	const char *name;

	(void)state;
	settings_init(&settings);
	before = settings;
	for (size_t i = 0; (name = settings_get(&settings, i, value)); i++) {
		for (size_t j = 0; j < sizeof(bad) / sizeof(*bad); j++) {
			assert_false(settings_set(&settings, name, bad[j], problem));
			assert_memory_equal(problem, name, strlen(name));
		}
	}
	assert_false(settings_set(&settings, "max_requests", "0", problem));
	assert_false(settings_set(&settings, "other_request_mask", "RELEASE", problem));
	assert_memory_equal(&settings, &before, sizeof(settings));
}

static void printed_values_read_back(void **state)
{
	struct settings settings, copy = {};
	char value[SETTING_TEXT_SIZE];
	const char *name;

	(void)state;
	settings_init(&settings);
	assert_true(settings_set(&settings, "retry_delay", "1500ms", problem));
	assert_true(settings_set(&settings, "group_request_mask", "", problem));
	assert_true(settings_set(&settings, "user_request_mask",
				 "noop archive restore remove cancel", problem));
	for (size_t i = 0; (name = settings_get(&settings, i, value)); i++)
		assert_true(settings_set(&copy, name, value, problem));
	assert_memory_equal(&settings, &copy, sizeof(settings));
}

static void back_off_doubles_up_to_its_limit(void **state)
{
	(void)state;
	assert_int_equal(back_off(1000, 5000, 1), 1000);
	assert_int_equal(back_off(1000, 5000, 3), 4000);
	assert_int_equal(back_off(1000, 5000, 65535), 5000);
	assert_int_equal(back_off(9000, 5000, 1), 5000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		test_in_directory(reads_archives_and_settings),
		test_in_directory(errors_name_file_line_and_key),
		test_in_directory(duplicates_and_near_misses_are_named),
		test_in_directory(refuses_a_tail_of_zeros),
		test_in_directory(refuses_unreadable_file_and_two_first_archives),
		cmocka_unit_test(bad_values_change_nothing),
		cmocka_unit_test(printed_values_read_back),
		cmocka_unit_test(back_off_doubles_up_to_its_limit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
