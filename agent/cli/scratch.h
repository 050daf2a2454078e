/* SPDX-License-Identifier: GPL-2.0 */
/* A private SQLite database that spills to a temporary file. Any error exits with @status. */
#ifndef CLI_SCRATCH_H
#define CLI_SCRATCH_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>

void scratch_open(const char *schema, int status);
void scratch_close(void);

/*
 * Prepares @sql, which must be a constant, once. Each letter of @types binds an
 * argument: b for a pointer to 16 bytes or NULL, i for a long long, s for a
 * string. They must last until the statement has run.
 */
sqlite3_stmt *scratch_query(const char *sql, const char *types, ...);
/* Steps to the next row. A statement that gives none is run by this, too. */
bool scratch_next(sqlite3_stmt *query);
/* Returns the first column of the first row, or 0, and ends the query. */
long long scratch_number(sqlite3_stmt *query);

/* NULL gives zeros and "". */
void column_bytes16(sqlite3_stmt *query, int column, void *bytes);
const char *column_text(sqlite3_stmt *query, int column);

#endif
