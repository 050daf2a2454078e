// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "property.h"
#include "support/units.h"

#define UNTOUCHED 12345

static void units_multiply_or_overflow(void **state)
{
	static const struct {
		int (*parse)(const char *text, uint64_t *value);
		const char *suffix;
		uint64_t factor;
	} units[] = {
		{ parse_size, "", 1 },
		{ parse_size, "b", 1 },
		{ parse_size, "k", 1024 },
		{ parse_size, " MiB", 1048576 },
		{ parse_size, "gB", 1073741824 },
		{ parse_size, "TIB", 1099511627776 },
		{ parse_duration, "", 1000 },
		{ parse_duration, "MS", 1 },
		{ parse_duration, "s", 1000 },
		{ parse_duration, "m", 60000 },
		{ parse_duration, " h", 3600000 },
		{ parse_duration, "d", 86400000 },
	};

	(void)state;
	for (int round = 0; round < ROUNDS; round++) {
		size_t unit = random_below(COUNT(units));
		uint64_t number = random_number(), value = UNTOUCHED, product;
		int overflows = __builtin_mul_overflow(number, units[unit].factor, &product);
		char text[32];

		snprintf(text, sizeof(text), "%" PRIu64 "%s", number, units[unit].suffix);
		assert_int_equal(units[unit].parse(text, &value), overflows ? -ERANGE : 0);
		assert_int_equal(value, overflows ? UNTOUCHED : product);
	}
}

static void bad_text_is_refused(void **state)
{
	static const char *const texts[] = { "",     "K",   "-1",  "+1",  " 1",	 "1.5",
					     "0x10", "1KK", "1iB", "1 2", "1\n", "1e3" };
	uint64_t value = UNTOUCHED;

	(void)state;
	for (size_t i = 0; i < COUNT(texts); i++) {
		assert_int_equal(parse_size(texts[i], &value), -EINVAL);
		assert_int_equal(parse_duration(texts[i], &value), -EINVAL);
		assert_int_equal(parse_number(texts[i], 0, UINT64_MAX, &value), -EINVAL);
	}
	assert_int_equal(value, UNTOUCHED);
}

static void numbers_keep_to_their_range(void **state)
{
	uint64_t value;

	(void)state;
	assert_int_equal(parse_number("0", 1, 10, &value), -ERANGE);
	assert_int_equal(parse_number("11", 1, 10, &value), -ERANGE);
	assert_int_equal(parse_number("18446744073709551616", 0, UINT64_MAX, &value), -ERANGE);
	assert_int_equal(parse_number("1K", 0, UINT64_MAX, &value), -EINVAL);
	assert_int_equal(parse_number("010", 10, 10, &value), 0);
	assert_int_equal(value, 10);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(units_multiply_or_overflow),
		cmocka_unit_test(bad_text_is_refused),
		cmocka_unit_test(numbers_keep_to_their_range),
	};

	return cmocka_run_group_tests(tests, seed_random, NULL);
}
