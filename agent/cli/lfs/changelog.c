// SPDX-License-Identifier: GPL-2.0
/* changelog and changelog_clear */
#include <errno.h>

#include "changelog_line.h"
#include "cli/command.h"
#include "cli/lctl/changelog_user.h"
#include "cli/lctl/changelog_user_mask.h"
#include "cli/report.h"

#define OPEN "open the changelog of"
#define READ "read the changelog of"
#define CLEAR "clear the changelog of"
#define CLEAR_UP_TO "clear records up to"
#define FIND_READER "find the changelog reader"

#define EXTRAS                                                                                 \
	(CHANGELOG_EXTRA_FLAG_UIDGID | CHANGELOG_EXTRA_FLAG_NID | CHANGELOG_EXTRA_FLAG_OMODE | \
	 CHANGELOG_EXTRA_FLAG_XATTR)

struct query {
	const char *target;
	const char *reader; /* NULL: none */
	uint32_t mask;
	uint64_t start;
	uint64_t end; /* 0: none */
	bool follow;
};

static void report_log_error(const char *verb, const char *target, int error)
{
	struct failure failure = { .error = error };

	if (error == ENODEV)
		failure.why = "no mounted hsmfs has that name; see 'hsmfs getname'";
	else if (error == EPERM || error == EACCES)
		failure.reason = HSMFS_REASON_NOT_ALLOWED;
	else if (error == EAGAIN)
		failure.why = FROZEN;
	report_failure(verb, target, &failure);
}

static void report_unknown_reader(const char *reader)
{
	report_failure(FIND_READER, reader,
		       &(struct failure){ .error = ENOENT, .why = NO_SUCH_READER });
}

static uint64_t parse_index(const struct command *command, const char *text)
{
	return parse_bounded(command, "record", text, INT64_MAX);
}

static void parse_arguments(const struct command *command, int argc, char **argv,
			    struct query *query)
{
	static const struct option options[] = {
		{ "follow", no_argument, NULL, 'f' },	  { "mask", required_argument, NULL, 'm' },
		{ "user", required_argument, NULL, 'u' }, LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },	  { NULL, 0, NULL, 0 },
	};
	int option;

	while ((option = next_option(command, argc, argv, ":h0fm:u:", options)) != -1) {
		if (option == 'f') {
			query->follow = true;
		} else if (option == 'u') {
			query->reader = optarg;
		} else {
			query->mask = CHANGELOG_DEFMASK;
			if (changelog_mask_parse(optarg, &query->mask))
				usage_error(command, "invalid changelog mask '%s'", optarg);
		}
	}
	expect_at_most(command, argc, 3);
	query->target = argv[optind++];
	if (optind < argc)
		query->start = parse_index(command, argv[optind++]);
	if (optind < argc)
		query->end = parse_index(command, argv[optind]);
}

static int open_log(const struct query *query, void **log)
{
	enum changelog_send_flag flags = CHANGELOG_FLAG_EXTRA_FLAGS |
					 (query->follow ? CHANGELOG_FLAG_FOLLOW : 0);

	return llapi_changelog_start_user(log, flags, query->target, query->reader, query->mask,
					  query->start);
}

static bool is_wanted(const struct query *query, const struct changelog_rec *record)
{
	/* A gap has the index of its last record, so it may begin before the end. */
	if (record->cr_type == CL_MARK && (record->cr_markerflags & HSMFS_CLM_GAP))
		return true;
	return !query->end || record->cr_index <= query->end;
}

/* Returns a negative errno if the log cannot be read. */
static int show_records(const struct query *query, void *log)
{
	int result = llapi_changelog_set_xflags(log, EXTRAS);
	struct changelog_rec *record;
	bool done = false;

	while (!result && !done && !(result = llapi_changelog_recv(log, &record))) {
		if (is_wanted(query, record))
			print_changelog_line(record);
		if (query->follow)
			flush_output();
		done = failure_count() || (query->end && record->cr_index >= query->end);
		llapi_changelog_free(&record);
	}
	return result;
}

static int run_changelog(const struct command *command, int argc, char **argv)
{
	struct query query = { .mask = CHANGELOG_ALLMASK };
	void *log;
	int err;

	parse_arguments(command, argc, argv, &query);
	err = open_log(&query, &log);
	if (err == -ENOENT && query.reader) {
		report_unknown_reader(query.reader);
	} else if (err) {
		report_log_error(OPEN, query.target, -err);
	} else {
		err = show_records(&query, log);
		if (err < 0)
			report_log_error(READ, query.target, -err);
		llapi_changelog_fini(&log);
	}
	return exit_status();
}

static int run_clear(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	const char *target, *reader, *end;
	int err;

	next_option(command, argc, argv, ":h", options);
	if (argc - optind != 3)
		usage_error(command, "expected %s", command->operands);
	target = argv[optind];
	reader = argv[optind + 1];
	end = argv[optind + 2];

	err = llapi_changelog_clear(target, reader, parse_index(command, end));
	if (err == -EINVAL)
		report_failure(
			CLEAR_UP_TO, end,
			&(struct failure){
				.error = EINVAL,
				.why = "the log ends before that, or the reader's id is malformed; " SEE_READERS });
	else if (err == -ENOENT)
		report_unknown_reader(reader);
	else if (err)
		report_log_error(CLEAR, target, -err);
	return exit_status();
}

static const struct lustre_message read_messages[] = {
	{ OPEN, 0, "$P $C: cannot start changelog: $E" },
	{ FIND_READER, 0, "$P $C: cannot start changelog: $E" },
	{ READ, 0, "$P $C: cannot access changelog: $E" },
	{ 0 },
};

static const struct lustre_message clear_messages[] = {
	{ CLEAR_UP_TO, 0, "$C: record out of range: $N" },
	{ FIND_READER, 0, "$C: no changelog user: $N" },
	{ CLEAR, 0, "$C error: $E" },
	{ 0 },
};

const struct command changelog_command = {
	.name = "changelog",
	.operands = "FSNAME-MDT0000 [FIRST [LAST]]",
	.summary = "show the recorded changes to a filesystem",
	.help = "Show the records that some reader has not cleared yet, from FIRST to LAST.\n"
		"A MARK named gap stands for records that were lost.\n\n"
		"  -f, --follow        wait for more records at the end\n"
		"  -u, --user ID       show the types that this reader wants, such as cl1\n"
		"  -m, --mask TYPES    show these types, such as CREAT,UNLNK or -CLOSE\n" LISTING_HELP
			HELP_OPTION_HELP "\nExamples:\n"
		"  hsmfs changelog --follow --mask HSM data-MDT0000\n",
	.lustre_messages = read_messages,
	.run = run_changelog,
};

const struct command changelog_clear_command = {
	.name = "changelog_clear",
	.operands = "FSNAME-MDT0000 ID LAST",
	.summary = "let go of the records that a reader has dealt with",
	.help = "Note that reader ID is done with the records up to LAST, or with all if that is\n"
		"0. A record goes once every reader has cleared it.\n\n" HELP_OPTION_HELP
		"\nExamples:\n"
		"  hsmfs changelog_clear data-MDT0000 cl1 1200\n",
	.lustre_messages = clear_messages,
	.run = run_clear,
};
