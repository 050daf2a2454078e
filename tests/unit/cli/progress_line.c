// SPDX-License-Identifier: GPL-2.0
#include "agent/cli/progress_line.h"
#include "tests/unit/lib/property.h"

static const struct progress_view quarter = {
	.label = "restoring",
	.done = { 10, 1ULL << 30 },
	.total = { 40, 4ULL << 30 },
	.files_per_second = 10.0 / 32,
	.bytes_per_second = 32 << 20,
	.seconds = 30,
};

static void assert_line(const struct progress_view *view, size_t width, const char *expected)
{
	char *line = progress_line(view, width);

	assert_string_equal(line, expected);
	free(line);
}

static void a_narrow_line_keeps_what_matters_most(void **state)
{
	(void)state;
	assert_line(
		&quarter, 79,
		"restoring [##------]  25%  10/40 files  1.0 GiB/4.0 GiB  32.0 MiB/s  1m36s left");
	assert_line(&quarter, 62, "restoring [##------]  25%  10/40 files  32.0 MiB/s  1m36s left");
	assert_line(&quarter, 41, "restoring [###---------]  25%  1m36s left");
	assert_line(&quarter, 14, "restoring  25%");
}

static void no_time_is_promised_without_a_total_or_a_rate(void **state)
{
	struct progress_view view = {
		.label = "x", .done.files = 50, .files_per_second = 25, .seconds = 2
	};

	(void)state;
	assert_line(&view, 80, "x  50 files  25 files/s  2s so far");
	view.total.files = 100;
	view.files_per_second = 0;
	assert_line(&view, 53, "x [####----]  50%  50/100 files  0 files/s  2s so far");
}

static void small_files_count_as_work(void **state)
{
	const struct progress_view view = {
		.label = "x",
		.done = { 500, 1000 },
		.total = { 1000, 100 << 20 },
		.files_per_second = 50,
		.bytes_per_second = 100,
	};

	(void)state;
	assert_line(&view, 27, "x [###-----]  45%  12s left");
}

static void any_numbers_fit_any_width(void **state)
{
	static const uint64_t numbers[] = { 0, 1, 1023, 1 << 30, INT64_MAX };

	(void)state;
	for (size_t width = 0; width < 200; width++) {
		for (int i = 0; i < 5 * 5 * 5; i++) {
			const struct progress_view view = {
				.label = "archiving",
				.done = { numbers[i % 5], numbers[i % 5] },
				.total = { numbers[i / 5 % 5], numbers[i / 5 % 5] },
				.bytes_per_second = numbers[i / 25],
			};
			char *line = progress_line(&view, width);

			assert_true(strlen(line) <= width);
			free(line);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_narrow_line_keeps_what_matters_most),
		cmocka_unit_test(no_time_is_promised_without_a_total_or_a_rate),
		cmocka_unit_test(small_files_count_as_work),
		cmocka_unit_test(any_numbers_fit_any_width),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
