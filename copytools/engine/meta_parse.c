// SPDX-License-Identifier: GPL-2.0
/* Reading metadata from untrusted bytes. */
#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <uuid/uuid.h>
#include <xxhash.h>

#include "engine/meta.h"

/* After a mismatch @bad stays set, so a caller checks once, at the end. */
struct scanner {
	const char *next;
	const char *end;
	bool bad;
};

static int fail_damaged(struct failure *failure, const char *how)
{
	return fail(failure, FAILURE_LOST, EBADMSG, "the metadata is damaged: %s", how);
}

static bool take(struct scanner *in, const char *text)
{
	size_t length = strlen(text);

	if (in->bad || (size_t)(in->end - in->next) < length || memcmp(in->next, text, length))
		return false;
	in->next += length;
	return true;
}

static void expect(struct scanner *in, const char *text)
{
	if (!take(in, text))
		in->bad = true;
}

static unsigned int digit_value(char digit)
{
	if (digit >= '0' && digit <= '9')
		return digit - '0';
	if (digit >= 'a' && digit <= 'f')
		return digit - 'a' + 10;
	return 16;
}

static uint64_t scan_number(struct scanner *in, const char *before, unsigned int base, uint64_t max)
{
	const char *start;
	uint64_t value = 0;

	expect(in, before);
	for (start = in->next; in->next < in->end && digit_value(*in->next) < base; in->next++) {
		if (__builtin_mul_overflow(value, base, &value) ||
		    __builtin_add_overflow(value, digit_value(*in->next), &value))
			in->bad = true;
	}
	if (in->next == start || value > max)
		in->bad = true;
	return in->bad ? 0 : value;
}

static uint64_t scan_hex(struct scanner *in, const char *before, size_t digits)
{
	uint64_t value = 0;

	expect(in, before);
	if ((size_t)(in->end - in->next) < digits)
		in->bad = true;
	for (; digits && !in->bad; digits--) {
		unsigned int digit = digit_value(*in->next++);

		in->bad = digit > 15;
		value = value << 4 | digit;
	}
	return value;
}

static void scan_uuid(struct scanner *in, const char *before, uint8_t *uuid)
{
	const ptrdiff_t length = UUID_STR_LEN - 1;

	expect(in, before);
	if (in->end - in->next < length || uuid_parse_range(in->next, in->next + length, uuid))
		in->bad = true;
	else
		in->next += length;
}

static void scan_time(struct scanner *in, const char *before, struct timespec *time)
{
	expect(in, before);
	if (take(in, "-"))
		time->tv_sec = -scan_number(in, "", 10, (uint64_t)INT64_MAX + 1);
	else
		time->tv_sec = scan_number(in, "", 10, INT64_MAX);
	time->tv_nsec = scan_number(in, " ", 10, 999999999);
}

/* Returns the length. @out needs room for the rest of the input and a NUL. */
static size_t scan_escaped(struct scanner *in, char *out)
{
	size_t length = 0;

	while (!in->bad && in->next < in->end && meta_is_graphic(*in->next))
		out[length++] = *in->next == '%' ? (char)scan_hex(in, "%", 2) : *in->next++;
	out[length] = '\0';
	return length;
}

static size_t scan_name(struct scanner *in, char *out)
{
	size_t length = scan_escaped(in, out);

	if (strlen(out) != length)
		in->bad = true;
	return length;
}

static void scan_attributes(struct scanner *in, struct meta *meta)
{
	scan_uuid(in, "key ", meta->key.bytes);
	scan_uuid(in, "\nfilesystem ", meta->filesystem);
	meta->fid.f_seq = scan_number(in, "\nfid 0x", 16, UINT64_MAX);
	meta->fid.f_oid = scan_number(in, ":0x", 16, UINT32_MAX);
	meta->fid.f_ver = scan_number(in, ":0x", 16, UINT32_MAX);
	meta->size = scan_number(in, "\nsize ", 10, INT64_MAX);
	meta->chunk_size = scan_number(in, "\nchunk-size ", 10, META_CHUNK_MAX);
	if (meta->chunk_size < META_CHUNK_MIN || meta->chunk_size & (meta->chunk_size - 1))
		in->bad = true;
	scan_time(in, "\narchived ", &meta->archived);
	meta->mode = scan_number(in, "\nmode ", 8, 07777);
	meta->uid = scan_number(in, "\nuid ", 10, UINT32_MAX);
	meta->gid = scan_number(in, "\ngid ", 10, UINT32_MAX);
	scan_time(in, "\natime ", &meta->atime);
	scan_time(in, "\nmtime ", &meta->mtime);
	scan_time(in, "\nctime ", &meta->ctime);
	expect(in, "\n");
}

static int scan_xattr(struct scanner *in, struct meta *meta, char *scratch)
{
	char *value = scratch + scan_name(in, scratch) + 1;
	size_t size;

	expect(in, " ");
	size = scan_escaped(in, value);
	expect(in, "\n");
	return meta_add_xattr(meta, scratch, value, size);
}

static void skip_line(struct scanner *in)
{
	const char *newline = memchr(in->next, '\n', in->end - in->next);

	if (newline)
		in->next = newline + 1;
	else
		in->bad = true;
}

