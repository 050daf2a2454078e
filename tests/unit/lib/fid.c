// SPDX-License-Identifier: GPL-2.0
#include <hsmfs/hsmfs.h>

#include "property.h"

static void a_printed_fid_parses_back(void **state)
{
	(void)state;
	for (int round = 0; round < ROUNDS; round++) {
		struct lu_fid fid = { random_number(), random_number(), random_number() }, parsed;
		char text[FID_LEN + 8], *end;

		snprintf(text, sizeof(text), round % 2 ? DFID "/f" : " " DFID_NOBRACE "/f",
			 PFID(&fid));
		assert_int_equal(llapi_fid_parse(text, &parsed, &end), 0);
		assert_memory_equal(&parsed, &fid, sizeof(fid));
		assert_string_equal(end, "/f");
	}
}

static void bad_text_is_refused(void **state)
{
	static const char *const malformed[] = { "",	   "[]",     "1",      "1:2",
						 "1:2:",   "1::3",   "-1:2:3", "1:-2:3",
						 "1: 2:3", "0x:2:3", "f" };
	static const char *const too_large[] = { "0x10000000000000000:1:0", "1:0x100000000:0",
						 "1:1:4294967296" };
	struct lu_fid fid;

	(void)state;
	for (size_t i = 0; i < COUNT(malformed); i++)
		assert_int_equal(llapi_fid_parse(malformed[i], &fid, NULL), -EINVAL);
	for (size_t i = 0; i < COUNT(too_large); i++)
		assert_int_equal(llapi_fid_parse(too_large[i], &fid, NULL), -ERANGE);
	assert_int_equal(llapi_fid_parse(NULL, &fid, NULL), -EINVAL);
}

static void any_text_is_parsed_within_its_bounds(void **state)
{
	(void)state;
	for (int round = 0; round < ROUNDS; round++) {
		char noise[24], *text, *end;
		struct lu_fid fid;
		int err;

		random_text(noise, sizeof(noise), "0011299xf:::[] -");
		text = strdup(noise);
		err = llapi_fid_parse(text, &fid, &end);
		if (err)
			assert_true(err == -EINVAL || err == -ERANGE);
		else
			assert_in_range(end - text, strlen("0:0:0"), strlen(text));
		free(text);
	}
}

static void other_filesystems_have_no_fids(void **state)
{
	struct lu_fid fid;

	(void)state;
	assert_int_equal(llapi_path2fid("/proc/version", &fid), -ENODEV);
	assert_int_equal(hsmfs_open_mount("/proc/version"), -ENODEV);
	assert_int_equal(hsmfs_open_mount("/proc/no such file"), -ENOENT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_printed_fid_parses_back),
		cmocka_unit_test(bad_text_is_refused),
		cmocka_unit_test(any_text_is_parsed_within_its_bounds),
		cmocka_unit_test(other_filesystems_have_no_fids),
	};

	return cmocka_run_group_tests(tests, seed_random, NULL);
}
