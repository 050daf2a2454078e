// SPDX-License-Identifier: GPL-2.0
#include "schema.h"

const char schema_tables[] =
	"CREATE TABLE sequence (id INTEGER NOT NULL, syncs INTEGER NOT NULL);\n"
	"INSERT INTO sequence VALUES (0, 0);\n"

	"CREATE TABLE requests (id INTEGER PRIMARY KEY, fid BLOB NOT NULL, action INTEGER,\n"
	" archive INTEGER, uid INTEGER, flags INTEGER, start INTEGER, length INTEGER,\n"
	" payload INTEGER, time INTEGER, attempts INTEGER, requeues INTEGER, error INTEGER,\n"
	" reason INTEGER, note BLOB);\n"
	"CREATE INDEX requests_by_payload ON requests (payload) WHERE payload != 0;\n"

	"CREATE TABLE payloads (id INTEGER PRIMARY KEY, data BLOB NOT NULL);\n"
	"CREATE TRIGGER last_use AFTER DELETE ON requests WHEN old.payload != 0 BEGIN\n"
	" DELETE FROM payloads WHERE id = old.payload AND NOT EXISTS\n"
	" (SELECT 1 FROM requests WHERE payload = old.payload AND payload != 0); END;\n"

	"CREATE TABLE outcomes (id INTEGER PRIMARY KEY, fid BLOB NOT NULL, action INTEGER,\n"
	" archive INTEGER, uid INTEGER, start INTEGER, length INTEGER, time INTEGER,\n"
	" attempts INTEGER, failed INTEGER, error INTEGER, reason INTEGER, note BLOB,\n"
	" UNIQUE (fid, action));\n"
	"CREATE INDEX outcomes_by_failure ON outcomes (failed);\n"

	"CREATE TABLE keys (id INTEGER PRIMARY KEY, fid BLOB NOT NULL, key BLOB NOT NULL,\n"
	" archive INTEGER, kind INTEGER, time INTEGER, due INTEGER, attempts INTEGER DEFAULT 0,\n"
	" error INTEGER, reason INTEGER, note BLOB, UNIQUE (fid, key, archive));\n"
	"CREATE INDEX keys_by_due ON keys (archive, due);";

#define THE_KEY " WHERE fid = :fid AND key = :key AND archive = :archive"
#define INSERT_KEY                                              \
	"INSERT INTO keys (fid, key, archive, kind, time, due)" \
	" VALUES (:fid, :key, :archive, :kind, :time, :due)"    \
	" ON CONFLICT (fid, key, archive) DO UPDATE SET "

