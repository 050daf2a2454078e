// SPDX-License-Identifier: GPL-2.0
/* df */
#include <errno.h>

#include "cli/command.h"
#include "cli/mounts.h"
#include "cli/report.h"
#include "df_table.h"

#define RESOLVE "find"
#define MEASURE "get the space of"

#define ALL_TARGETS (-1)

struct targets {
	const char *kind;
	__u32 type;
	bool wanted;
	int index;
};

struct query {
	struct df_table table;
	struct targets metadata;
	struct targets data;
	bool inodes;
	bool no_header;
	bool only_summary;
};

/* Lustre frames the rows with a header and a summary unless they were picked by number. */
static bool shows_all(const struct query *query)
{
	return query->metadata.index == ALL_TARGETS && query->data.index == ALL_TARGETS;
}

static void fill_row(struct df_row *row, const struct obd_statfs *space)
{
	row->numbers[DF_BYTES] = space->os_blocks * space->os_bsize;
	row->numbers[DF_BYTES_USED] = (space->os_blocks - space->os_bfree) * space->os_bsize;
	row->numbers[DF_BYTES_FREE] = space->os_bfree * space->os_bsize;
	row->numbers[DF_BYTES_AVAILABLE] = space->os_bavail * space->os_bsize;
	row->numbers[DF_INODES] = space->os_files;
	row->numbers[DF_INODES_USED] = space->os_files - space->os_ffree;
	row->numbers[DF_INODES_FREE] = space->os_ffree;
}

/* Returns the sum of the targets. */
static struct df_row show_targets(const struct query *query, const struct targets *targets,
				  const char *mount)
{
	struct df_row sum = { .uuid = "filesystem_summary:", .mount = mount };

	for (int index = 0; targets->wanted; index++) {
		struct df_row row = { .mount = mount, .kind = targets->kind, .index = index };
		struct obd_statfs space;
		struct obd_uuid uuid;
		int err = llapi_obd_statfs((char *)mount, targets->type, index, &space, &uuid);

		if (err && err != -ENODEV)
			report_error(MEASURE, mount, -err);
		if (err)
			break;
		if (targets->index != ALL_TARGETS && targets->index != index)
			continue;
		row.uuid = uuid.uuid;
		fill_row(&row, &space);
		if (!query->only_summary)
			df_print_row(&query->table, &row);
		for (size_t i = 0; i < DF_NUMBER_COUNT; i++)
			sum.numbers[i] += row.numbers[i];
	}
	return sum;
}

static void show_mount(const char *mount, void *context)
{
	const struct query *query = context;
	bool framed = shows_all(query) && !query->no_header && !query->only_summary &&
		      !listing_style.json;
	struct df_row summary, data;

	if (framed)
		df_print_header(&query->table);
	summary = show_targets(query, &query->metadata, mount);
	data = show_targets(query, &query->data, mount);
	if (query->data.wanted)
		memcpy(summary.numbers, data.numbers, DF_INODES * sizeof(*data.numbers));
	if (framed)
		print_end();
	if (framed || query->only_summary)
		df_print_row(&query->table, &summary);
	if (framed)
		print_end();
}

static void show_path(const char *path, struct query *query)
{
	char mount[PATH_MAX];
	int err = find_mount_point(path, mount);

	if (err == -ENODEV)
		report_failure(MEASURE, path,
			       &(struct failure){ .error = EOPNOTSUPP,
						  .why = failure_of(ENODEV).why });
	else if (err)
		report_error(RESOLVE, path, -err);
	else
		show_mount(mount, query);
}

static void pick_targets(const struct command *command, struct targets *targets)
{
	targets->wanted = true;
	if (optarg)
		targets->index = parse_bounded(command, "index", optarg, UINT16_MAX);
}

