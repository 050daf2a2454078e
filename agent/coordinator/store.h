/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The database. Changes gather in memory until a commit writes them as one
 * transaction, and reads do not see them before that. A commit that fails keeps
 * them for the next, so the daemon can go on while its disk is full.
 */
#ifndef COORDINATOR_STORE_H
#define COORDINATOR_STORE_H

#include <stdbool.h>
#include <stddef.h>

#include "schema.h"

#define STORE_FILE "queue.db"

struct store;

/* Sets a damaged database aside. Logs why, if it returns NULL. */
struct store *store_open(const char *directory);
void store_close(struct store *store);

/* Ids and cookies come from one rising sequence. */
uint64_t store_next_id(struct store *store);
void store_skip_ids(struct store *store, uint64_t highest_used);

void store_change(struct store *store, enum statement statement, const struct record *record);
/* As store_change(), but a failed commit forgets it: for what the caller can still refuse. */
void store_propose(struct store *store, enum statement statement, const struct record *record);
void store_propose_payload(struct store *store, uint64_t id, const void *data, size_t length);

/* Both return 0 or a negative errno. A commit survives a kill; a sync, a power cut too. */
int store_commit(struct store *store);
int store_sync(struct store *store);

/* The error of the last commit or sync. */
int store_error(const struct store *store);
/* True once after a database that broke in use was replaced by an empty one. */
bool store_was_replaced(struct store *store);

/* Calls @visit for each row until it returns false. Returns 0 or a negative errno. */
int store_each(struct store *store, enum statement statement, const struct record *parameters,
	       bool (*visit)(void *context, const struct record *row), void *context);
/* Returns whether there is a row. @row may be @parameters. */
bool store_get(struct store *store, enum statement statement, const struct record *parameters,
	       struct record *row);
/* The latest outcome of that action, or with 0 of any, committed or not. */
bool store_outcome(struct store *store, const struct lu_fid *fid, uint64_t action,
		   struct record *row);
/* Returns the length. */
size_t store_payload(struct store *store, uint64_t id, char data[HSMFS_DATA_MAX]);

#endif
