// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <limits.h>

#include "fixture.h"

#include "agent/coordinator/last_words.h"

static void full_standard_error_loses_lines_but_not_the_last_words(void **state)
{
	int saved = dup(STDERR_FILENO), from[2], to[2];
	char words[LAST_WORDS_SIZE] = "", passed[2 * PIPE_BUF];

	(void)state;
	assert_int_equal(last_words_open(from), 0);
	assert_int_equal(pipe(to), 0);
	assert_int_equal(fcntl(to[1], F_SETPIPE_SZ, PIPE_BUF), PIPE_BUF);
	for (int i = 0; i < 100; i++)
		dprintf(from[1], "%099d\n", i);
	dprintf(from[1], "<3>the end\n");

	dup2(to[1], STDERR_FILENO);
	alarm(60);
	last_words_relay(from[0], words);
	alarm(0);
	dup2(saved, STDERR_FILENO);
	assert_string_equal(words, "the end");
	assert_int_equal(read(to[0], passed, sizeof(passed)), PIPE_BUF / 100 * 100);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(full_standard_error_loses_lines_but_not_the_last_words),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