static void parse_options(const struct command *command, int argc, char **argv, struct query *query)
{
	static const struct option options[] = {
		{ "human-readable", no_argument, NULL, 'h' },
		{ "si", no_argument, NULL, 'H' },
		{ "inodes", no_argument, NULL, 'i' },
		{ "lazy", no_argument, NULL, 'l' },
		{ "mdt", optional_argument, NULL, 'm' },
		{ "ost", optional_argument, NULL, 'o' },
		{ "pool", required_argument, NULL, 'p' },
		{ "no-header", no_argument, NULL, 'N' },
		{ "only-summary", no_argument, NULL, 's' },
		{ "output", required_argument, NULL, 'u' },
		{ "verbose", no_argument, NULL, 'v' },
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, OPTION_HELP },
		{ NULL, 0, NULL, 0 },
	};
	int option;

	while ((option = next_option(command, argc, argv, ":0Hhilm::o::p:Nsu:v", options)) != -1) {
		query->inodes |= option == 'i';
		query->no_header |= option == 'N';
		query->only_summary |= option == 's';
		if (option == 'h' || option == 'H')
			query->table.base = option == 'h' ? 1024 : 1000;
		else if (option == 'm' || option == 'o')
			pick_targets(command, option == 'm' ? &query->metadata : &query->data);
		else if (option == 'p')
			usage_error(command, "there is no pool '%s': hsmfs has none", optarg);
		else if (option == 'u' && !df_add_columns(&query->table, optarg))
			usage_error(command, "'%s' is not a list of up to %d known columns", optarg,
				    DF_COLUMNS_MAX);
	}
}

static int run_df(const struct command *command, int argc, char **argv)
{
	struct query query = {
		.metadata = { .kind = "MDT", .type = LL_STATFS_LMV, .index = ALL_TARGETS },
		.data = { .kind = "OST", .type = LL_STATFS_LOV, .index = ALL_TARGETS },
	};

	parse_options(command, argc, argv, &query);
	query.only_summary &= shows_all(&query);
	/* The two targets are one ext4, so a row for the whole says it all. */
	query.only_summary |= listing_style.json && !query.metadata.wanted && !query.data.wanted;
	if (!query.metadata.wanted && !query.data.wanted) {
		query.metadata.wanted = true;
		query.data.wanted = true;
	}
	if (!query.table.count)
		df_add_columns(&query.table, query.inodes ?
						     "uuid,itotal,iused,ifree,ipct,target,state" :
						     "uuid,btotal,bused,bavail,bpct,target,state");
	if (optind == argc)
		visit_mount_points(show_mount, &query);
	for (; optind < argc; optind++)
		show_path(argv[optind], &query);
	return exit_status();
}

static const struct lustre_message messages[] = {
	{ RESOLVE, 0, "error: invalid path '$N': $E" },
	{ MEASURE, EOPNOTSUPP, "$C:$N Not a Lustre filesystem" },
	{ 0 },
};

const struct command df_command = {
	.name = "df",
	.operands = "[PATH]...",
	.operands_optional = true,
	.summary = "show the used and free space of filesystems",
	.help = "Show the space of the filesystem of each PATH, or of every hsmfs mount. The ext4\n"
		"appears twice: as the metadata target (MDT) and as the data target (OST).\n\n"
		"  -h, --human-readable  scale by powers of 1024\n"
		"  -H, --si            scale by powers of 1000\n"
		"  -i, --inodes        count inodes\n"
		"  -m, --mdt[=INDEX]   show metadata targets\n"
		"  -o, --ost[=INDEX]   show data targets\n"
		"  -N, --no-header     show neither the header nor the summary\n"
		"  -s, --only-summary  show the summary alone\n"
		"  -u, --output LIST   show these columns, of: uuid, btotal, bused, bfree, bavail,\n"
		"                      bpct, itotal, iused, ifree, ipct, target, state\n"
		"  -l, --lazy          accepted, and not used\n"
		"  -v, --verbose       accepted, and not used\n" LISTING_HELP
		"      --help          show this text\n"
		"\nExamples:\n"
		"  hsmfs df -h /data\n",
	.lustre_messages = messages,
	.run = run_df,
};
