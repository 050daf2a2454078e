// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "buffer.h"
#include "scratch.h"
#include "support/log.h"

#define BLOB_SIZE 16

struct prepared {
	const char *sql;
	sqlite3_stmt *query;
};

static sqlite3 *database;
static struct buffer cache; /* of struct prepared */
static int failure_status;

static void check(int result)
{
	if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE)
		return;
	log_error(
		"cannot keep a temporary table in $TMPDIR or /var/tmp; set TMPDIR to a directory with room: %s",
		sqlite3_errmsg(database));
	exit(failure_status);
}

void scratch_open(const char *schema, int status)
{
	failure_status = status;
	check(sqlite3_open("", &database));
	check(sqlite3_exec(database, "PRAGMA journal_mode = OFF; PRAGMA cache_size = -32768; BEGIN",
			   NULL, NULL, NULL));
	check(sqlite3_exec(database, schema, NULL, NULL, NULL));
}

void scratch_close(void)
{
	sqlite3_stmt *query;

	while ((query = sqlite3_next_stmt(database, NULL)))
		sqlite3_finalize(query);
	sqlite3_close(database);
	free(cache.bytes);
	cache = (struct buffer){ 0 };
}

static sqlite3_stmt *prepare(const char *sql)
{
	struct prepared entry;

	for (size_t at = 0; at < cache.length; at += sizeof(entry)) {
		memcpy(&entry, cache.bytes + at, sizeof(entry));
		if (entry.sql == sql) {
			sqlite3_reset(entry.query);
			return entry.query;
		}
	}
	entry.sql = sql;
	check(sqlite3_prepare_v2(database, sql, -1, &entry.query, NULL));
	buffer_append(&cache, &entry, sizeof(entry));
	return entry.query;
}

sqlite3_stmt *scratch_query(const char *sql, const char *types, ...)
{
	sqlite3_stmt *query = prepare(sql);
	va_list args;

	va_start(args, types);
	for (int i = 0; types[i]; i++) {
		if (types[i] == 'b')
			check(sqlite3_bind_blob(query, i + 1, va_arg(args, const void *), BLOB_SIZE,
						SQLITE_STATIC));
		else if (types[i] == 's')
			check(sqlite3_bind_text(query, i + 1, va_arg(args, const char *), -1,
						SQLITE_STATIC));
		else
			check(sqlite3_bind_int64(query, i + 1, va_arg(args, long long)));
	}
	va_end(args);
	return query;
}

bool scratch_next(sqlite3_stmt *query)
{
	int result = sqlite3_step(query);

	check(result);
	return result == SQLITE_ROW;
}

long long scratch_number(sqlite3_stmt *query)
{
	long long number = scratch_next(query) ? sqlite3_column_int64(query, 0) : 0;

	sqlite3_reset(query);
	return number;
}

void column_bytes16(sqlite3_stmt *query, int column, void *bytes)
{
	const void *blob = sqlite3_column_blob(query, column);

	memset(bytes, 0, BLOB_SIZE);
	if (sqlite3_column_bytes(query, column) == BLOB_SIZE)
		memcpy(bytes, blob, BLOB_SIZE);
}

const char *column_text(sqlite3_stmt *query, int column)
{
	const unsigned char *text = sqlite3_column_text(query, column);

	return text ? (const char *)text : "";
}
