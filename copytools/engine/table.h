/* SPDX-License-Identifier: GPL-2.0 */
/* Streams an object's metadata to or from its back end, in constant memory. */
#ifndef ENGINE_TABLE_H
#define ENGINE_TABLE_H

#include "engine/backend.h"
#include "engine/meta.h"

#define TABLE_BUFFER_SIZE (256 * META_ROW_SIZE)

/* Failures go to object->failure. */
struct table {
	const struct backend *backend;
	struct object *object;
	const struct meta *meta;
	uint64_t stored_at; /* where buffer[0] lies in the metadata */
	size_t filled;
	size_t taken; /* when reading */
	uint64_t position; /* when reading: where in the file the next chunk starts */
	char buffer[TABLE_BUFFER_SIZE];
};

/* Starts with the header. */
int table_create(struct table *table, const struct backend *backend, struct object *object,
		 struct meta *meta);
int table_append(struct table *table, const struct meta_chunk *chunk);
int table_flush(struct table *table);

/* Reads the header of an open object, and checks its key. On success @meta needs freeing. */
int table_open(struct table *table, const struct backend *backend, struct object *object,
	       struct meta *meta);
/* Returns 1 with a chunk, or 0 once the whole table has proved sound. */
int table_next(struct table *table, struct meta_chunk *chunk);

#endif
