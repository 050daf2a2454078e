// SPDX-License-Identifier: GPL-2.0
/* dl */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/report.h"
#include "param_device.h"
#include "support/units.h"

#define TARGET_SUFFIX "-MDT0000"

static struct device *devices;
static size_t device_count;

static bool is_listed(const struct hsmfs_info *info)
{
	for (size_t i = 0; i < device_count; i++)
		if (!memcmp(devices[i].uuid, info->uuid, sizeof(info->uuid)))
			return true;
	return false;
}

/* Passes over a mount that is covered by another, or closed to the caller. */
static void add_mount(const char *path)
{
	int mount = hsmfs_open_mount(path);
	struct hsmfs_info info;
	struct device *device;

	if (mount < 0)
		return;
	if (hsmfs_get_info(mount, &info) || is_listed(&info)) {
		close(mount);
		return;
	}
	devices = must_have(reallocarray(devices, device_count + 1, sizeof(*devices)));
	device = &devices[device_count++];
	device->name = format_text("%s" TARGET_SUFFIX, info.fsname);
	device->mount = mount;
	memcpy(device->uuid, info.uuid, sizeof(info.uuid));
}

const struct device *device_list(size_t *count)
{
	char path[PATH_MAX];

	if (!devices)
		for (int index = 0; !llapi_search_mounts("", index, path, NULL); index++)
			add_mount(path);
	*count = device_count;
	return devices;
}

const struct device *device_find(const char *name)
{
	size_t count, length = strlen(name);
	const struct device *list = device_list(&count);
	uint64_t number;

	for (size_t i = 0; i < count; i++)
		if (!strncmp(list[i].name, name, length) &&
		    (!list[i].name[length] || !strcmp(list[i].name + length, TARGET_SUFFIX)))
			return &list[i];
	return !parse_number(name, 0, INT_MAX, &number) && number < count ? &list[number] : NULL;
}

static int run_dl(const struct command *command, int argc, char **argv)
{
	const struct device *list;
	size_t count;

	parse_style_only(command, argc, argv);
	if (optind < argc)
		usage_error(command, "unexpected '%s'", argv[optind]);
	list = device_list(&count);
	for (size_t i = 0; i < count; i++) {
		if (listing_style.json)
			print_json(put_text(put_number(json_object(), "index", i), "name",
					    list[i].name));
		else
			print_line("%3zu UP mdt %s %s_UUID 1", i, list[i].name, list[i].name);
	}
	return exit_status();
}

const struct command dl_command = {
	.name = "dl",
	.operands = "",
	.operands_optional = true,
	.summary = "list the mounted filesystems as Lustre's devices",
	.help = "Print a line for each mounted hsmfs. Its fourth word is the name that --device,\n"
		"the parameters and the changelog commands take.\n\n" LISTING_HELP HELP_OPTION_HELP
		"\nExamples:\n"
		"  $ hsmfs dl\n"
		"    0 UP mdt data-MDT0000 data-MDT0000_UUID 1\n",
	.run = run_dl,
};
