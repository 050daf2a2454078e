// SPDX-License-Identifier: GPL-2.0
/* Building metadata, and writing it as text. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uuid/uuid.h>
#include <xxhash.h>

#include "engine/meta.h"

int meta_add_xattr(struct meta *meta, const char *name, const void *value, size_t size)
{
	size_t count = meta->xattr_count, name_size = strlen(name) + 1;
	char *copy;

	/* The array doubles whenever its count reaches a power of two. */
	if (!(count & (count - 1))) {
		void *grown = reallocarray(meta->xattrs, count ? 2 * count : 1,
					   sizeof(*meta->xattrs));

		if (!grown)
			return -ENOMEM;
		meta->xattrs = grown;
	}
	copy = malloc(name_size + size);
	if (!copy)
		return -ENOMEM;
	memcpy(copy, name, name_size);
	memcpy(copy + name_size, value, size);
	meta->xattrs[meta->xattr_count++] = (struct meta_xattr){ copy, copy + name_size, size };
	return 0;
}

void meta_free(struct meta *meta)
{
	for (size_t i = 0; i < meta->xattr_count; i++)
		free(meta->xattrs[i].name);
	free(meta->xattrs);
	free(meta->path);
	memset(meta, 0, sizeof(*meta));
}

static void put_escaped(FILE *out, const void *bytes, size_t size)
{
	const unsigned char *byte = bytes;

	for (; size; size--, byte++) {
		if (meta_is_graphic(*byte) && *byte != '%')
			putc_unlocked(*byte, out);
		else
			fprintf(out, "%%%02x", *byte);
	}
}

static void put_uuid(FILE *out, const char *name, const uint8_t *uuid)
{
	char text[UUID_STR_LEN];

	uuid_unparse_lower(uuid, text);
	fprintf(out, "%s %s\n", name, text);
}

static void put_time(FILE *out, const char *name, const struct timespec *time)
{
	fprintf(out, "%s %lld %ld\n", name, (long long)time->tv_sec, time->tv_nsec);
}

static void put_fields(FILE *out, const struct meta *meta)
{
	put_uuid(out, "key", meta->key.bytes);
	put_uuid(out, "filesystem", meta->filesystem);
	fprintf(out, "fid 0x%llx:0x%x:0x%x\n", (unsigned long long)meta->fid.f_seq, meta->fid.f_oid,
		meta->fid.f_ver);
	fprintf(out, "size %" PRIu64 "\nchunk-size %u\n", meta->size, meta->chunk_size);
	put_time(out, "archived", &meta->archived);
	fprintf(out, "mode %o\nuid %u\ngid %u\n", meta->mode, meta->uid, meta->gid);
	put_time(out, "atime", &meta->atime);
	put_time(out, "mtime", &meta->mtime);
	put_time(out, "ctime", &meta->ctime);
	fputs("path ", out);
	put_escaped(out, meta->path, strlen(meta->path));
	fputc('\n', out);
	for (size_t i = 0; i < meta->xattr_count; i++) {
		fputs("xattr ", out);
		put_escaped(out, meta->xattrs[i].name, strlen(meta->xattrs[i].name));
		fputc(' ', out);
		put_escaped(out, meta->xattrs[i].value, meta->xattrs[i].size);
		fputc('\n', out);
	}
}

static void put_hex(char *text, size_t digits, uint64_t value, char separator)
{
	text[digits] = separator;
	for (; digits; value >>= 4)
		text[--digits] = "0123456789abcdef"[value & 15];
}

int meta_format_header(struct meta *meta, char **header, struct failure *failure)
{
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);
	int broken;

	if (!out)
		return fail_errno(failure, ENOMEM, "cannot make the metadata");
	fprintf(out, META_MAGIC "%d %08x\n", META_VERSION, 0);
	put_fields(out, meta);
	fprintf(out, "checksum %016x\n", 0);
	broken = ferror(out);
	if (fclose(out) || broken || !text) {
		free(text);
		return fail_errno(failure, ENOMEM, "cannot make the metadata");
	}
	if (size > META_HEADER_MAX) {
		free(text);
		return fail(failure, FAILURE_FINAL, E2BIG,
			    "the extended attributes take over %u MiB of metadata",
			    META_HEADER_MAX >> 20);
	}
	meta->header_size = size;
	put_hex(text + META_FIRST_LINE_SIZE - 9, 8, size, '\n');
	meta->checksum = XXH3_64bits(text, size - META_LAST_LINE_SIZE);
	put_hex(text + size - 17, 16, meta->checksum, '\n');
	*header = text;
	return 0;
}

void meta_format_row(const struct meta *meta, const struct meta_chunk *chunk,
		     char row[META_ROW_SIZE])
{
	put_hex(row, 16, chunk->offset, ' ');
	put_hex(row + 17, 8, chunk->length, ' ');
	put_hex(row + 26, 16, chunk->hole, ' ');
	put_hex(row + 43, 16, chunk->checksum, ' ');
	put_hex(row + META_ROW_CHECKED, 16,
		XXH3_64bits_withSeed(row, META_ROW_CHECKED, meta->checksum), '\n');
}
