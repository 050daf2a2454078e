// SPDX-License-Identifier: GPL-2.0
/*
 * Reads back an object that another program wrote. Its hash, if any, covers the
 * whole file, so no byte is known to be good until the action has succeeded.
 */
#include <errno.h>
#include <sha1.h>
#include <stdlib.h>
#include <sys/param.h>
#include <zlib.h>

#include "engine/transfer.h"

#define BLOCK_SIZE 4096
#define PACKED_SIZE (128U << 10)
#define GZIP_ONLY (16 + MAX_WBITS)

/* Takes the file's bytes in order. */
struct sink {
	struct transfer *transfer;
	bool hashes;
	SHA1_CTX sha1;
	uint64_t position;
};

static int fail_damaged(struct transfer *transfer, const char *how)
{
	return fail(&transfer->object.failure, FAILURE_LOST, EBADMSG, "the data is damaged: %s",
		    how);
}

/* How many of the first bytes are in blocks that are all zeros, or in blocks that are not. */
static size_t span(const char *bytes, size_t size, bool of_zeros)
{
	static const char zeros[BLOCK_SIZE];
	size_t length = 0;

	while (length < size) {
		const size_t block = MIN(BLOCK_SIZE, size - length);

		if ((memcmp(bytes + length, zeros, block) == 0) != of_zeros)
			break;
		length += block;
	}
	return length;
}

/* Neither gzip nor every copytool keeps holes, so zeros become holes. */
static int write_sparsely(struct transfer *transfer, size_t size, uint64_t offset)
{
	const char *bytes = transfer->buffer;
	int err = 0;

	for (size_t at = 0, length; !err && at < size; at += length) {
		at += span(bytes + at, size - at, true);
		length = span(bytes + at, size - at, false);
		err = transfer_write(transfer, bytes + at, length, offset + at);
	}
	return err;
}

/* The bytes are at the start of the transfer's buffer. */
static int deliver(struct sink *sink, size_t size)
{
	struct transfer *transfer = sink->transfer;
	int err = 0;

	if (size > transfer->size - sink->position)
		return fail_damaged(transfer, "it unpacks to more than the file's size");
	if (sink->hashes)
		SHA1Update(&sink->sha1, (const uint8_t *)transfer->buffer, size);
	if (transfer->fd >= 0)
		err = write_sparsely(transfer, size, sink->position);
	sink->position += size;
	return err ? err : transfer_advance(transfer, sink->position);
}

static int copy_plain(struct sink *sink)
{
	struct transfer *transfer = sink->transfer;
	const struct backend *backend = transfer->backend;
	int err = transfer_check_size(transfer);

	while (!err && sink->position < transfer->size) {
		size_t size;

		if (!sink->hashes && backend->next_data)
			sink->position = backend->next_data(&transfer->object, sink->position);
		size = MIN(TRANSFER_BUFFER_SIZE, transfer->size - sink->position);
		err = backend->read(&transfer->object, PART_DATA, transfer->buffer, size,
				    sink->position);
		if (!err)
			err = deliver(sink, size);
	}
	return err;
}

/* Unpacks all the input. Delivers only full buffers, which keeps the blocks aligned. */
static int unpack_input(struct sink *sink, z_stream *stream, bool *at_end)
{
	struct transfer *transfer = sink->transfer;
	int err = 0;

	while (!err && stream->avail_in) {
		int result;

		/* Streams may follow one another. */
		if (*at_end)
			inflateReset(stream);
		result = inflate(stream, Z_NO_FLUSH);
		*at_end = result == Z_STREAM_END;
		if (result == Z_MEM_ERROR)
			return fail_errno(&transfer->object.failure, ENOMEM, "cannot unpack it");
		if (result != Z_OK && !*at_end)
			return fail_damaged(transfer, stream->msg ? stream->msg : "it is not gzip");
		if (!stream->avail_out) {
			err = deliver(sink, TRANSFER_BUFFER_SIZE);
			stream->next_out = (Bytef *)transfer->buffer;
			stream->avail_out = TRANSFER_BUFFER_SIZE;
		}
	}
	return err ? err : transfer_advance(transfer, sink->position);
}

static int unpack_object(struct sink *sink, z_stream *stream, Bytef *packed)
{
	struct transfer *transfer = sink->transfer;
	const uint64_t stored = transfer->object.size[PART_DATA];
	bool at_end = false;
	int err = 0;

	stream->next_out = (Bytef *)transfer->buffer;
	stream->avail_out = TRANSFER_BUFFER_SIZE;
	for (uint64_t offset = 0; !err && offset < stored; offset += PACKED_SIZE) {
		stream->next_in = packed;
		stream->avail_in = MIN(PACKED_SIZE, stored - offset);
		err = transfer->backend->read(&transfer->object, PART_DATA, packed,
					      stream->avail_in, offset);
		if (!err)
			err = unpack_input(sink, stream, &at_end);
	}
	if (!err && !at_end)
		err = fail_damaged(transfer, "its gzip stream is cut short");
	if (!err)
		err = deliver(sink, TRANSFER_BUFFER_SIZE - stream->avail_out);
	if (!err && sink->position < transfer->size)
		err = fail_damaged(transfer, "it unpacks to less than the file's size");
	return err;
}

static int copy_gzip(struct sink *sink)
{
	Bytef *packed = malloc(PACKED_SIZE);
	z_stream stream = { 0 };
	int err;

	if (packed && inflateInit2(&stream, GZIP_ONLY) == Z_OK)
		err = unpack_object(sink, &stream, packed);
	else
		err = fail_errno(&sink->transfer->object.failure, ENOMEM, "cannot unpack it");
	inflateEnd(&stream);
	free(packed);
	return err;
}

int transfer_read_foreign(struct transfer *transfer)
{
	const struct file_id *id = transfer->object.foreign;
	struct sink sink = { .transfer = transfer, .hashes = *id->sha1 };
	char sha1[SHA1_DIGEST_STRING_LENGTH];
	int err;

	if (transfer->object.size[PART_DATA] == PART_MISSING)
		return transfer_check_size(transfer);
	SHA1Init(&sink.sha1);
	err = file_id_is_gzip(id) ? copy_gzip(&sink) : copy_plain(&sink);
	if (!err && sink.hashes && strcmp(SHA1End(&sink.sha1, sha1), id->sha1))
		err = fail_damaged(transfer, "it fails its SHA-1");
	return err;
}
