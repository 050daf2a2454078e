// SPDX-License-Identifier: GPL-2.0
/* changelog_register, changelog_deregister */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>

#include "changelog_user.h"
#include "changelog_user_mask.h"
#include "cli/command.h"
#include "cli/report.h"
#include "param_device.h"

#define FIND "find the device"
#define REGISTER "register a changelog reader on"
#define DEREGISTER "deregister a changelog reader on"

#define NAME_ADVICE "a name is a letter and up to 14 more letters, digits, _ or -"

static const struct lustre_message messages[] = {
	{ FIND, 0, "No device found for name $N: $E" },
	{ REGISTER, EEXIST, "error: $C: User exists" },
	{ REGISTER, 0, "error: $C: $E" },
	{ DEREGISTER, ENOENT, "error: $C: User not found" },
	{ DEREGISTER, 0, "error: $C: $E" },
	{ NULL, 0, NULL },
};

char *changelog_user_id(const struct hsmfs_changelog_reader *reader)
{
	return format_text("cl%u%s%.*s", reader->id, *reader->name ? "-" : "",
			   HSMFS_CHANGELOG_NAME_SIZE, reader->name);
}

/* Exits if there is none. */
static const struct device *chosen_device(const struct command *command)
{
	const struct device *device;

	if (!command_device())
		usage_error(command, "--device NAME must come before the command");
	device = device_find(command_device());
	if (device)
		return device;
	report_failure(FIND, command_device(),
		       &(struct failure){ .error = ENODEV,
					  .why = "no hsmfs has that name; see 'hsmfs dl'" });
	exit(exit_status());
}

static void report_refusal(const char *verb, const struct device *device, int error,
			   const char *why)
{
	if (error == EEXIST)
		why = "that name is taken";
	else if (error == ENOENT)
		why = NO_SUCH_READER;
	else if (error == EAGAIN)
		why = FROZEN;
	report_failure(verb, device->name, &(struct failure){ .error = error, .why = why });
}

static bool set_name(struct hsmfs_changelog_reader *reader, const char *name)
{
	return *name && memccpy(reader->name, name, '\0', sizeof(reader->name));
}

static int register_reader(const struct device *device, struct hsmfs_changelog_reader *reader,
			   const char *name, const char *mask, const char **why)
{
	struct hsmfs_changelog_info info;
	int err = hsmfs_changelog_info(device->mount, &info);

	if (err)
		return err;
	reader->mask = mask ? changelog_base_mask(&info) : 0;
	if (mask && changelog_mask_parse(mask, &reader->mask)) {
		*why = CHANGELOG_MASK_ADVICE;
		return -EINVAL;
	}
	err = name && !set_name(reader, name) ? -EINVAL :
						hsmfs_changelog_register(device->mount, reader);
	if (err == -EINVAL)
		*why = NAME_ADVICE;
	return err;
}

static int run_register(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "mask", required_argument, NULL, 'm' },
		{ "nameonly", no_argument, NULL, 'n' },
		{ "user", required_argument, NULL, 'u' },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	const char *mask = NULL, *name = NULL, *why = NULL;
	struct hsmfs_changelog_reader reader = {};
	const struct device *device;
	bool id_only = false;
	int option, err;
	char *id;

	while ((option = next_option(command, argc, argv, ":hm:nu:", options)) != -1) {
		if (option == 'm')
			mask = optarg;
		else if (option == 'u')
			name = optarg;
		else
			id_only = true;
	}
	if (optind < argc)
		usage_error(command, "unexpected '%s'", argv[optind]);
	device = chosen_device(command);
	err = register_reader(device, &reader, name, mask, &why);
	id = changelog_user_id(&reader);
	if (err)
		report_refusal(REGISTER, device, -err, why);
	else if (id_only)
		print_line("%s", id);
	else
		print_line("%s: Registered changelog userid '%s'", device->name, id);
	free(id);
	return exit_status();
}

/* In clN-NAME only the number counts. */
static __u32 parse_id(const struct command *command, const char *text)
{
	const char *digits = strncmp(text, "cl", 2) ? text : text + 2;
	char *end;
	unsigned long long id = strtoull(digits, &end, 10);

	if (!isdigit((unsigned char)*digits) || !id || id > UINT32_MAX || (*end && *end != '-'))
		usage_error(command, "'%s' is not N, clN or clN-NAME", text);
	return id;
}

static int run_deregister(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "user", required_argument, NULL, 'u' },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	struct hsmfs_changelog_reader reader = {};
	const struct device *device;
	const char *name = NULL;
	int err;

	while (next_option(command, argc, argv, ":hu:", options) != -1)
		name = optarg;
	if (argc - optind != !name)
		usage_error(command, "expected one reader, by its id or with --user");
	if (!name)
		reader.id = parse_id(command, argv[optind]);
	device = chosen_device(command);
	err = name && !set_name(&reader, name) ? -ENOENT :
						 hsmfs_changelog_deregister(device->mount, &reader);
	if (err)
		report_refusal(DEREGISTER, device, -err, NULL);
	else
		print_line("%s: Deregistered changelog user #%u", device->name, reader.id);
	return exit_status();
}

const struct command changelog_register_command = {
	.name = "changelog_register",
	.operands = "",
	.operands_optional = true,
	.summary = "add a reader of the changelog",
	.help = "Register a reader on the filesystem that --device names, and print its id.\n"
		"Changes are recorded from now on, and kept until every reader has cleared them.\n\n"
		"  -m, --mask MASK     the types of record that it wants, such as CREAT,UNLNK,HSM\n"
		"  -u, --user NAME     give it a name\n"
		"  -n, --nameonly      print nothing but the id\n" HELP_OPTION_HELP
		"\nExamples:\n  lctl --device data-MDT0000 changelog_register --user backup\n",
	.lustre_messages = messages,
	.run = run_register,
};

const struct command changelog_deregister_command = {
	.name = "changelog_deregister",
	.operands = "[ID]",
	.operands_optional = true,
	.summary = "remove a reader of the changelog",
	.help = "Deregister a reader, N or clN, of the filesystem that --device names. The records\n"
		"that only it had yet to clear are dropped.\n\n"
		"  -u, --user NAME     the reader of that name, in place of ID\n" HELP_OPTION_HELP
		"\nExamples:\n  lctl --device data-MDT0000 changelog_deregister cl1\n",
	.lustre_messages = messages,
	.run = run_deregister,
};
