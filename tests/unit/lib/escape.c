// SPDX-License-Identifier: GPL-2.0
#include <locale.h>
#include <wchar.h>
#include <wctype.h>

#include <hsmfs/hsmfs.h>

#include "property.h"

static void escapes_known_names(void **state)
{
	static const char *const cases[][2] = {
		{ "", "" },
		{ "-a b'c\"$d%s", "-a b'c\"$d%s" },
		{ "a\nb\\n", "a\\nb\\\\n" },
		{ "\t\x1b[2J\x7f", "\\x09\\x1b[2J\\x7f" },
		{ "é日本😀", "é日本😀" },
		{ "\xff\x80", "\\xff\\x80" },
		{ "\xc2\x9b", "\\xc2\\x9b" }, /* a terminal takes it for ESC [ */
		{ "\xe2\x80\xae", "\\xe2\\x80\\xae" }, /* right-to-left override */
		{ "\xc0\xaf", "\\xc0\\xaf" }, /* overlong */
		{ "\xed\xa0\x80", "\\xed\\xa0\\x80" }, /* surrogate */
		{ "\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80" }, /* past Unicode */
		{ "\xe6\x97", "\\xe6\\x97" }, /* cut short */
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		char *escaped = hsmfs_escape(cases[i][0]);

		assert_string_equal(escaped, cases[i][1]);
		free(escaped);
	}
}

static void unescape(const char *in, char *out)
{
	while (*in) {
		if (in[0] != '\\') {
			*out++ = *in++;
		} else if (in[1] == 'x') {
			*out++ = strtol((char[]){ in[2], in[3], 0 }, NULL, 16);
			in += 4;
		} else {
			*out++ = in[1] == 'n' ? '\n' : in[1];
			in += 2;
		}
	}
	*out = '\0';
}

static void any_name_becomes_printable_and_can_be_recovered(void **state)
{
	(void)state;
	assert_non_null(setlocale(LC_CTYPE, "C.UTF-8"));
	for (int round = 0; round < ROUNDS; round++) {
		char name[16], recovered[16], *escaped;
		wchar_t wide[4 * sizeof(name)];

		random_text(
			name, sizeof(name),
			"anx0\\\n\x01\x1b\x7f\x80\x90\x9b\xa0\xa8\xbf\xc0\xc2\xe0\xe2\xed\xf0\xf4\xff");
		escaped = hsmfs_escape(name);
		assert_true(mbstowcs(wide, escaped, COUNT(wide)) < COUNT(wide));
		for (const wchar_t *character = wide; *character; character++)
			assert_false(iswcntrl(*character));
		unescape(escaped, recovered);
		assert_string_equal(recovered, name);
		free(escaped);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(escapes_known_names),
		cmocka_unit_test(any_name_becomes_printable_and_can_be_recovered),
	};

	return cmocka_run_group_tests(tests, seed_random, NULL);
}
