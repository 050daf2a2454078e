// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <errno.h>
#include <limits.h>
#include <sqlite3.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/clock.h"
#include "memory.h"
#include "service.h"
#include "store.h"

/* Past this, a database that takes no writes loses outcomes rather than the daemon its memory. */
#define BACKLOG_MAX 131072
#define STEPS_PER_SIGN 10000
#define LOCK_WAIT_MS 5000

enum field_type {
	FIELD_NUMBER,
	FIELD_FID,
	FIELD_BYTES,
	FIELD_TEXT
};

struct field {
	const char *name;
	size_t offset, size;
	enum field_type type;
};

#define FIELD(name, type)                                                                      \
	{                                                                                      \
#name, offsetof(struct record, name), sizeof(((struct record *)0)->name), type \
	}

static const struct field fields[] = {
	FIELD(id, FIELD_NUMBER),      FIELD(fid, FIELD_FID),	     FIELD(key, FIELD_BYTES),
	FIELD(action, FIELD_NUMBER),  FIELD(archive, FIELD_NUMBER),  FIELD(uid, FIELD_NUMBER),
	FIELD(flags, FIELD_NUMBER),   FIELD(start, FIELD_NUMBER),    FIELD(length, FIELD_NUMBER),
	FIELD(payload, FIELD_NUMBER), FIELD(attempts, FIELD_NUMBER), FIELD(requeues, FIELD_NUMBER),
	FIELD(error, FIELD_NUMBER),   FIELD(reason, FIELD_NUMBER),   FIELD(kind, FIELD_NUMBER),
	FIELD(time, FIELD_NUMBER),    FIELD(due, FIELD_NUMBER),	     FIELD(count, FIELD_NUMBER),
	FIELD(note, FIELD_TEXT),
};

/* A parameter or column that is no field has NULL. */
struct prepared {
	sqlite3_stmt *handle;
	const struct field *parameters[ARRAY_SIZE(fields)];
	const struct field *columns[ARRAY_SIZE(fields)];
};

struct change {
	enum statement statement;
	bool proposed;
	void *data; /* of a payload: record.length bytes */
	struct record record;
};

struct store {
	char *path;
	sqlite3 *db; /* NULL while there is no room to create it */
	struct prepared prepared[SQL_COUNT];
	struct change *changes;
	size_t change_count, change_room;
	uint64_t last_id;
	uint64_t failed_at;
	int error;
	bool syncing; /* PRAGMA synchronous is FULL */
	bool damaged;
	bool replaced;
	char message[200]; /* about the last failure */
};

static int check(struct store *store, int code)
{
	int system_error;

	if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
		return 0;
	snprintf(store->message, sizeof(store->message), "%s", sqlite3_errmsg(store->db));
	switch (code) {
	case SQLITE_CORRUPT:
	case SQLITE_NOTADB:
		store->damaged = true;
		return -EUCLEAN;
	case SQLITE_FULL:
		return -ENOSPC;
	case SQLITE_BUSY:
		return -EBUSY;
	case SQLITE_READONLY:
		return -EROFS;
	case SQLITE_NOMEM:
		return -ENOMEM;
	case SQLITE_IOERR:
	case SQLITE_CANTOPEN:
		system_error = sqlite3_system_errno(store->db);
		return system_error ? -system_error : -EIO;
	default:
		return -EIO;
	}
}

static int execute(struct store *store, const char *sql)
{
	return check(store, sqlite3_exec(store->db, sql, NULL, NULL, NULL));
}

static const struct field *field_named(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		if (!strcmp(name, fields[i].name))
			return &fields[i];
	return NULL;
}

static int prepare(struct store *store, struct prepared *prepared, const char *sql)
{
	int code = sqlite3_prepare_v3(store->db, sql, -1, SQLITE_PREPARE_PERSISTENT,
				      &prepared->handle, NULL);
	sqlite3_stmt *handle = prepared->handle;

	/* A table or column is missing. */
	if (code == SQLITE_ERROR || sqlite3_column_count(handle) > (int)ARRAY_SIZE(fields))
		code = SQLITE_CORRUPT;
	if (code != SQLITE_OK)
		return check(store, code);
	for (int i = 0; i < sqlite3_bind_parameter_count(handle); i++)
		prepared->parameters[i] =
			field_named(sqlite3_bind_parameter_name(handle, i + 1) + 1);
	for (int i = 0; i < sqlite3_column_count(handle); i++)
		prepared->columns[i] = field_named(sqlite3_column_name(handle, i));
	return 0;
}

