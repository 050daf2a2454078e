// SPDX-License-Identifier: GPL-2.0
/* Objects that other programs wrote, through the engine and the POSIX back end. */
#include <sha1.h>
#include <uuid/uuid.h>
#include <zlib.h>

#include "posix/marker.h"
#include "tests/unit/copytools/sandbox.h"

#define MIB (1 << 20)
#define SIZE (3 * MIB + 5)
#define PLAIN "shard/object"
#define PACKED PLAIN ".gz"

static char buffer[TRANSFER_BUFFER_SIZE];
static char data[SIZE], restored[SIZE + 1];
static struct transfer last;
static struct file_id id;
static int advances;

static int go_on(struct transfer *transfer, uint64_t position)
{
	advances++;
	assert_true(position <= transfer->size);
	return 0;
}

static int fetch(int fd, uint64_t size)
{
	last = (struct transfer){ .backend = &posix_backend,
				  .object.foreign = &id,
				  .size = size,
				  .fd = fd,
				  .buffer = buffer,
				  .advance = go_on };
	return transfer_fetch(&last);
}

static void assert_failed(uint64_t size, enum failure_kind kind, const char *words)
{
	assert_true(fetch(-1, size) < 0);
	if (!strstr(last.object.failure.note, words))
		assert_string_equal(last.object.failure.note, words);
	assert_int_equal(last.object.failure.kind, kind);
}

/* @mode is gzopen()'s: "T" writes plain bytes. */
static void put(const char *path, const char *mode, size_t from, size_t size)
{
	gzFile out = gzopen(path, mode);

	assert_int_equal(gzwrite(out, data + from, size), size);
	assert_ok(gzclose(out));
}

/* Zeros fill all of the second MiB, and more. */
static void lay_out(const char *path)
{
	for (size_t i = 0; i < SIZE; i++)
		data[i] = i > 100 && i < 2 * MIB + 100 ? 0 : random_below(256);
	assert_ok(mkdir("archive/shard", 0700));
	put("archive/" PLAIN, "wT", 0, SIZE);
	put("archive/" PACKED, "w1", 0, SIZE);
	id = (struct file_id){ .format = FOREIGN_LEMUR };
	strcpy(id.path, path);
	SHA1Data((const uint8_t *)data, SIZE, id.sha1);
}

static void assert_restores(void)
{
	int fd = memfd_create("file", 0);

	assert_ok(fetch(fd, SIZE));
	assert_int_equal(read_at(fd, restored, sizeof(restored), 0), SIZE);
	assert_ok(memcmp(restored, data, SIZE));
	assert_true(lseek(fd, 0, SEEK_HOLE) <= 2 * MIB);
	close(fd);
}

static void test_plain_and_packed_objects_come_back_with_holes(void **state)
{
	(void)state;
	lay_out(PLAIN);
	assert_restores();
	strcpy(id.path, PACKED);
	assert_restores();
	put("archive/" PACKED, "w1", 0, MIB);
	put("archive/" PACKED, "a1", MIB, SIZE - MIB);
	assert_restores();
	assert_int_equal(count_files("archive"), 2);
}

static void test_a_huge_hole_is_not_read(void **state)
{
	const uint64_t size = 1ULL << 36;

	(void)state;
	lay_out(PLAIN);
	*id.sha1 = '\0';
	assert_ok(truncate("archive/" PLAIN, size));
	advances = 0;
	assert_ok(fetch(-1, size));
	assert_in_range(advances, 1, 10);
}

static void test_a_wrong_size_or_hash_is_a_loss(void **state)
{
	(void)state;
	lay_out(PLAIN);
	assert_failed(SIZE + 1, FAILURE_LOST, "too short");
	assert_failed(SIZE - 1, FAILURE_LOST, "too long");
	data[MIB] = 1;
	put("archive/" PLAIN, "wT", 0, SIZE);
	assert_failed(SIZE, FAILURE_LOST, "fails its SHA-1");
	strcpy(id.path, PACKED);
	assert_failed(SIZE + 1, FAILURE_LOST, "unpacks to less");
	assert_failed(MIB, FAILURE_LOST, "unpacks to more");
	put("archive/" PACKED, "w1", 0, SIZE);
	assert_failed(SIZE, FAILURE_LOST, "fails its SHA-1");
}

