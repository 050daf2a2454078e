// SPDX-License-Identifier: GPL-2.0
/* The note of which archives a filesystem has used. */
#include "posix/history.h"

#include "fuzz.h"

#define LINE "1 5a31c0de-0000-4000-8000-000000000001 /archive\n"

static bool mentions(const uint8_t *data, size_t size, const uuid_t id)
{
	char text[UUID_STR_LEN];

	uuid_unparse(id, text);
	for (size_t i = 0; i + strlen(text) <= size; i++)
		if (!strncasecmp((const char *)data + i, text, strlen(text)))
			return true;
	return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct history history;
	int err = history_load(&history, fuzz_file(data, size), "/archive");

	if (err) {
		check(err == -EBADMSG || err == -EPROTONOSUPPORT);
		return 0;
	}
	fuzz_accepted++;
	/* Damage must not pass for "never used". */
	check(history.any_used == (size > 0));
	check(!history.any_used || mentions(data, size, history.first_id));
	if (history.path_used) {
		check(mentions(data, size, history.id));
		check(history.several_used || !uuid_compare(history.id, history.first_id));
	}
	return 0;
}

void fuzz_seeds(void)
{
	fuzz_seed_text(LINE);
	fuzz_seed_text("1 00000000-1111-4222-8333-444444444444 /old\\nplace\n" LINE);
}