/* To or from big-endian, in which neighbouring inodes share the pages of an index. */
static struct lu_fid swap_fid(const struct lu_fid *fid)
{
	return (struct lu_fid){ htobe64(fid->f_seq), htobe32(fid->f_oid), htobe32(fid->f_ver) };
}

static sqlite3_stmt *bind(const struct prepared *prepared, const struct record *record)
{
	struct lu_fid fid = swap_fid(&record->fid);
	sqlite3_stmt *handle = prepared->handle;

	for (int i = sqlite3_bind_parameter_count(handle); i > 0; i--) {
		const struct field *field = prepared->parameters[i - 1];
		const void *value;

		if (!field)
			continue;
		value = (const char *)record + field->offset;
		if (field->type == FIELD_NUMBER)
			sqlite3_bind_int64(handle, i, *(const uint64_t *)value);
		else if (field->type == FIELD_FID)
			sqlite3_bind_blob(handle, i, &fid, sizeof(fid), SQLITE_TRANSIENT);
		else if (field->type == FIELD_BYTES)
			sqlite3_bind_blob(handle, i, value, field->size, SQLITE_STATIC);
		else
			sqlite3_bind_blob(handle, i, value, strlen(value), SQLITE_STATIC);
	}
	return handle;
}

static size_t read_blob(sqlite3_stmt *handle, int column, void *value, size_t room)
{
	const void *blob = sqlite3_column_blob(handle, column);
	size_t length = sqlite3_column_bytes(handle, column);

	if (length > room)
		length = room;
	if (length)
		memcpy(value, blob, length);
	return length;
}

static void read_row(const struct prepared *prepared, struct record *row)
{
	*row = (struct record){};
	for (int i = 0; i < sqlite3_column_count(prepared->handle); i++) {
		const struct field *field = prepared->columns[i];
		void *value;

		if (!field)
			continue;
		value = (char *)row + field->offset;
		if (field->type == FIELD_NUMBER)
			*(uint64_t *)value = sqlite3_column_int64(prepared->handle, i);
		else
			read_blob(prepared->handle, i, value,
				  field->size - (field->type == FIELD_TEXT));
	}
	row->fid = swap_fid(&row->fid);
}

int store_each(struct store *store, enum statement statement, const struct record *parameters,
	       bool (*visit)(void *context, const struct record *row), void *context)
{
	const struct prepared *prepared = &store->prepared[statement];
	struct record row;
	int code, error;

	if (!store->db)
		return 0;
	bind(prepared, parameters);
	while ((code = sqlite3_step(prepared->handle)) == SQLITE_ROW) {
		read_row(prepared, &row);
		if (!visit(context, &row))
			break;
	}
	error = check(store, code);
	sqlite3_reset(prepared->handle);
	if (error)
		log_error("%s: cannot read: %s", store->path, store->message);
	return error;
}

struct first_row {
	struct record *row;
	bool found;
};

static bool keep_first(void *context, const struct record *row)
{
	struct first_row *first = context;

	*first->row = *row;
	first->found = true;
	return false;
}

bool store_get(struct store *store, enum statement statement, const struct record *parameters,
	       struct record *row)
{
	struct first_row first = { .row = row };

	store_each(store, statement, parameters, keep_first, &first);
	return first.found;
}

bool store_outcome(struct store *store, const struct lu_fid *fid, uint64_t action,
		   struct record *row)
{
	for (size_t i = store->change_count; i--;) {
		const struct change *change = &store->changes[i];

		if (change->statement == SQL_OUTCOME_SAVE &&
		    !memcmp(&change->record.fid, fid, sizeof(*fid)) &&
		    (!action || change->record.action == action)) {
			*row = change->record;
			return true;
		}
	}
	return store_get(store, SQL_OUTCOME_GET, &(struct record){ .fid = *fid, .action = action },
			 row);
}

size_t store_payload(struct store *store, uint64_t id, char data[HSMFS_DATA_MAX])
{
	sqlite3_stmt *handle;
	size_t length = 0;

	if (!id || !store->db)
		return 0;
	handle = bind(&store->prepared[SQL_PAYLOAD_GET], &(struct record){ .id = id });
	if (sqlite3_step(handle) == SQLITE_ROW)
		length = read_blob(handle, 0, data, HSMFS_DATA_MAX);
	sqlite3_reset(handle);
	return length;
}

