// SPDX-License-Identifier: GPL-2.0
/* Sizes, durations, names in JSON and in commands, advice, and suggestions. */
#include <errno.h>

#include "agent/cli/advice.h"
#include "agent/cli/command.h"
#include "agent/cli/human.h"
#include "tests/unit/lib/property.h"

static void assert_text(char *text, const char *expected)
{
	assert_string_equal(text, expected);
	free(text);
}

static void sizes_and_durations(void **state)
{
	(void)state;
	assert_string_equal(human_size(1023).text, "1023 B");
	assert_string_equal(human_size(1536).text, "1.5 KiB");
	assert_string_equal(human_size((1 << 20) - 1).text, "1.0 MiB");
	assert_string_equal(human_size(204ULL << 30).text, "204 GiB");
	assert_string_equal(human_size(UINT64_MAX).text, "16.0 EiB");
	assert_string_equal(human_duration(59).text, "59s");
	assert_string_equal(human_duration(125).text, "2m05s");
	assert_string_equal(human_duration(3600).text, "1h00m");
	assert_string_equal(human_duration(98 * 3600).text, "4d02h");
}

static void names_are_quoted_only_as_far_as_needed(void **state)
{
	(void)state;
	assert_text(shell_word("a/b.dat"), "a/b.dat");
	assert_text(shell_word("-f"), "./-f");
	assert_text(shell_word(""), "''");
	assert_text(shell_word("it's $x"), "'it'\"'\"'s $x'");
	assert_text(shell_word("a\n"), "$'a\n'");
}

static void json_keeps_every_name_exact(void **state)
{
	json_t *object = put_text(put_text(json_object(), "a", "\\\n\xc3\xa9"), "b", "\\\xff");

	(void)state;
	assert_text(json_dumps(object, JSON_COMPACT | JSON_ENSURE_ASCII),
		    "{\"a\":\"\\\\\\n\\u00E9\",\"b\":\"\\\\\\\\\\\\xff\",\"b_hex\":\"5cff\"}");
	json_decref(object);
}

static void every_reason_has_advice_of_its_own(void **state)
{
	char *general = advice_for(&(struct failure){ .error = ENOTRECOVERABLE }, "f");
	enum hsmfs_reason reason = HSMFS_REASON_NOTHING_TO_DO;

	(void)state;
	for (; hsmfs_reason_text(reason); reason++) {
		char *advice = advice_for(
			&(struct failure){ .error = ENOTRECOVERABLE, .reason = reason }, "f");

		assert_string_not_equal(advice, general);
		assert_null(strchr(advice, '$'));
		free(advice);
	}
	assert_true(reason > HSMFS_REASON_OTHER_COPYTOOL);
	free(general);
}

static void every_errno_has_advice(void **state)
{
	(void)state;
	for (int error = 1; error <= EHWPOISON; error++) {
		struct failure failure = failure_of(error);

		for (int ended = 0; ended < 2; ended++) {
			char *advice = advice_for(&failure, "f");

			assert_true(advice && *advice);
			free(advice);
			failure.note = "";
		}
	}
}

static void a_command_that_cannot_be_completed_is_left_out(void **state)
{
	(void)state;
	assert_text(advice_expand("look (ls $F)", "a b"), "look (ls 'a b')");
	assert_text(advice_expand("repair (hsmfs fsck $M)", "/proc"), "repair");
}

static void the_nearest_command_is_suggested(void **state)
{
	(void)state;
	assert_string_equal(command_nearest("", "archive"), "hsm_archive");
	assert_string_equal(command_nearest("", "relaese"), "hsm_release");
	assert_string_equal(command_nearest("hsm_", "stat"), "hsm_state");
	assert_string_equal(command_nearest("", "hsm-remove"), "hsm_remove");
	assert_string_equal(command_nearest("", "FSCK"), "fsck");
	assert_null(command_nearest("", "zebra"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sizes_and_durations),
		cmocka_unit_test(names_are_quoted_only_as_far_as_needed),
		cmocka_unit_test(json_keeps_every_name_exact),
		cmocka_unit_test(every_reason_has_advice_of_its_own),
		cmocka_unit_test(every_errno_has_advice),
		cmocka_unit_test(a_command_that_cannot_be_completed_is_left_out),
		cmocka_unit_test(the_nearest_command_is_suggested),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