static void test_a_broken_gzip_stream_is_a_loss_without_a_hash(void **state)
{
	struct stat status;

	(void)state;
	lay_out(PACKED);
	*id.sha1 = '\0';
	assert_ok(stat("archive/" PACKED, &status));
	assert_ok(truncate("archive/" PACKED, status.st_size - 8));
	assert_failed(SIZE, FAILURE_LOST, "cut short");
	assert_ok(truncate("archive/" PACKED, status.st_size));
	assert_failed(SIZE, FAILURE_LOST, "incorrect data check");
	assert_ok(truncate("archive/" PACKED, 0));
	assert_failed(0, FAILURE_LOST, "cut short");
	put("archive/" PACKED, "wT", 0, SIZE);
	assert_failed(SIZE, FAILURE_LOST, "incorrect header");
}

static void test_a_missing_object_is_lost_only_in_its_own_archive(void **state)
{
	int root = open("archive", O_RDONLY);

	(void)state;
	lay_out("other/object");
	assert_failed(SIZE, FAILURE_TRANSIENT, "may not be the archive");
	strcpy(id.path, "shard/other");
	assert_failed(SIZE, FAILURE_LOST, "is missing");
	assert_ok(marker_create(root));
	assert_failed(SIZE, FAILURE_LOST, "is missing");
	assert_ok(unlink("archive/" MARKER_NAME));
	assert_failed(SIZE, FAILURE_TRANSIENT, "absent");
	close(root);
}

static void test_no_path_leads_out_of_the_archive(void **state)
{
	(void)state;
	lay_out("../outside");
	put("outside", "wT", 0, SIZE);
	assert_failed(SIZE, FAILURE_FINAL, "leads out");
	assert_ok(symlink("../outside", "archive/link"));
	strcpy(id.path, "link");
	assert_failed(SIZE, FAILURE_FINAL, "leads out");
	assert_ok(mkfifo("archive/fifo", 0600));
	strcpy(id.path, "fifo");
	assert_failed(SIZE, FAILURE_FINAL, "not a regular file");
}

static void test_the_id_and_its_key_are_those_of_the_manual(void **state)
{
	const char *text = "hsmfs-import 1 lhsm - a6b2/0x200000401:0x1a2b3:0x0";
	struct hsmfs_key key = file_id_key(text);
	char key_text[UUID_STR_LEN];

	(void)state;
	uuid_unparse_lower(key.bytes, key_text);
	assert_string_equal(key_text, "628ad513-6e88-5a20-abfa-015b586b4a2f");
	assert_true(key_is_foreign(&key));
	uuid_generate_random(key.bytes);
	assert_false(key_is_foreign(&key));
	assert_ok(file_id_parse(text, &id));
	assert_string_equal(id.path, "a6b2/0x200000401:0x1a2b3:0x0");
	assert_int_equal(file_id_parse("hsmfs-import 2 lhsm - a", &id), -EPROTONOSUPPORT);
	assert_int_equal(file_id_parse("hsmfs-import 1 later - a", &id), -EPROTONOSUPPORT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sandbox_test(test_plain_and_packed_objects_come_back_with_holes),
		sandbox_test(test_a_huge_hole_is_not_read),
		sandbox_test(test_a_wrong_size_or_hash_is_a_loss),
		sandbox_test(test_a_broken_gzip_stream_is_a_loss_without_a_hash),
		sandbox_test(test_a_missing_object_is_lost_only_in_its_own_archive),
		sandbox_test(test_no_path_leads_out_of_the_archive),
		cmocka_unit_test(test_the_id_and_its_key_are_those_of_the_manual),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
