/* SPDX-License-Identifier: GPL-2.0 */
/* Moving and checking one object. Nothing here knows the kernel or threads. */
#ifndef ENGINE_TRANSFER_H
#define ENGINE_TRANSFER_H

#include <stdatomic.h>

#include "engine/meta.h"
#include "engine/backend.h"

#define TRANSFER_BUFFER_SIZE META_CHUNK_MAX

struct transfer {
	const struct backend *backend;
	struct object object;
	const uint8_t *filesystem;
	struct lu_fid fid;
	uint64_t size;
	const char *path;
	int fd; /* the managed file, or -1 */
	char *buffer; /* TRANSFER_BUFFER_SIZE bytes */
	/* Told that the file is done up to @position. Returns a negative errno to stop. */
	int (*advance)(struct transfer *transfer, uint64_t position);
	atomic_bool in_file_io; /* which a bandwidth limit may make slow */
};

/* Each returns 0, or a negative errno with object.failure filled in. */

/* On success the object is sealed and open, and waits for the back end's commit(). */
int transfer_store(struct transfer *transfer);
/* Checks the whole object and, given a descriptor, restores it. */
int transfer_fetch(struct transfer *transfer);
int transfer_remove(struct transfer *transfer);

/* Steps of a fetch. */
int transfer_read_foreign(struct transfer *transfer);
/* Fails unless the data is there, and as long as the file. */
int transfer_check_size(struct transfer *transfer);
int transfer_write(struct transfer *transfer, const void *bytes, size_t size, uint64_t offset);

/* Fills in @meta from the transfer and its descriptor. It needs freeing even on failure. */
int transfer_describe(struct transfer *transfer, struct meta *meta);

static inline int transfer_advance(struct transfer *transfer, uint64_t position)
{
	int err = transfer->advance(transfer, position);

	return err ? fail_errno(&transfer->object.failure, -err, "stopped") : 0;
}

#endif
