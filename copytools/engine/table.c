// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "engine/table.h"

static void table_init(struct table *table, const struct backend *backend, struct object *object,
		       const struct meta *meta)
{
	memset(table, 0, offsetof(struct table, buffer));
	table->backend = backend;
	table->object = object;
	table->meta = meta;
}

int table_create(struct table *table, const struct backend *backend, struct object *object,
		 struct meta *meta)
{
	char *header;
	int err = meta_format_header(meta, &header, &object->failure);

	if (err)
		return err;
	table_init(table, backend, object, meta);
	if (meta->header_size <= TABLE_BUFFER_SIZE) {
		memcpy(table->buffer, header, meta->header_size);
		table->filled = meta->header_size;
	} else {
		err = backend->write(object, PART_META, header, meta->header_size, 0);
		table->stored_at = meta->header_size;
	}
	free(header);
	return err;
}

int table_flush(struct table *table)
{
	int err = table->backend->write(table->object, PART_META, table->buffer, table->filled,
					table->stored_at);

	table->stored_at += table->filled;
	table->filled = 0;
	return err;
}

int table_append(struct table *table, const struct meta_chunk *chunk)
{
	int err = table->filled + META_ROW_SIZE > TABLE_BUFFER_SIZE ? table_flush(table) : 0;

	if (err)
		return err;
	meta_format_row(table->meta, chunk, table->buffer + table->filled);
	table->filled += META_ROW_SIZE;
	return 0;
}

static uint64_t bytes_left(const struct table *table)
{
	return table->object->size[PART_META] - table->stored_at - table->taken;
}

static int refill(struct table *table)
{
	table->filled = MIN(bytes_left(table), TABLE_BUFFER_SIZE);
	table->stored_at += table->taken;
	table->taken = 0;
	return table->backend->read(table->object, PART_META, table->buffer, table->filled,
				    table->stored_at);
}

static int read_long_header(struct table *table, size_t size, struct meta *meta)
{
	struct object *object = table->object;
	char *header = malloc(size);
	int err;

	if (!header)
		return fail_errno(&object->failure, ENOMEM, "cannot read the metadata");
	err = table->backend->read(object, PART_META, header, size, 0);
	if (!err)
		err = meta_parse_header(header, size, meta, &object->failure);
	free(header);
	return err;
}

int table_open(struct table *table, const struct backend *backend, struct object *object,
	       struct meta *meta)
{
	int size, err;

	if (object->size[PART_META] == PART_MISSING)
		return fail(&object->failure, FAILURE_LOST, ENOENT, "the %s is missing",
			    object->size[PART_DATA] == PART_MISSING ? "object" : "metadata");
	table_init(table, backend, object, meta);
	err = refill(table);
	if (err)
		return err;
	size = meta_header_size(table->buffer, table->filled, &object->failure);
	if (size < 0)
		return size;
	if ((size_t)size > table->filled && size <= object->size[PART_META])
		err = read_long_header(table, size, meta);
	else
		err = meta_parse_header(table->buffer, table->filled, meta, &object->failure);
	if (err)
		return err;
	table->taken = size;
	if (!memcmp(&meta->key, &object->key, sizeof(meta->key)))
		return 0;
	meta_free(meta);
	return fail(&object->failure, FAILURE_LOST, EBADMSG, "the metadata is another object's");
}

int table_next(struct table *table, struct meta_chunk *chunk)
{
	struct failure *failure = &table->object->failure;
	int err;

	if (table->position == table->meta->size || bytes_left(table) < META_ROW_SIZE)
		return meta_check_end(table->meta, table->position, bytes_left(table), failure);
	if (table->taken + META_ROW_SIZE > table->filled) {
		err = refill(table);
		if (err)
			return err;
	}
	err = meta_parse_next_row(table->meta, table->buffer + table->taken, &table->position,
				  chunk, failure);
	table->taken += META_ROW_SIZE;
	return err ? err : 1;
}
