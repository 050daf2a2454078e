// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdlib.h>

#include "cli/listing.h"
#include "cli/report.h"
#include "df_table.h"

#define NAMES_MAX 4

static const struct {
	const char *title;
	int width; /* negative: to the left */
	const char *names[NAMES_MAX];
} columns[DF_COLUMN_COUNT] = {
	[DF_BYTES] = { "1K-blocks", 11, { "btotal", "size", "total" } },
	[DF_BYTES_USED] = { "Used", 11, { "bused", "used" } },
	[DF_BYTES_FREE] = { "Free", 11, { "bfree", "free" } },
	[DF_BYTES_AVAILABLE] = { "Available", 11, { "bavail", "avail" } },
	[DF_INODES] = { "Inodes", 11, { "itotal", "inodes" } },
	[DF_INODES_USED] = { "IUsed", 11, { "iused" } },
	[DF_INODES_FREE] = { "IFree", 11, { "ifree", "iavail" } },
	[DF_BYTES_PERCENT] = { "Use%", 4, { "bpct", "pcent", "usepct", "pct" } },
	[DF_INODES_PERCENT] = { "IUse%", 4, { "ipct", "ipcent", "iusepct" } },
	[DF_UUID] = { "UUID", -20, { "uuid", "source", "device" } },
	[DF_MOUNT] = { " Mounted on", 0, { "target" } },
	[DF_STATE] = { "", 0, { "state" } },
};

static enum df_column find_column(const char *name)
{
	for (enum df_column column = 0; column < DF_COLUMN_COUNT; column++) {
		for (size_t i = 0; i < NAMES_MAX && columns[column].names[i]; i++) {
			if (!strcmp(columns[column].names[i], name))
				return column;
		}
	}
	return DF_COLUMN_COUNT;
}

bool df_add_columns(struct df_table *table, const char *names)
{
	char *copy = must_have(strdup(names)), *rest = copy, *name;

	while ((name = strsep(&rest, ","))) {
		enum df_column column = find_column(name);

		if (column == DF_COLUMN_COUNT || table->count == DF_COLUMNS_MAX)
			break;
		table->columns[table->count++] = column;
	}
	free(copy);
	return !name;
}

void df_print_header(const struct df_table *table)
{
	for (size_t i = 0; i < table->count; i++) {
		enum df_column column = table->columns[i];
		int width = columns[column].width;

		print("%*s%s", width,
		      column == DF_BYTES && table->base ? "bytes" : columns[column].title,
		      width ? " " : "");
	}
	print_end();
}

static void print_number(const struct df_table *table, enum df_column column, uint64_t number)
{
	const char *units = table->base == 1000 ? "kMGTPE" : "KMGTPE";
	double scaled = number;
	int steps = 0;

	for (; table->base && scaled > table->base; steps++)
		scaled /= table->base;
	if (steps)
		print("%8.1f%c", scaled, units[steps - 1]);
	else
		print("%11" PRIu64, !table->base && column < DF_INODES ? number / 1024 : number);
}

/* Rounded up, as df(1) does. */
static void print_percent(uint64_t used, uint64_t available)
{
	unsigned __int128 whole = (unsigned __int128)used + available;

	print("%3d%%", whole ? (int)(((unsigned __int128)used * 100 + whole - 1) / whole) : 0);
}

static void print_cell(const struct df_table *table, const struct df_row *row,
		       enum df_column column)
{
	switch (column) {
	case DF_BYTES_PERCENT:
		print_percent(row->numbers[DF_BYTES_USED], row->numbers[DF_BYTES_AVAILABLE]);
		break;
	case DF_INODES_PERCENT:
		print_percent(row->numbers[DF_INODES_USED], row->numbers[DF_INODES_FREE]);
		break;
	case DF_UUID:
		print("%*s", columns[column].width, row->uuid);
		break;
	case DF_MOUNT:
		print(" ");
		print_text(row->mount);
		if (row->kind)
			print("[%s:%u]", row->kind, row->index);
		break;
	case DF_STATE:
		break;
	default:
		print_number(table, column, row->numbers[column]);
	}
}

static void print_row_json(const struct df_row *row)
{
	json_t *object = put_text(json_object(), "mount", row->mount);

	if (row->kind)
		put_text(object, "target", row->uuid);
	for (enum df_column column = 0; column < DF_NUMBER_COUNT; column++)
		put_number(object, columns[column].names[0], row->numbers[column]);
	print_json(object);
}

void df_print_row(const struct df_table *table, const struct df_row *row)
{
	if (listing_style.json) {
		print_row_json(row);
		return;
	}
	for (size_t i = 0; i < table->count; i++) {
		print("%s", i ? " " : "");
		print_cell(table, row, table->columns[i]);
	}
	print_end();
}
