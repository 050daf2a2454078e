// SPDX-License-Identifier: GPL-2.0
/* Text in the daemon's replies is escaped, and fsck runs commands that are made of it. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "agent/cli/daemon.h"

static void assert_unescapes(const char *escaped, const char *expected)
{
	char *text = unescape(escaped);

	assert_string_equal(text, expected);
	free(text);
}

static void test_any_two_bytes_come_back(void **state)
{
	(void)state;
	for (int first = 1; first <= UINT8_MAX; first++) {
		for (int second = 1; second <= UINT8_MAX; second++) {
			const char text[] = { first, second, '4', '1', '\0' };
			char *escaped = hsmfs_escape(text);

			assert_unescapes(escaped, text);
			free(escaped);
		}
	}
}

static void test_a_broken_escape_stays(void **state)
{
	(void)state;
	assert_unescapes("a\\", "a\\");
	assert_unescapes("\\x", "\\x");
	assert_unescapes("\\x4", "\\x4");
	assert_unescapes("\\q", "\\q");
	assert_unescapes(NULL, "");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_any_two_bytes_come_back),
		cmocka_unit_test(test_a_broken_escape_stays),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
