// SPDX-License-Identifier: GPL-2.0
/* hsm_import */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/report.h"
#include "support/units.h"

#define SIZE_UNKNOWN ((off_t)-1)
#define ID_MAX (UINT32_MAX - 1) /* all ones is no id */
#define NANOSECOND_DIGITS 9

enum {
	OPTION_ATIME = 256,
	OPTION_MTIME
};

static const char letters[] = ":ha:s:m:u:g:";
static const struct option options[] = {
	{ "archive", required_argument, NULL, 'a' },
	{ "size", required_argument, NULL, 's' },
	{ "mode", required_argument, NULL, 'm' },
	{ "uid", required_argument, NULL, 'u' },
	{ "gid", required_argument, NULL, 'g' },
	{ "atime", required_argument, NULL, OPTION_ATIME },
	{ "mtime", required_argument, NULL, OPTION_MTIME },
	{ "help", no_argument, NULL, 'h' },
	{ NULL, 0, NULL, 0 },
};

static off_t parse_file_size(const struct command *command, const char *text)
{
	uint64_t size;

	if (parse_size(text, &size) || size > INT64_MAX)
		usage_error(command, "'%s' is not a size such as 4096 or 10G", text);
	return size;
}

static mode_t parse_mode(const struct command *command, const char *text)
{
	char *end;
	unsigned long mode = strtoul(text, &end, 8);

	if (!isdigit((unsigned char)*text) || *end || mode > ACCESSPERMS)
		usage_error(command, "mode '%s' is not an octal number up to 777", text);
	return S_IFREG | mode;
}

static struct timespec parse_time(const struct command *command, const char *text)
{
	struct timespec time = { 0 };
	char *end;

	errno = 0;
	time.tv_sec = strtoll(text, &end, 10);
	if (*end == '.') {
		end++;
		for (int i = 0; i < NANOSECOND_DIGITS; i++)
			time.tv_nsec = time.tv_nsec * 10 +
				       (isdigit((unsigned char)*end) ? *end++ - '0' : 0);
	}
	if (!isdigit((unsigned char)*text) || *end || errno)
		usage_error(command, "time '%s' is not in seconds since 1970", text);
	return time;
}

static void parse_options(const struct command *command, int argc, char **argv, struct stat *status,
			  uint32_t *archive)
{
	int option;

	while ((option = next_option(command, argc, argv, letters, options)) != -1) {
		switch (option) {
		case 'a':
			*archive = parse_archive_id(command, optarg);
			break;
		case 's':
			status->st_size = parse_file_size(command, optarg);
			break;
		case 'm':
			status->st_mode = parse_mode(command, optarg);
			break;
		case 'u':
			status->st_uid = parse_bounded(command, "uid", optarg, ID_MAX);
			break;
		case 'g':
			status->st_gid = parse_bounded(command, "gid", optarg, ID_MAX);
			break;
		case OPTION_ATIME:
			status->st_atim = parse_time(command, optarg);
			break;
		case OPTION_MTIME:
			status->st_mtim = parse_time(command, optarg);
			break;
		}
	}
	if (status->st_size == SIZE_UNKNOWN)
		usage_error(command, "--size is needed");
	expect_at_most(command, argc, 1);
}

static int run_import(const struct command *command, int argc, char **argv)
{
	struct stat status = {
		.st_size = SIZE_UNKNOWN,
		.st_mode = S_IFREG | 0600,
		.st_uid = geteuid(),
		.st_gid = getegid(),
	};
	int err;
	uint32_t archive = 1;
	struct lu_fid fid;

	clock_gettime(CLOCK_REALTIME, &status.st_mtim);
	status.st_atim = status.st_mtim;
	parse_options(command, argc, argv, &status, &archive);

	err = llapi_hsm_import(argv[optind], archive, &status, 0, -1, 0, LOV_PATTERN_NONE, NULL,
			       &fid);
	if (err)
		report_error("import", argv[optind], -err);
	else
		print(DFID "\n", PFID(&fid));
	return exit_status();
}

const struct command hsm_import_command = {
	.name = "hsm_import",
	.operands = "--size SIZE FILE",
	.summary = "make a released file for data that is in an archive",
	.help = "Make FILE, which must not exist, as a released file, and print its FID. Its\n"
		"data must be where the archive's copytool looks for that FID.\n\n"
		"  -s, --size SIZE     the exact size of the data\n"
		"  -a, --archive ID    the archive that has it (1)\n"
		"  -m, --mode OCTAL    the permissions (600)\n"
		"  -u, --uid NUMBER    the owner (the caller)\n"
		"  -g, --gid NUMBER    the group (the caller's)\n"
		"      --atime TIME    the last access, as SECONDS[.FRACTION] since 1970 (now)\n"
		"      --mtime TIME    the last change, likewise\n" HELP_OPTION_HELP "\nExamples:\n"
		"  hsmfs hsm_import --archive 2 --size 1048576 --mode 644 /data/old.dat\n",
	.run = run_import,
};