static void disconnect(struct store *store)
{
	for (size_t i = 0; i < SQL_COUNT; i++)
		sqlite3_finalize(store->prepared[i].handle);
	memset(store->prepared, 0, sizeof(store->prepared));
	sqlite3_close(store->db);
	store->db = NULL;
}

static int ask_number(struct store *store, const char *sql, int *number)
{
	sqlite3_stmt *handle;
	int error = check(store, sqlite3_prepare_v2(store->db, sql, -1, &handle, NULL));

	if (!error)
		error = check(store, sqlite3_step(handle));
	*number = error ? 0 : sqlite3_column_int(handle, 0);
	sqlite3_finalize(handle);
	return error;
}

static int create_tables(struct store *store)
{
	char *sql = must(sqlite3_mprintf("BEGIN; %s PRAGMA user_version = %d; COMMIT",
					 schema_tables, SCHEMA_VERSION));
	int code = sqlite3_exec(store->db, sql, NULL, NULL, NULL);

	sqlite3_free(sql);
	/* Tables without a version are not ours. */
	return check(store, code == SQLITE_ERROR ? SQLITE_CORRUPT : code);
}

static int check_format(struct store *store)
{
	int version, sound;
	int error = ask_number(store, "PRAGMA user_version", &version);

	if (error)
		return error;
	if (version > SCHEMA_VERSION) {
		snprintf(store->message, sizeof(store->message),
			 "its format %d comes from a newer release; this one reads up to format %d",
			 version, SCHEMA_VERSION);
		return -EPROTONOSUPPORT;
	}
	error = ask_number(store, "SELECT quick_check = 'ok' FROM pragma_quick_check(1)", &sound);
	if (!error && !sound) {
		snprintf(store->message, sizeof(store->message), "it fails SQLite's own check");
		store->damaged = true;
		return -EUCLEAN;
	}
	if (!error)
		error = execute(store, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
				       "PRAGMA journal_size_limit = 16777216;"
				       "PRAGMA cache_size = -16384; PRAGMA temp_store = MEMORY");
	store->syncing = true;
	return error || version ? error : create_tables(store);
}

/* One statement can take a million rows. */
static int note_progress(void *unused)
{
	(void)unused;
	service_alive();
	return 0;
}

/* An exclusive lock needs no shared-memory file, which a full disk would have no room for. */
static int connect_db(struct store *store)
{
	int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
	int error = check(store, sqlite3_open_v2(store->path, &store->db, flags, NULL));

	if (!error) {
		sqlite3_busy_timeout(store->db, LOCK_WAIT_MS);
		sqlite3_progress_handler(store->db, STEPS_PER_SIGN, note_progress, NULL);
		error = execute(store, "PRAGMA locking_mode = EXCLUSIVE");
	}
	if (!error)
		error = check_format(store);
	for (size_t i = 0; !error && i < SQL_COUNT; i++)
		error = prepare(store, &store->prepared[i], schema_statements[i]);
	if (error && store->db)
		sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
	if (error)
		disconnect(store);
	return error;
}

static int set_aside(struct store *store)
{
	static const char *const suffixes[] = { "-wal", "" };
	unsigned long long now = wall_ms();
	char from[PATH_MAX], to[PATH_MAX];

	disconnect(store);
	for (size_t i = 0; i < ARRAY_SIZE(suffixes); i++) {
		snprintf(from, sizeof(from), "%s%s", store->path, suffixes[i]);
		snprintf(to, sizeof(to), "%s.damaged-%llu%s", store->path, now, suffixes[i]);
		if (rename(from, to) && errno != ENOENT)
			return -errno;
	}
	log_error(
		"%s is damaged (%s): set aside as %s, starting a new one. No file's data is affected",
		store->path, store->message, to);
	store->damaged = false;
	return 0;
}

static bool holds_nothing(const struct store *store)
{
	struct stat status;

	return stat(store->path, &status) ? errno == ENOENT : status.st_size <= 4096;
}

static void note_result(struct store *store, int error)
{
	if (error && !store->error)
		log_error("%s: cannot write: %s. Recalls go on; other requests wait or are refused",
			  store->path, store->message);
	if (!error && store->error)
		log_info("%s can be written again", store->path);
	store->error = error;
	store->failed_at = error ? steady_ms() : 0;
}

struct store *store_open(const char *directory)
{
	struct store *store = zeroed(sizeof(*store));
	struct record row = {};
	int error;

