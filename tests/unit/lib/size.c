// SPDX-License-Identifier: GPL-2.0
#include <hsmfs/hsmfs.h>

#include "property.h"

static void sizes_are_read_as_lustre_reads_them(void **state)
{
	static const struct {
		const char *text;
		unsigned long long units, size, units_after;
	} cases[] = {
		{ "7", 0, 7, 1 },
		{ "7", 1 << 20, 7 << 20, 1 << 20 },
		{ "0.5", 1 << 20, 1 << 19, 1 << 20 },
		{ "7c", 1 << 20, 7, 1 },
		{ "2b", 1, 1024, 512 },
		{ "0x10k", 1, 16384, 1024 },
		{ "1.5G", 1, 3 << 29, 1 << 30 },
		{ ".25MiB", 1, 1 << 18, 1 << 20 },
		{ "1.999kB", 1, 2046, 1024 },
		{ "15.99999999999999999999999e", 1, UINT64_MAX, 1ULL << 60 },
	};
	unsigned long long size, units;

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		units = cases[i].units;
		assert_int_equal(llapi_parse_size(cases[i].text, &size, &units, 0), 0);
		assert_int_equal(size, cases[i].size);
		assert_int_equal(units, cases[i].units_after);
	}
	assert_int_equal(llapi_parse_size("2b", &size, &units, 1), 0);
	assert_int_equal(size, 2);
}

static void a_bad_size_changes_nothing(void **state)
{
	static const char *const texts[] = {
		"", ".", "k", "-1", " -1", "1x", "1kk", "1.2.3", "16e", "18446744073709551616",
	};
	unsigned long long size = 3, units = 5;

	(void)state;
	for (size_t i = 0; i < COUNT(texts); i++)
		assert_int_equal(llapi_parse_size(texts[i], &size, &units, 0), -EINVAL);
	assert_int_equal(size, 3);
	assert_int_equal(units, 5);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sizes_are_read_as_lustre_reads_them),
		cmocka_unit_test(a_bad_size_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
