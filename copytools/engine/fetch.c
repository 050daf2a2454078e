// SPDX-License-Identifier: GPL-2.0
/* Reads an object back. No byte reaches the file before its checksum has held. */
#include <errno.h>
#include <inttypes.h>
#include <unistd.h>
#include <xxhash.h>

#include "engine/io.h"
#include "engine/table.h"
#include "engine/transfer.h"

#define RUN_CHUNKS_MAX (TRANSFER_BUFFER_SIZE / META_CHUNK_MIN)

/* Chunks with no hole between them, which one read and one write can move. */
struct run {
	struct meta_chunk chunks[RUN_CHUNKS_MAX];
	size_t count;
	size_t size;
};

static int check_run(struct transfer *transfer, const struct run *run)
{
	const char *bytes = transfer->buffer;

	for (size_t i = 0; i < run->count; i++) {
		const struct meta_chunk *chunk = &run->chunks[i];

		if (XXH3_64bits(bytes, chunk->length) != chunk->checksum)
			return fail(&transfer->object.failure, FAILURE_LOST, EBADMSG,
				    "the data is damaged: %u bytes at %" PRIu64
				    " fail their checksum",
				    chunk->length, chunk->offset);
		bytes += chunk->length;
	}
	return 0;
}

int transfer_write(struct transfer *transfer, const void *bytes, size_t size, uint64_t offset)
{
	int err;

	transfer->in_file_io = true;
	err = write_at(transfer->fd, bytes, size, offset);
	transfer->in_file_io = false;
	return err ? fail_errno(&transfer->object.failure, -err, "cannot write the file") : 0;
}

static int copy_run(struct transfer *transfer, const struct run *run)
{
	int err = transfer->backend->read(&transfer->object, PART_DATA, transfer->buffer, run->size,
					  run->chunks[0].offset);

	if (!err)
		err = check_run(transfer, run);
	if (!err && transfer->fd >= 0)
		err = transfer_write(transfer, transfer->buffer, run->size, run->chunks[0].offset);
	return err ? err : transfer_advance(transfer, meta_chunk_end(&run->chunks[run->count - 1]));
}

/* Leaves @run empty at the end of the table. */
static int next_run(struct table *table, struct run *run)
{
	run->count = 0;
	run->size = 0;
	do {
		int found = table_next(table, &run->chunks[run->count]);

		if (found <= 0)
			return found;
		run->size += run->chunks[run->count++].length;
	} while (!run->chunks[run->count - 1].hole && run->count < RUN_CHUNKS_MAX &&
		 run->size + table->meta->chunk_size <= TRANSFER_BUFFER_SIZE);
	return 0;
}

int transfer_check_size(struct transfer *transfer)
{
	struct failure *failure = &transfer->object.failure;
	int64_t stored = transfer->object.size[PART_DATA];

	if (stored == PART_MISSING)
		return fail(failure, FAILURE_LOST, ENOENT, "the data is missing");
	if ((uint64_t)stored != transfer->size)
		return fail(failure, FAILURE_LOST, EBADMSG,
			    "the data is too %s: %" PRId64 " bytes instead of %" PRIu64,
			    (uint64_t)stored < transfer->size ? "short" : "long", stored,
			    transfer->size);
	return 0;
}

static int check_sizes(struct transfer *transfer, const struct meta *meta)
{
	if (meta->size != transfer->size)
		return fail(&transfer->object.failure, FAILURE_LOST, EBADMSG,
			    "it is a copy of %" PRIu64 " bytes, but the file has %" PRIu64,
			    meta->size, transfer->size);
	return transfer_check_size(transfer);
}

static int copy_runs(struct transfer *transfer, struct table *table)
{
	struct run run;

	for (;;) {
		int err = next_run(table, &run);

		if (err || !run.count)
			return err;
		err = copy_run(transfer, &run);
		if (err)
			return err;
	}
}

static int read_object(struct transfer *transfer)
{
	struct table table;
	struct meta meta;
	int err = table_open(&table, transfer->backend, &transfer->object, &meta);

	if (err)
		return err;
	err = check_sizes(transfer, &meta);
	if (!err)
		err = copy_runs(transfer, &table);
	meta_free(&meta);
	return err;
}

int transfer_fetch(struct transfer *transfer)
{
	const struct backend *backend = transfer->backend;
	struct object *object = &transfer->object;
	int err;

	object->uncached = transfer->fd < 0;
	err = backend->open(object);
	if (!err)
		err = object->foreign ? transfer_read_foreign(transfer) : read_object(transfer);
	if (!err && transfer->fd >= 0 && ftruncate(transfer->fd, transfer->size))
		err = fail_errno(&object->failure, errno, "cannot set the file's size");
	if (err && object->failure.kind == FAILURE_LOST && backend->confirm_loss(object))
		err = -object->failure.error;
	backend->close(object);
	return err;
}
