// SPDX-License-Identifier: GPL-2.0
/* The metadata format. */
#include <xxhash.h>

#include "tests/unit/copytools/sandbox.h"

#define SAMPLE_META \
	"tests/unit/copytools/version-1/objects/5a/31/5a31c0de-0000-4000-8000-000000000001.meta"

static char sample[4096];
static size_t sample_size;

static int load_sample(void **state)
{
	int fd = open(SAMPLE_META, O_RDONLY);

	(void)state;
	sample_size = read_at(fd, sample, sizeof(sample), 0);
	return close(fd);
}

/* Parses a copy of the exact size, so that the sanitizer sees any read past the end. */
static int parse(const char *bytes, size_t size, struct failure *failure)
{
	char *copy = memcpy(malloc(size + !size), bytes, size);
	struct meta meta;
	int err = meta_parse(copy, size, &meta, failure);

	if (!err)
		meta_free(&meta);
	free(copy);
	return err;
}

static void version_1_reads_and_writes_as_stored(void **state)
{
	struct failure failure;
	struct meta meta;
	char *header;

	(void)state;
	assert_ok(meta_parse(sample, sample_size, &meta, &failure));
	assert_int_equal(meta.size, 81920);
	assert_int_equal(meta.fid.f_seq, 0xc);
	assert_int_equal(meta.fid.f_oid, 0x9e3779b9);
	assert_int_equal(meta.mode, 04750);
	assert_int_equal(meta.uid, 1000);
	assert_int_equal(meta.gid, 100);
	assert_int_equal(meta.atime.tv_sec, -2);
	assert_int_equal(meta.mtime.tv_nsec, 123456789);
	assert_string_equal(meta.path, "reports/100% \xff\n.txt");
	assert_int_equal(meta.xattr_count, 2);
	assert_string_equal(meta.xattrs[0].name, "user.colour");
	assert_int_equal(meta.xattrs[0].size, 5);
	assert_memory_equal(meta.xattrs[0].value, "red\0 ", 5);
	assert_int_equal(meta.xattrs[1].size, 0);

	assert_ok(meta_format_header(&meta, &header, &failure));
	assert_memory_equal(header, sample, meta.header_size);
	free(header);
	meta_free(&meta);
}

static void every_changed_byte_is_caught(void **state)
{
	struct failure failure;

	(void)state;
	for (size_t at = 0; at < sample_size; at++) {
		for (int change = 1; change < 256; change++) {
			sample[at] ^= change;
			assert_true(parse(sample, sample_size, &failure) < 0);
			sample[at] ^= change;
		}
	}
}

static void every_other_length_is_caught(void **state)
{
	struct failure failure;

	(void)state;
	memcpy(sample + sample_size, sample + sample_size - META_ROW_SIZE, META_ROW_SIZE);
	for (size_t size = 0; size <= sample_size + META_ROW_SIZE; size++)
		assert_int_equal(parse(sample, size, &failure), size == sample_size ? 0 : -EBADMSG);
}

static void newer_version_is_not_damage(void **state)
{
	static const char newer[] = "hsmfs-object 12 anything may follow";
	struct failure failure;

	(void)state;
	assert_int_equal(parse(newer, strlen(newer), &failure), -EPROTONOSUPPORT);
	assert_int_equal(failure.kind, FAILURE_FINAL);
	assert_non_null(strstr(failure.note, "version 12"));
}

static void row_stands_alone_but_only_in_its_object(void **state)
{
	const char *last = sample + sample_size - META_ROW_SIZE;
	const struct meta_chunk misfits[] = {
		{ 81920, 1, 0, 0 }, { 65535, 2, 0, 0 },	     { 0, 0, 0, 0 },
		{ 0, 65537, 0, 0 }, { 1, 1, UINT64_MAX, 0 },
	};
	struct meta_chunk chunk;
	struct failure failure;
	char row[META_ROW_SIZE];
	struct meta meta;

	(void)state;
	assert_ok(meta_parse_header(sample, sample_size, &meta, &failure));
	assert_ok(meta_parse_row(&meta, last, &chunk, &failure));
	assert_int_equal(chunk.offset, 65536);
	assert_int_equal(chunk.length, 4096);
	assert_int_equal(meta_chunk_end(&chunk), meta.size);
	for (size_t i = 0; i < sizeof(misfits) / sizeof(*misfits); i++) {
		meta_format_row(&meta, &misfits[i], row);
		assert_int_equal(meta_parse_row(&meta, row, &chunk, &failure), -EBADMSG);
	}
	meta.checksum++;
	assert_int_equal(meta_parse_row(&meta, last, &chunk, &failure), -EBADMSG);
	meta_free(&meta);
}

/* With the checksum put right, changes reach the parser of the fields. */
static void mangled_headers_do_no_harm(void **state)
{
	struct failure failure;
	int header_size = meta_header_size(sample, sample_size, &failure);
	int accepted = 0, refused = 0;

	(void)state;
	for (int round = 0; round < 50000; round++) {
		size_t checked = header_size - META_LAST_LINE_SIZE;
		char text[sizeof(sample)];
		struct meta meta;

		memcpy(text, sample, checked);
		for (int changes = 1 + random_below(3); changes; changes--)
			text[random_below(checked)] = "\n %09f-\xff"[random_below(9)];
		if (!random_below(4))
			checked -= random_below(checked - META_FIRST_LINE_SIZE);
		sprintf(text + 15, "%08zx", checked + META_LAST_LINE_SIZE);
		text[META_FIRST_LINE_SIZE - 1] = '\n';
		sprintf(text + checked, "checksum %016llx\n",
			(unsigned long long)XXH3_64bits(text, checked));
		if (meta_parse_header(text, checked + META_LAST_LINE_SIZE, &meta, &failure)) {
			refused++;
		} else {
			accepted++;
			meta_free(&meta);
		}
	}
	assert_true(accepted > 100 && refused > 100);
}

static void oversized_header_is_refused(void **state)
{
	static const char value[65536];
	struct meta meta = { .path = strdup("") };
	struct failure failure;
	char *header;

	(void)state;
	for (int i = 0; i < 90; i++)
		assert_ok(meta_add_xattr(&meta, "user.big", value, sizeof(value)));
	assert_int_equal(meta_format_header(&meta, &header, &failure), -E2BIG);
	meta_free(&meta);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(version_1_reads_and_writes_as_stored),
		cmocka_unit_test(every_changed_byte_is_caught),
		cmocka_unit_test(every_other_length_is_caught),
		cmocka_unit_test(newer_version_is_not_damage),
		cmocka_unit_test(row_stands_alone_but_only_in_its_object),
		cmocka_unit_test(mangled_headers_do_no_harm),
		cmocka_unit_test(oversized_header_is_refused),
	};

	return cmocka_run_group_tests(tests, load_sample, NULL);
}
