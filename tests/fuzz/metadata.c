// SPDX-License-Identifier: GPL-2.0
/* An object's metadata, parsed whole and streamed. */
#include <xxhash.h>

#include "engine/table.h"

#include "fuzz.h"

#define TEXT_MAX (3 * TABLE_BUFFER_SIZE)

static void put_hex(char *text, int digits, uint64_t value)
{
	char number[17];

	snprintf(number, sizeof(number), "%0*lx", digits, value);
	memcpy(text, number, digits);
}

/* Puts the header's size and the checksums right, or no change would get past them. */
static void reseal(char *text, size_t size)
{
	char *last = memmem(text, size, "\nchecksum ", strlen("\nchecksum "));
	size_t checked = last ? last + 1 - text : 0, end = checked + META_LAST_LINE_SIZE;
	uint64_t checksum;

	if (checked < META_FIRST_LINE_SIZE || end > size)
		return;
	put_hex(text + META_FIRST_LINE_SIZE - 9, 8, end);
	checksum = XXH3_64bits(text, checked);
	put_hex(text + end - 17, 16, checksum);
	for (; size - end >= META_ROW_SIZE; end += META_ROW_SIZE)
		put_hex(text + end + META_ROW_CHECKED, 16,
			XXH3_64bits_withSeed(text + end, META_ROW_CHECKED, checksum));
}

static int read_part(struct object *object, enum object_part part, void *bytes, size_t size,
		     uint64_t offset)
{
	check(part == PART_META && offset + size <= (uint64_t)object->size[part]);
	memcpy(bytes, (const char *)object->state + offset, size);
	return 0;
}

static int stream(const char *text, size_t size, const struct hsmfs_key *key)
{
	static const struct backend backend = { .read = read_part };
	struct object object = { .key = *key, .size[PART_META] = size, .state = (void *)text };
	static struct table table;
	struct meta_chunk chunk;
	uint64_t position = 0;
	struct meta meta;
	int result = table_open(&table, &backend, &object, &meta);

	if (result)
		return result;
	while ((result = table_next(&table, &chunk)) > 0) {
		check(chunk.offset == position && chunk.length <= meta.chunk_size);
		check(meta_chunk_end(&chunk) > position && meta_chunk_end(&chunk) <= meta.size);
		position = meta_chunk_end(&chunk);
	}
	check(result || position == meta.size);
	meta_free(&meta);
	return result;
}

static void check_round_trip(struct meta *meta)
{
	struct failure failure;
	char *first, *second;
	struct meta again;

	check(!meta_format_header(meta, &first, &failure));
	check(!meta_parse_header(first, meta->header_size, &again, &failure));
	check(again.size == meta->size && !strcmp(again.path, meta->path));
	check(!meta_format_header(&again, &second, &failure) && !strcmp(first, second));
	meta_free(&again);
	free(first);
	free(second);
}

static bool try(const char *text, size_t size)
{
	struct meta meta, header;
	struct failure failure;
	int err = meta_parse(text, size, &meta, &failure);

	if (err) {
		/* Only damage may mark a file lost. */
		check(err == (failure.kind == FAILURE_LOST ? -EBADMSG : -EPROTONOSUPPORT));
	} else {
		check(meta.chunk_size >= META_CHUNK_MIN && meta.chunk_size <= META_CHUNK_MAX);
		check_round_trip(&meta);
		meta_free(&meta);
	}
	meta_parse_header(text, size, &header, &failure);
	check(stream(text, size, &header.key) == err);
	meta_free(&header);
	return !err;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = malloc(size);

	check(text);
	try(memcpy(text, data, size), size);
	reseal(text, size);
	fuzz_accepted += try(text, size);
	free(text);
	return 0;
}

static void seed_object(unsigned int rows, size_t xattr_size)
{
	static char text[TEXT_MAX], value[TABLE_BUFFER_SIZE];
	struct meta meta = { .size = rows * 8192ULL,
			     .chunk_size = 4096,
			     .mode = 0644,
			     .mtime = { -1, 5 },
			     .path = strdup("a dir/100%") };
	struct failure failure;
	char *header, *end;

	memset(value, 'v', sizeof(value));
	check(!meta_add_xattr(&meta, "user.a", value, xattr_size));
	check(!meta_format_header(&meta, &header, &failure));
	end = mempcpy(text, header, meta.header_size);
	for (uint64_t offset = 0; offset < meta.size; offset += 8192, end += META_ROW_SIZE)
		meta_format_row(&meta, &(struct meta_chunk){ offset, 4096, 4096, 7 }, end);
	fuzz_seed(text, end - text);
	meta_free(&meta);
	free(header);
}

/* The last two outgrow the stream's buffer, by their table and by their header. */
void fuzz_seeds(void)
{
	for (unsigned int rows = 0; rows < 6; rows++)
		seed_object(rows, rows);
	seed_object(TABLE_BUFFER_SIZE / META_ROW_SIZE + 1, 1);
	seed_object(1, TABLE_BUFFER_SIZE);
}
