/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The metadata stored beside each object: a header, then a table of chunks.
 * Documentation/archive-format.md defines the bytes. Nothing here does I/O, and
 * the parsers trust no input. They fail with EBADMSG for damage, and with
 * EPROTONOSUPPORT for a newer version.
 */
#ifndef ENGINE_META_H
#define ENGINE_META_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#include "engine/failure.h"

#define META_MAGIC "hsmfs-object "
#define META_VERSION 1
#define META_FIRST_LINE_SIZE 24 /* magic, version, the header's size */
#define META_LAST_LINE_SIZE 26 /* the header's checksum */
#define META_HEADER_MAX (16U << 20)
#define META_ROW_SIZE 77
#define META_ROW_CHECKED 60 /* the part of a row that its own checksum covers */

#define META_CHUNK_MIN 4096U
#define META_CHUNK_DEFAULT (64U << 10)
#define META_CHUNK_MAX (1U << 20)

struct meta_xattr {
	char *name;
	void *value;
	size_t size;
};

struct meta {
	struct hsmfs_key key;
	uint8_t filesystem[16];
	struct lu_fid fid;
	uint64_t size;
	uint32_t chunk_size;
	struct timespec archived;
	uint32_t mode;
	uint32_t uid;
	uint32_t gid;
	struct timespec atime;
	struct timespec mtime;
	struct timespec ctime;
	char *path; /* below the mount's root; empty if unknown */
	struct meta_xattr *xattrs;
	size_t xattr_count;

	/* Set by formatting or parsing the header. */
	uint32_t header_size;
	uint64_t checksum;
};

/* Data, and the hole that follows it. The chunks of an object tile the file. */
struct meta_chunk {
	uint64_t offset;
	uint32_t length;
	uint64_t hole;
	uint64_t checksum;
};

static inline uint64_t meta_chunk_end(const struct meta_chunk *chunk)
{
	return chunk->offset + chunk->length + chunk->hole;
}

/* Whether a byte may appear in an escaped field, whatever the locale. */
static inline bool meta_is_graphic(unsigned char byte)
{
	return byte > ' ' && byte <= '~';
}

/* Copies its arguments. Returns 0 or -ENOMEM. */
int meta_add_xattr(struct meta *meta, const char *name, const void *value, size_t size);
void meta_free(struct meta *meta);

/* Gives meta->header_size bytes for free(). */
int meta_format_header(struct meta *meta, char **header, struct failure *failure);
void meta_format_row(const struct meta *meta, const struct meta_chunk *chunk,
		     char row[META_ROW_SIZE]);

/* Returns the header's size, given the first META_FIRST_LINE_SIZE bytes or all there are. */
int meta_header_size(const char *bytes, size_t size, struct failure *failure);
/* @bytes may go on past the header. On success the caller owes a meta_free(). */
int meta_parse_header(const char *bytes, size_t size, struct meta *meta, struct failure *failure);
/* Needs no other row, so a range can be checked alone. */
int meta_parse_row(const struct meta *meta, const char row[META_ROW_SIZE], struct meta_chunk *chunk,
		   struct failure *failure);
/* Also requires the chunk to start at @position, which it advances. */
int meta_parse_next_row(const struct meta *meta, const char row[META_ROW_SIZE], uint64_t *position,
			struct meta_chunk *chunk, struct failure *failure);
/* Checks that the rows reached the end of the file, and that no bytes are left over. */
int meta_check_end(const struct meta *meta, uint64_t position, uint64_t left_over,
		   struct failure *failure);
/* All of the above, on whole metadata in memory. */
int meta_parse(const char *bytes, size_t size, struct meta *meta, struct failure *failure);

#endif
