// SPDX-License-Identifier: GPL-2.0
/* Copies a file's data and metadata to the back end. */
#include <errno.h>
#include <sys/param.h>
#include <unistd.h>
#include <xxhash.h>

#include "engine/io.h"
#include "engine/table.h"
#include "engine/transfer.h"

struct store {
	struct transfer *transfer;
	struct table table;
	struct meta_chunk last; /* held back until the hole after it is known */
};

static int file_changed(struct transfer *transfer)
{
	return fail(&transfer->object.failure, FAILURE_TRANSIENT, EBUSY,
		    "the file changed while it was archived");
}

/* Gives the size if nothing is found before it. */
static int seek(struct transfer *transfer, uint64_t from, int whence, uint64_t *found)
{
	off_t offset = lseek(transfer->fd, from, whence);

	*found = offset < 0 ? transfer->size : MIN((uint64_t)offset, transfer->size);
	if (offset < 0 && errno != ENXIO)
		return fail_errno(&transfer->object.failure, errno, "cannot find the file's holes");
	return 0;
}

static int end_chunk(struct store *store, uint64_t next_data)
{
	struct meta_chunk *last = &store->last;

	last->hole = next_data - last->offset - last->length;
	return last->length || last->hole ? table_append(&store->table, last) : 0;
}

static int add_chunks(struct store *store, uint64_t offset, size_t size)
{
	const uint32_t chunk_size = store->table.meta->chunk_size;
	const char *bytes = store->transfer->buffer;

	while (size) {
		uint32_t length = MIN(size, chunk_size - offset % chunk_size);
		int err = end_chunk(store, offset);

		if (err)
			return err;
		store->last = (struct meta_chunk){ offset, length, 0, XXH3_64bits(bytes, length) };
		bytes += length;
		offset += length;
		size -= length;
	}
	return 0;
}

static int copy_block(struct store *store, uint64_t offset, size_t size)
{
	struct transfer *transfer = store->transfer;
	ssize_t count;
	int err;

	transfer->in_file_io = true;
	count = read_at(transfer->fd, transfer->buffer, size, offset);
	transfer->in_file_io = false;
	if (count == -EBUSY || (count >= 0 && (size_t)count < size))
		return file_changed(transfer);
	if (count < 0)
		return fail_errno(&transfer->object.failure, -count, "cannot read the file");
	err = add_chunks(store, offset, size);
	if (!err)
		err = transfer->backend->write(&transfer->object, PART_DATA, transfer->buffer, size,
					       offset);
	return err ? err : transfer_advance(transfer, offset + size);
}

/* Copies the first run of data at or after @position, and moves that past it. */
static int copy_extent(struct store *store, uint64_t *position)
{
	struct transfer *transfer = store->transfer;
	uint64_t end;
	int err = seek(transfer, *position, SEEK_DATA, position);

	if (err || *position == transfer->size)
		return err;
	err = seek(transfer, *position, SEEK_HOLE, &end);
	if (!err && end <= *position)
		return file_changed(transfer);
	while (!err && *position < end) {
		size_t size = MIN(end - *position,
				  TRANSFER_BUFFER_SIZE - *position % TRANSFER_BUFFER_SIZE);

		err = copy_block(store, *position, size);
		*position += size;
	}
	return err;
}

static int write_object(struct transfer *transfer, struct meta *meta)
{
	struct store store;
	uint64_t position = 0;
	int err = table_create(&store.table, transfer->backend, &transfer->object, meta);

	store.transfer = transfer;
	store.last = (struct meta_chunk){ .checksum = XXH3_64bits("", 0) };
	/* A large leftover should say whose it is. A small file is spared the extra write. */
	if (!err && transfer->size > TRANSFER_BUFFER_SIZE)
		err = table_flush(&store.table);
	while (!err && position < transfer->size)
		err = copy_extent(&store, &position);
	if (!err)
		err = end_chunk(&store, transfer->size);
	if (!err)
		err = table_flush(&store.table);
	return err ? err : transfer->backend->seal(&transfer->object, transfer->size);
}

int transfer_store(struct transfer *transfer)
{
	const struct backend *backend = transfer->backend;
	struct meta meta;
	int err = transfer_describe(transfer, &meta);

	if (err)
		goto out;
	err = backend->create(&transfer->object);
	if (!err)
		err = write_object(transfer, &meta);
	if (err) {
		backend->discard(&transfer->object);
		backend->close(&transfer->object);
	}
out:
	meta_free(&meta);
	return err;
}
