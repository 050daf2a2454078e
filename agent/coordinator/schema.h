/* SPDX-License-Identifier: GPL-2.0 */
/* The tables of the database, and every statement that is run on them. */
#ifndef COORDINATOR_SCHEMA_H
#define COORDINATOR_SCHEMA_H

#include <stdint.h>

#include <hsmfs/ioctl.h>

#define SCHEMA_VERSION 1

/* Why a key is in the table of keys. The database stores these numbers. */
enum key_kind {
	KEY_ATTEMPT = 0, /* given to an archive that has not succeeded */
	KEY_SUPERSEDED = 1,
	KEY_DELETED = 2,
	KEY_ORDERED = 3, /* by a control message */
	KEY_ORPHANED = 4, /* the same, with the grace of a deleted file */
};

/* The due time of a key whose archive still runs. */
#define DUE_NEVER INT64_MAX
/* That of a deleted file's key which stays until somebody removes the file's FID. */
#define DUE_ON_REQUEST (INT64_MAX - 1)

/*
 * A row of any table, and the parameters of any statement: a column or a
 * parameter stands for the field of its name. Times are wall-clock milliseconds.
 */
struct record {
	uint64_t id;
	struct lu_fid fid;
	struct hsmfs_key key;
	uint64_t action, archive, uid, flags, start, length, payload;
	uint64_t attempts, requeues, error, reason;
	uint64_t kind, time, due, count;
	char note[HSMFS_NOTE_SIZE];
};

enum statement {
	SQL_REQUEST_SAVE,
	SQL_REQUEST_RETRY,
	SQL_REQUEST_DELETE,
	SQL_REQUEST_GET,
	SQL_REQUESTS_AFTER,
	SQL_PAYLOAD_SAVE,
	SQL_PAYLOAD_GET,
	SQL_OUTCOME_SAVE,
	SQL_OUTCOME_GET,
	SQL_OUTCOME_OLDEST,
	SQL_OUTCOMES_AFTER,
	SQL_FAILURES_AFTER,
	SQL_FAILURES_LATEST,
	SQL_OUTCOMES_COUNT,
	SQL_OUTCOMES_EXPIRE,
	SQL_KEY_ATTEMPT,
	SQL_KEY_RELEASE,
	SQL_KEY_DROP,
	SQL_KEY_ORDER,
	SQL_KEY_POSTPONE,
	SQL_KEY_FAIL,
	SQL_KEY_DELETE,
	SQL_KEY_OF_DELETED,
	SQL_KEYS_HASTEN,
	SQL_KEYS_SPARE,
	SQL_KEYS_ABANDON_ALL,
	SQL_KEYS_REGRACE,
	SQL_KEYS_RETAIN,
	SQL_KEYS_NEXT_ARCHIVE,
	SQL_KEYS_DUE,
	SQL_KEYS_AFTER,
	SQL_KEYS_COUNT,
	SQL_SEQUENCE_GET,
	SQL_SEQUENCE_SAVE,
	SQL_COUNT,
};

extern const char schema_tables[];
extern const char *const schema_statements[SQL_COUNT];

#endif
