// SPDX-License-Identifier: GPL-2.0
#include <errno.h>

#include <hsmfs/hsmfs.h>

#include "agent/cli/lctl/changelog_user_mask.h"
#include "tests/unit/lib/property.h"

#define BEFORE (1U << CL_MARK | 1U << CL_CREATE | 1U << CL_HSM)

static void masks_are_replaced_or_edited(void **state)
{
	static const char *const cases[][2] = {
		{ "unlnk", "MARK,UNLNK" },
		{ " MKDIR,RMDIR  hsm ", "MARK,MKDIR,RMDIR,HSM" },
		{ "+UNLNK", "MARK,CREAT,UNLNK,HSM" },
		{ "-CREAT HSM + OPEN", "MARK,OPEN" },
		{ "-ALL", "MARK" },
		{ "ALL-DEFAULT", "MARK,OPEN,ATIME,GXATR,NOPEN" },
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		uint32_t mask = BEFORE;
		char *text;

		assert_int_equal(changelog_mask_parse(cases[i][0], &mask), 0);
		text = changelog_mask_text(mask, ",");
		assert_string_equal(text, cases[i][1]);
		free(text);
	}
}

static void bad_masks_change_nothing(void **state)
{
	static const char *const cases[] = { "", "+", "CREA", "CREATE", "OPEN -", "+-HSM", "7" };

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		uint32_t mask = BEFORE;

		assert_int_equal(changelog_mask_parse(cases[i], &mask), -EINVAL);
		assert_int_equal(mask, BEFORE);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(masks_are_replaced_or_edited),
		cmocka_unit_test(bad_masks_change_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
