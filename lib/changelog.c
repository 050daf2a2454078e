// SPDX-License-Identifier: LGPL-2.1-or-later
/* The changelog's registered readers and settings. */
#include <ctype.h>
#include <stdlib.h>
#include <unistd.h>

#include "internal.h"

int hsmfs_changelog_register(int dir, struct hsmfs_changelog_reader *reader)
{
	return call_kernel(dir, HSMFS_IOC_CHANGELOG_REGISTER, reader);
}

int hsmfs_changelog_deregister(int dir, struct hsmfs_changelog_reader *reader)
{
	return call_kernel(dir, HSMFS_IOC_CHANGELOG_DEREGISTER, reader);
}

int hsmfs_changelog_clear(int dir, struct hsmfs_changelog_reader *reader)
{
	return call_kernel(dir, HSMFS_IOC_CHANGELOG_CLEAR, reader);
}

int hsmfs_changelog_info(int dir, struct hsmfs_changelog_info *info)
{
	return call_kernel(dir, HSMFS_IOC_CHANGELOG_INFO, info);
}

int hsmfs_changelog_configure(int dir, const struct hsmfs_changelog_settings *settings)
{
	return call_kernel(dir, HSMFS_IOC_CHANGELOG_CONFIGURE, settings);
}

int hsmfs_changelog_open(int dir, __u64 start, __u32 mask)
{
	struct hsmfs_changelog_open order = { .start = start, .mask = mask };

	return call_kernel(dir, HSMFS_IOC_CHANGELOG_OPEN, &order);
}

int hsmfs_changelog_parse_reader(const char *text, struct hsmfs_changelog_reader *reader)
{
	const char *digits = strncmp(text, "cl", 2) ? text : text + 2;
	char *end;
	unsigned long long id = strtoull(digits, &end, 10);

	*reader = (struct hsmfs_changelog_reader){ .id = 0 };
	if (isdigit((unsigned char)*digits) && (!*end || *end == '-')) {
		reader->id = id;
		return id && id <= UINT32_MAX ? 0 : -ENOENT;
	}
	if (!isalpha((unsigned char)*text))
		return -EINVAL;
	return copy_text(reader->name, sizeof(reader->name), text) ? -ENOENT : 0;
}

int llapi_changelog_clear(const char *mdt, const char *user, long long end)
{
	struct hsmfs_changelog_reader reader;
	int dir, err;

	if (!mdt || !user || end < 0)
		return -EINVAL;
	err = hsmfs_changelog_parse_reader(user, &reader);
	if (err)
		return err;
	dir = hsmfs_open_mount_named(mdt);
	if (dir < 0)
		return dir;
	reader.index = end;
	return close_and_return(dir, hsmfs_changelog_clear(dir, &reader));
}