static int scan_names(struct scanner *in, struct meta *meta)
{
	char *scratch = malloc(in->end - in->next + 2);
	int err;

	if (!scratch)
		return -ENOMEM;
	expect(in, "path ");
	scan_name(in, scratch);
	expect(in, "\n");
	meta->path = strdup(scratch);
	err = meta->path ? 0 : -ENOMEM;
	while (!err && !in->bad && in->next < in->end) {
		if (take(in, "xattr "))
			err = scan_xattr(in, meta, scratch);
		else
			skip_line(in); /* a later release may add lines that are safe to ignore */
	}
	free(scratch);
	return err;
}

int meta_header_size(const char *bytes, size_t size, struct failure *failure)
{
	struct scanner in = { bytes, bytes + size, false };
	uint64_t version = scan_number(&in, META_MAGIC, 10, UINT32_MAX);
	uint64_t header_size;

	if (version > META_VERSION)
		return fail(failure, FAILURE_FINAL, EPROTONOSUPPORT,
			    "the metadata has version %" PRIu64 ", which needs a newer hsmfs",
			    version);
	header_size = scan_hex(&in, " ", 8);
	expect(&in, "\n");
	if (in.bad || version != META_VERSION || in.next != bytes + META_FIRST_LINE_SIZE ||
	    header_size < META_FIRST_LINE_SIZE + META_LAST_LINE_SIZE ||
	    header_size > META_HEADER_MAX)
		return fail_damaged(failure, "bad first line");
	return header_size;
}

int meta_parse_header(const char *bytes, size_t size, struct meta *meta, struct failure *failure)
{
	int header_size = meta_header_size(bytes, size, failure);
	struct scanner in;
	size_t checked;
	int err;

	memset(meta, 0, sizeof(*meta));
	if (header_size < 0)
		return header_size;
	if ((size_t)header_size > size)
		return fail_damaged(failure, "the header is cut short");
	meta->header_size = header_size;
	checked = header_size - META_LAST_LINE_SIZE;

	in = (struct scanner){ bytes + checked, bytes + header_size, false };
	meta->checksum = scan_hex(&in, "checksum ", 16);
	expect(&in, "\n");
	if (in.bad || meta->checksum != XXH3_64bits(bytes, checked))
		return fail_damaged(failure, "the header fails its checksum");

	in = (struct scanner){ bytes + META_FIRST_LINE_SIZE, bytes + checked, false };
	scan_attributes(&in, meta);
	err = scan_names(&in, meta);
	if (!err && !in.bad)
		return 0;
	meta_free(meta);
	if (err)
		return fail_errno(failure, -err, "cannot read the metadata");
	return fail_damaged(failure, "bad field in the header");
}

static bool chunk_fits(const struct meta *meta, const struct meta_chunk *chunk)
{
	uint64_t room = meta->size - chunk->offset;

	return chunk->offset < meta->size && chunk->length <= room &&
	       chunk->hole <= room - chunk->length && (chunk->length || chunk->hole) &&
	       chunk->offset % meta->chunk_size + chunk->length <= meta->chunk_size;
}

int meta_parse_row(const struct meta *meta, const char row[META_ROW_SIZE], struct meta_chunk *chunk,
		   struct failure *failure)
{
	struct scanner in = { row, row + META_ROW_SIZE, false };
	uint64_t checksum;

	chunk->offset = scan_hex(&in, "", 16);
	chunk->length = scan_hex(&in, " ", 8);
	chunk->hole = scan_hex(&in, " ", 16);
	chunk->checksum = scan_hex(&in, " ", 16);
	checksum = scan_hex(&in, " ", 16);
	expect(&in, "\n");
	if (in.bad || checksum != XXH3_64bits_withSeed(row, META_ROW_CHECKED, meta->checksum))
		return fail_damaged(failure, "a row fails its checksum");
	if (!chunk_fits(meta, chunk))
		return fail_damaged(failure, "a row does not fit the file");
	return 0;
}

int meta_parse_next_row(const struct meta *meta, const char row[META_ROW_SIZE], uint64_t *position,
			struct meta_chunk *chunk, struct failure *failure)
{
	int err = meta_parse_row(meta, row, chunk, failure);

	if (err)
		return err;
	if (chunk->offset != *position)
		return fail_damaged(failure, "rows are missing or out of order");
	*position = meta_chunk_end(chunk);
	return 0;
}

int meta_check_end(const struct meta *meta, uint64_t position, uint64_t left_over,
		   struct failure *failure)
{
	if (position != meta->size)
		return fail_damaged(failure, "the table is cut short");
	if (left_over)
		return fail_damaged(failure, "bytes follow the table");
	return 0;
}

int meta_parse(const char *bytes, size_t size, struct meta *meta, struct failure *failure)
{
	int err = meta_parse_header(bytes, size, meta, failure);
	size_t used = meta->header_size;
	struct meta_chunk chunk;
	uint64_t position = 0;

	if (err)
		return err;
	for (; !err && position < meta->size && size - used >= META_ROW_SIZE; used += META_ROW_SIZE)
		err = meta_parse_next_row(meta, bytes + used, &position, &chunk, failure);
	if (!err)
		err = meta_check_end(meta, position, size - used, failure);
	if (err)
		meta_free(meta);
	return err;
}