	store->path = zeroed(strlen(directory) + sizeof("/" STORE_FILE));
	sprintf(store->path, "%s/" STORE_FILE, directory);
	error = connect_db(store);
	if (store->damaged && !set_aside(store))
		error = connect_db(store);
	if (error == -ENOSPC && holds_nothing(store)) {
		note_result(store, error);
	} else if (error) {
		log_error("%s: cannot open: %s", store->path, store->message);
		store_close(store);
		return NULL;
	}
	if (store_get(store, SQL_SEQUENCE_GET, &row, &row))
		store_skip_ids(store, row.id);
	store_skip_ids(store, wall_ms() * 1000);
	return store;
}

uint64_t store_next_id(struct store *store)
{
	return ++store->last_id;
}

void store_skip_ids(struct store *store, uint64_t highest_used)
{
	if (store->last_id < highest_used)
		store->last_id = highest_used;
}

static struct change *append(struct store *store, enum statement statement,
			     const struct record *record)
{
	struct change *change;

	if (store->change_count == store->change_room) {
		store->change_room = store->change_room ? 2 * store->change_room : 1024;
		store->changes =
			must(reallocarray(store->changes, store->change_room, sizeof(*change)));
	}
	change = &store->changes[store->change_count++];
	*change = (struct change){ .statement = statement, .record = *record };
	return change;
}

void store_change(struct store *store, enum statement statement, const struct record *record)
{
	if (!store->error || store->change_count < BACKLOG_MAX)
		append(store, statement, record);
}

void store_propose(struct store *store, enum statement statement, const struct record *record)
{
	append(store, statement, record)->proposed = true;
}

void store_propose_payload(struct store *store, uint64_t id, const void *data, size_t length)
{
	struct change *change = append(store, SQL_PAYLOAD_SAVE,
				       &(struct record){ .id = id, .length = length });

	change->proposed = true;
	change->data = memcpy(zeroed(length), data, length);
}

static int apply(struct store *store, const struct change *change)
{
	sqlite3_stmt *handle = bind(&store->prepared[change->statement], &change->record);
	int error;

	if (change->data)
		sqlite3_bind_blob(handle, sqlite3_bind_parameter_index(handle, ":data"),
				  change->data, change->record.length, SQLITE_STATIC);
	error = check(store, sqlite3_step(handle));
	sqlite3_reset(handle);
	return error;
}

static int write_changes(struct store *store, bool sync)
{
	const struct change sequence = { SQL_SEQUENCE_SAVE, .record.id = store->last_id };
	int error = store->db ? 0 : connect_db(store);

	if (!error && sync != store->syncing)
		error = execute(store,
				sync ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL");
	if (error)
		return error;
	store->syncing = sync;

	error = execute(store, "BEGIN");
	for (size_t i = 0; !error && i < store->change_count; i++)
		error = apply(store, &store->changes[i]);
	if (!error &&
	    (sync || store->error || sqlite3_txn_state(store->db, NULL) == SQLITE_TXN_WRITE))
		error = apply(store, &sequence);
	if (!error)
		error = execute(store, "COMMIT");
	if (error) {
		sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
		/* If this works, the log's room can be used again. */
		sqlite3_wal_checkpoint(store->db, NULL);
	}
	return error;
}

static void forget_changes(struct store *store, bool only_proposed)
{
	size_t kept = 0;

	for (size_t i = 0; i < store->change_count; i++) {
		if (only_proposed && !store->changes[i].proposed)
			store->changes[kept++] = store->changes[i];
		else
			free(store->changes[i].data);
	}
	store->change_count = kept;
}

static int commit(struct store *store, bool sync)
{
	int error = store->damaged ? -EUCLEAN : write_changes(store, sync);

	if (store->damaged && !set_aside(store)) {
		store->replaced = true;
		error = write_changes(store, sync);
	}
	forget_changes(store, error);
	note_result(store, error);
	return error;
}

int store_commit(struct store *store)
{
	if (store->error && steady_ms() - store->failed_at < SECOND_MS) {
		forget_changes(store, true);
		return store->error;
	}
	if (!store->change_count && !store->error && !store->damaged)
		return 0;
	return commit(store, false);
}

int store_sync(struct store *store)
{
	return commit(store, true);
}

int store_error(const struct store *store)
{
	return store->error;
}

bool store_was_replaced(struct store *store)
{
	bool replaced = store->replaced;

	store->replaced = false;
	return replaced;
}

void store_close(struct store *store)
{
	forget_changes(store, false);
	disconnect(store);
	free(store->changes);
	free(store->path);
	free(store);
}
