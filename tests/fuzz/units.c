// SPDX-License-Identifier: GPL-2.0
/* Sizes, durations and numbers, against arithmetic that cannot overflow. */
#include <ctype.h>

#include "support/units.h"

#include "fuzz.h"

/* Returns what follows the digits and blanks. */
static const char *take_number(const char *text, __uint128_t *number)
{
	check(isdigit((unsigned char)*text));
	for (*number = 0; isdigit((unsigned char)*text); text++) {
		*number = *number * 10 + (*text - '0');
		check(*number <= UINT64_MAX);
	}
	return text + strspn(text, " \t");
}

static bool accepted(int err)
{
	check(!err || err == -EINVAL || err == -ERANGE);
	return !err;
}

static bool try_size(const char *text)
{
	static const char prefixes[] = "BKMGT";
	__uint128_t number;
	const char *prefix;
	uint64_t bytes;

	if (!accepted(parse_size(text, &bytes)))
		return false;
	text = take_number(text, &number);
	prefix = *text ? strchr(prefixes, toupper((unsigned char)*text)) : prefixes;
	check(prefix && number << 10 * (prefix - prefixes) == bytes);
	return true;
}

static bool try_duration(const char *text)
{
	static const char letters[] = "smhd";
	static const uint64_t factors[] = { 1000, 60000, 3600000, 86400000 };
	__uint128_t number;
	const char *letter;
	uint64_t ms;

	if (!accepted(parse_duration(text, &ms)))
		return false;
	text = take_number(text, &number);
	letter = *text ? strchr(letters, tolower((unsigned char)*text)) : letters;
	check(letter && number * (strcasecmp(text, "ms") ? factors[letter - letters] : 1) == ms);
	return true;
}

static void try_number(const char *text)
{
	__uint128_t number;
	uint64_t value;

	if (accepted(parse_number(text, 1, UINT32_MAX, &value)))
		check(!*take_number(text, &number) && number == value && value &&
		      value <= UINT32_MAX);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = fuzz_text(data, size);

	try_number(text);
	fuzz_accepted += try_size(text) + try_duration(text) > 0;
	free(text);
	return 0;
}

void fuzz_seeds(void)
{
	fuzz_seed_text("18446744073709551615");
	fuzz_seed_text("16777215 TiB");
	fuzz_seed_text("64k");
	fuzz_seed_text("250ms");
	fuzz_seed_text("213503982334d");
}
