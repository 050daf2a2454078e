// SPDX-License-Identifier: LGPL-2.1-or-later
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <hsmfs/hsmfs.h>

#include "support/units.h"

struct unit {
	const char *suffix;
	uint64_t factor;
};

static const struct unit size_units[] = {
	{ "", 1 },
	{ "B", 1 },
	{ "K", 1ULL << 10 },
	{ "KB", 1ULL << 10 },
	{ "KiB", 1ULL << 10 },
	{ "M", 1ULL << 20 },
	{ "MB", 1ULL << 20 },
	{ "MiB", 1ULL << 20 },
	{ "G", 1ULL << 30 },
	{ "GB", 1ULL << 30 },
	{ "GiB", 1ULL << 30 },
	{ "T", 1ULL << 40 },
	{ "TB", 1ULL << 40 },
	{ "TiB", 1ULL << 40 },
	{ NULL, 0 },
};

static const struct unit duration_units[] = {
	{ "", 1000 },	  { "ms", 1 },	     { "s", 1000 }, { "m", 60000 },
	{ "h", 3600000 }, { "d", 86400000 }, { NULL, 0 },
};

static const struct unit no_units[] = { { "", 1 }, { NULL, 0 } };

static int parse_scaled(const char *text, const struct unit *unit, uint64_t *result)
{
	uint64_t number;
	char *suffix;

	/* strtoull() would take a sign, and wrap a negative number round. */
	if (!isdigit((unsigned char)*text))
		return -EINVAL;
	errno = 0;
	number = strtoull(text, &suffix, 10);
	suffix += strspn(suffix, " \t");
	while (unit->suffix && strcasecmp(suffix, unit->suffix))
		unit++;
	if (!unit->suffix)
		return -EINVAL;
	if (errno == ERANGE || number > UINT64_MAX / unit->factor)
		return -ERANGE;
	*result = number * unit->factor;
	return 0;
}

int parse_size(const char *text, uint64_t *bytes)
{
	return parse_scaled(text, size_units, bytes);
}

int parse_duration(const char *text, uint64_t *ms)
{
	return parse_scaled(text, duration_units, ms);
}

int parse_number(const char *text, uint64_t min, uint64_t max, uint64_t *number)
{
	uint64_t value;
	int err = parse_scaled(text, no_units, &value);

	if (err)
		return err;
	if (value < min || value > max)
		return -ERANGE;
	*number = value;
	return 0;
}

bool parse_whole_fid(const char *text, struct lu_fid *fid)
{
	char *end;

	return !llapi_fid_parse(text, fid, &end) && !*end;
}
