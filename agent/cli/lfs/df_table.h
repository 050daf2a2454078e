/* SPDX-License-Identifier: GPL-2.0 */
/* The columns of df, in Lustre's layout. */
#ifndef CLI_DF_TABLE_H
#define CLI_DF_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DF_COLUMNS_MAX 16

/* The numbers come first. */
enum df_column {
	DF_BYTES,
	DF_BYTES_USED,
	DF_BYTES_FREE,
	DF_BYTES_AVAILABLE,
	DF_INODES,
	DF_INODES_USED,
	DF_INODES_FREE,
	DF_NUMBER_COUNT,
	DF_BYTES_PERCENT = DF_NUMBER_COUNT,
	DF_INODES_PERCENT,
	DF_UUID,
	DF_MOUNT,
	DF_STATE,
	DF_COLUMN_COUNT,
};

struct df_table {
	enum df_column columns[DF_COLUMNS_MAX];
	size_t count;
	unsigned int base; /* 1000 or 1024 to scale the numbers, or 0 */
};

struct df_row {
	const char *uuid;
	const char *mount;
	const char *kind; /* of target; NULL in the summary */
	unsigned int index;
	uint64_t numbers[DF_NUMBER_COUNT];
};

/* Adds the columns of a list with commas. False: an unknown name, or too many. */
bool df_add_columns(struct df_table *table, const char *names);
void df_print_header(const struct df_table *table);
void df_print_row(const struct df_table *table, const struct df_row *row);

#endif
