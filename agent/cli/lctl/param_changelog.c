// SPDX-License-Identifier: GPL-2.0
/* The parameters below mdd. The kernel keeps them on the disk, with or without -P. */
#include <stdlib.h>
#include <time.h>

#include "changelog_user.h"
#include "changelog_user_mask.h"
#include "cli/report.h"
#include "param.h"
#include "support/units.h"

static void print_user(struct param_access *access, const struct hsmfs_changelog_reader *reader)
{
	char *id = changelog_user_id(reader), *mask = changelog_mask_text(reader->mask, ",");
	__u64 now = time(NULL);

	param_print(access, "%-24s %10llu (%llu)%s%s", id, reader->index,
		    now > reader->time ? now - reader->time : 0, *mask ? " mask=" : "", mask);
	free(id);
	free(mask);
}

static int get_users(struct param_access *access)
{
	struct hsmfs_changelog_info info;
	int err = hsmfs_changelog_info(access->mount, &info);

	if (err)
		return err;
	param_print(access, "current_index: %llu", info.last_index);
	param_print(access, "%-24s %10s %s %s", "ID", "index", "(idle)", "mask");
	for (__u32 i = 0; i < info.reader_count; i++)
		print_user(access, &info.readers[i]);
	return 0;
}

static void print_mask(struct param_access *access, uint32_t mask)
{
	char *text = changelog_mask_text(mask, " ");

	param_print(access, "%s%s", text, *text ? " " : "");
	free(text);
}

static int get_mask(struct param_access *access)
{
	struct hsmfs_changelog_info info;
	int err = hsmfs_changelog_info(access->mount, &info);

	if (!err)
		print_mask(access, info.settings.mask);
	return err;
}

static int get_current_mask(struct param_access *access)
{
	struct hsmfs_changelog_info info;
	int err = hsmfs_changelog_info(access->mount, &info);

	if (!err)
		print_mask(access, info.current_mask);
	return err;
}

static int set_mask(struct param_access *access)
{
	struct hsmfs_changelog_settings settings = { .valid = HSMFS_CHANGELOG_SET_MASK };
	struct hsmfs_changelog_info info;
	int err = hsmfs_changelog_info(access->mount, &info);

	if (err)
		return err;
	settings.mask = changelog_base_mask(&info);
	if (changelog_mask_parse(access->value ? access->value : "MARK", &settings.mask))
		return param_refuse(access, CHANGELOG_MASK_ADVICE);
	return hsmfs_changelog_configure(access->mount, &settings);
}

static int get_size(struct param_access *access)
{
	struct hsmfs_changelog_info info;
	int err = hsmfs_changelog_info(access->mount, &info);

	if (!err)
		param_print(access, "%llu", info.bytes);
	return err;
}

static int get_max_bytes(struct param_access *access)
{
	struct hsmfs_changelog_info info;
	int err = hsmfs_changelog_info(access->mount, &info);

	if (!err)
		param_print(access, "%llu", info.settings.max_bytes);
	return err;
}

static int set_max_bytes(struct param_access *access)
{
	struct hsmfs_changelog_settings settings = { .valid = HSMFS_CHANGELOG_SET_MAX_BYTES };
	uint64_t bytes = 0;

	if (access->value &&
	    (parse_size(access->value, &bytes) || bytes < HSMFS_CHANGELOG_BYTES_MIN))
		return param_refuse(access, "it takes a size of at least 256K");
	settings.max_bytes = bytes;
	return hsmfs_changelog_configure(access->mount, &settings);
}

const struct param changelog_params[] = {
	{ "changelog_current_mask", get_current_mask, NULL },
	{ "changelog_mask", get_mask, set_mask },
	{ "changelog_max_bytes", get_max_bytes, set_max_bytes },
	{ "changelog_size", get_size, NULL },
	{ "changelog_users", get_users, NULL },
	{ NULL, NULL, NULL },
};
