// SPDX-License-Identifier: LGPL-2.1-or-later
/* Sizes as Lustre's programs take them. */
#include <ctype.h>
#include <stdlib.h>

#include "internal.h"

#define DIGITS "0123456789"

/* Returns 0 for an unknown suffix. */
static unsigned long long unit_of(const char *suffix, bool bytes_spec)
{
	static const char powers[] = "kmgtpe";
	int letter = tolower((unsigned char)*suffix);
	const char *power = strchr(powers, letter), *rest = suffix + 1;

	if (*rest && strcasecmp(rest, "b") && strcasecmp(rest, "i") && strcasecmp(rest, "ib"))
		return 0;
	if (power)
		return 1ULL << 10 * (power - powers + 1);
	if (letter == 'b')
		return bytes_spec ? 1 : 512;
	return letter == 'c';
}

/* Works from the last digit, and splits @unit, so that nothing overflows or is rounded twice. */
static unsigned long long fraction_of(unsigned long long unit, const char *digits, size_t count)
{
	unsigned long long part = 0;

	while (count--) {
		unsigned int digit = digits[count] - '0';

		part = unit / 10 * digit + part / 10 + (unit % 10 * digit + part % 10) / 10;
	}
	return part;
}

int llapi_parse_size(const char *text, unsigned long long *size, unsigned long long *units,
		     int bytes_spec)
{
	unsigned long long total, unit = *units ?: 1;
	const char *fraction;
	size_t places = 0;
	char *end;

	text += strspn(text, " \t+");
	if (!isdigit((unsigned char)text[*text == '.']))
		return -EINVAL;
	errno = 0;
	total = strtoull(text, &end, 0);
	if (errno)
		return -EINVAL;
	fraction = end + 1;
	if (*end == '.') {
		places = strspn(fraction, DIGITS);
		end += 1 + places;
	}
	if (*end)
		unit = unit_of(end, bytes_spec);
	if (!unit || __builtin_mul_overflow(total, unit, &total) ||
	    __builtin_add_overflow(total, fraction_of(unit, fraction, places), &total))
		return -EINVAL;
	*size = total;
	*units = unit;
	return 0;
}