const char *const schema_statements[SQL_COUNT] = {
	[SQL_REQUEST_SAVE] =
		"INSERT INTO requests VALUES (:id, :fid, :action, :archive, :uid, :flags, :start,\n"
		" :length, :payload, :time, :attempts, :requeues, :error, :reason, :note)\n"
		" ON CONFLICT (id) DO UPDATE SET archive = :archive",
	[SQL_REQUEST_RETRY] = "UPDATE requests SET attempts = :attempts, requeues = :requeues,\n"
			      " error = :error, reason = :reason, note = :note WHERE id = :id",
	[SQL_REQUEST_DELETE] = "DELETE FROM requests WHERE id = :id",
	[SQL_REQUEST_GET] = "SELECT * FROM requests WHERE id = :id",
	[SQL_REQUESTS_AFTER] = "SELECT * FROM requests WHERE id > :id ORDER BY id",

	[SQL_PAYLOAD_SAVE] = "REPLACE INTO payloads VALUES (:id, :data)",
	[SQL_PAYLOAD_GET] = "SELECT data FROM payloads WHERE id = :id",

	[SQL_OUTCOME_SAVE] =
		"REPLACE INTO outcomes VALUES (NULL, :fid, :action, :archive, :uid, :start,\n"
		" :length, :time, :attempts, :error != 0, :error, :reason, :note)",
	[SQL_OUTCOME_GET] = "SELECT * FROM outcomes WHERE fid = :fid AND :action IN (0, action)\n"
			    " ORDER BY +id DESC LIMIT 1",
	[SQL_OUTCOME_OLDEST] =
		"SELECT time FROM outcomes WHERE failed = :error ORDER BY id LIMIT 1",
	[SQL_OUTCOMES_AFTER] = "SELECT * FROM outcomes WHERE id > :id ORDER BY id",
	[SQL_FAILURES_AFTER] = "SELECT * FROM outcomes WHERE failed = 1 AND id > :id ORDER BY id",
	[SQL_FAILURES_LATEST] =
		"SELECT * FROM outcomes WHERE failed = 1 ORDER BY id DESC LIMIT :count",
	[SQL_OUTCOMES_COUNT] = "SELECT count(*) AS count FROM outcomes WHERE failed = :error",
	[SQL_OUTCOMES_EXPIRE] =
		"DELETE FROM outcomes WHERE time < :time AND id IN\n"
		" (SELECT id FROM outcomes WHERE failed = :error ORDER BY id LIMIT :count)",

	/*
	 * The kernel may report a key as dropped before the result of its attempt
	 * is read, so the two statements about attempts leave other kinds alone.
	 */
	[SQL_KEY_ATTEMPT] = INSERT_KEY "due = :due WHERE kind = :kind",
	[SQL_KEY_RELEASE] = "DELETE FROM keys" THE_KEY " AND kind = :kind",
	[SQL_KEY_DROP] = INSERT_KEY "kind = :kind, time = :time, due = :due, attempts = 0\n"
				    " WHERE kind != :kind",
	[SQL_KEY_ORDER] = INSERT_KEY "due = :due",
	[SQL_KEY_POSTPONE] = "UPDATE keys SET due = :due" THE_KEY,
	/* The copy may have been retained, or given more grace, while the attempt ran. */
	[SQL_KEY_FAIL] = "UPDATE keys SET due = max(due, :due), attempts = :attempts,\n"
			 " error = :error, reason = :reason, note = :note" THE_KEY,
	[SQL_KEY_DELETE] = "DELETE FROM keys" THE_KEY,
	[SQL_KEY_OF_DELETED] = "SELECT * FROM keys WHERE fid = :fid AND kind = :kind",
	[SQL_KEYS_HASTEN] = "UPDATE keys SET due = 0 WHERE fid = :fid AND due != :due",
	[SQL_KEYS_SPARE] = "UPDATE keys SET due = max(:due, time + :length)\n"
			   " WHERE fid = :fid AND kind = :kind",
	[SQL_KEYS_ABANDON_ALL] = "UPDATE keys SET due = :time WHERE due = :due",
	[SQL_KEYS_REGRACE] = "UPDATE keys SET due = time + :length WHERE kind = :kind\n"
			     " AND due NOT IN (0, time + :length, :due)",
	[SQL_KEYS_RETAIN] = "UPDATE keys SET due = :due WHERE kind = :kind AND due != :due",
	[SQL_KEYS_NEXT_ARCHIVE] =
		"SELECT archive FROM keys WHERE archive > :archive ORDER BY archive LIMIT 1",
	[SQL_KEYS_DUE] = "SELECT * FROM keys WHERE archive = :archive AND due <= :due\n"
			 " ORDER BY due LIMIT :count",
	[SQL_KEYS_AFTER] = "SELECT * FROM keys WHERE id > :id ORDER BY id",
	[SQL_KEYS_COUNT] = "SELECT count(*) AS count FROM keys",

	[SQL_SEQUENCE_GET] = "SELECT id FROM sequence",
	/* SQLite neither writes nor syncs a transaction that changes no byte. */
	[SQL_SEQUENCE_SAVE] = "UPDATE sequence SET id = :id, syncs = syncs + 1",
};
