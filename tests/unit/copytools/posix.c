// SPDX-License-Identifier: GPL-2.0
/* Objects through the engine and the POSIX back end, with ordinary files in the kernel's place. */
#include <limits.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <signal.h>
#include <uuid/uuid.h>

#include "engine/list.h"
#include "tests/unit/copytools/sandbox.h"

#define DATA_1 "archive/objects/01/00/01000000-0000-0000-0000-000000000001"
#define META_1 DATA_1 ".meta"
#define CHUNK META_CHUNK_DEFAULT

static char buffer[TRANSFER_BUFFER_SIZE];
static struct transfer last;
static const char *stored_path = "file";
static int flushes, failing_flush;
static bool like_nfs;

/* These stand in for the C library's. Nothing in a sandbox needs to last. */
int fsync(int fd)
{
	(void)fd;
	errno = EIO;
	return ++flushes == failing_flush ? -1 : 0;
}

int syncfs(int fd)
{
	return fsync(fd);
}

int renameat2(int from_dir, const char *from, int to_dir, const char *to, unsigned int flags)
{
	errno = EINVAL;
	return like_nfs ? -1 : syscall(SYS_renameat2, from_dir, from, to_dir, to, flags);
}

static int go_on(struct transfer *transfer, uint64_t position)
{
	assert_true(position <= transfer->size);
	return 0;
}

static uint64_t size_of(int fd)
{
	return lseek(fd, 0, SEEK_END);
}

static struct transfer transfer_of(unsigned int key, int fd, uint64_t size)
{
	return (struct transfer){ .backend = &posix_backend,
				  .object.key = key_of(key),
				  .filesystem = our_filesystem,
				  .fid = { 12, key, 0 },
				  .size = size,
				  .path = stored_path,
				  .fd = fd,
				  .buffer = buffer,
				  .advance = go_on };
}

static int finish(struct transfer *transfer)
{
	if (transfer->object.failure.error)
		posix_backend.discard(&transfer->object);
	posix_backend.close(&transfer->object);
	return -transfer->object.failure.error;
}

static int store_as(unsigned int key, int fd, bool in_bulk)
{
	struct object *object = &last.object;

	last = transfer_of(key, fd, size_of(fd));
	object->in_bulk = in_bulk;
	if (transfer_store(&last))
		return -object->failure.error;
	posix_backend.commit(&object, 1);
	return finish(&last);
}

static int store(unsigned int key, size_t size)
{
	int fd = random_file(size), err = store_as(key, fd, false);

	close(fd);
	return err;
}

static int fetch(unsigned int key, int fd, uint64_t size)
{
	last = transfer_of(key, fd, size);
	return transfer_fetch(&last);
}

static int remove_key(unsigned int key)
{
	last = transfer_of(key, -1, 0);
	return transfer_remove(&last);
}

static void assert_failed(int err, enum failure_kind kind, const char *words)
{
	assert_true(err < 0);
	assert_int_equal(-err, last.object.failure.error);
	if (!strstr(last.object.failure.note, words))
		assert_string_equal(last.object.failure.note, words);
	assert_int_equal(last.object.failure.kind, kind);
}

static void assert_same_with_holes(int a, int b)
{
	assert_int_equal(size_of(a), size_of(b));
	for (off_t at = 0;;) {
		off_t start = lseek(a, at, SEEK_DATA);
		char *bytes;
		size_t size;

		assert_int_equal(lseek(b, at, SEEK_DATA), start);
		if (start < 0)
			return;
		at = lseek(a, start, SEEK_HOLE);
		size = at - start;
		bytes = malloc(2 * size);
		assert_int_equal(read_at(a, bytes, size, start), size);
		assert_int_equal(read_at(b, bytes + size, size, start), size);
		assert_ok(memcmp(bytes, bytes + size, size));
		free(bytes);
	}
}

static void round_trip(unsigned int key, int fd)
{
	int copy = memfd_create("copy", 0);

	assert_ok(store_as(key, fd, key % 2));
	assert_ok(fetch(key, -1, size_of(fd)));
	assert_ok(fetch(key, copy, size_of(fd)));
	assert_same_with_holes(fd, copy);
	close(copy);
	close(fd);
}

static void flip(const char *path, uint64_t offset)
{
	int fd = open(path, O_RDWR);
	char byte;

	assert_int_equal(read_at(fd, &byte, 1, offset), 1);
	byte ^= 0x40;
	assert_ok(write_at(fd, &byte, 1, offset));
	close(fd);
}

static void put_text(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600);

	assert_ok(write_at(fd, text, strlen(text), 0));
	close(fd);
}

static void sizes_at_boundaries_round_trip(void **state)
{
	const size_t edges[] = { 1, 4096, CHUNK, 2 * CHUNK, TRANSFER_BUFFER_SIZE, 17 << 20 };
	unsigned int key = 0;

	(void)state;
	for (size_t i = 0; i < sizeof(edges) / sizeof(*edges); i++) {
		for (size_t size = edges[i] - 1; size <= edges[i] + 1; size++)
			round_trip(++key, random_file(size));
	}
}

static void sparse_files_round_trip(void **state)
{
	(void)state;
	for (unsigned int key = 1; key <= 100; key++) {
		uint64_t size = 1 + random_below(1ULL << (12 + random_below(24)));
		int fd = random_file(0);

		for (int pieces = random_below(key % 10 ? 6 : 700); pieces; pieces--)
			put_random(fd, random_below(size), random_below(key % 10 ? 3 * CHUNK : 99));
		assert_ok(ftruncate(fd, size));
		round_trip(key, fd);
	}
}

static void huge_sparse_file_stays_small(void **state)
{
	int fd = random_file(0);
	struct stat status;

	(void)state;
	put_random(fd, 1ULL << 39, 10);
	assert_ok(ftruncate(fd, 1ULL << 40));
	round_trip(1, fd);
	assert_ok(stat(META_1, &status));
	assert_true(status.st_size < 1024);
	assert_int_equal(status.st_mode & 07777, 0600);
	assert_ok(stat(DATA_1, &status));
	assert_true(status.st_blocks < 1024);
}

static void long_header_round_trips(void **state)
{
	char path[8000] = "";

	(void)state;
	stored_path = memset(path, 0xff, sizeof(path) - 1);
	round_trip(1, random_file(3 * CHUNK));
	stored_path = "file";
}

static void version_1_archive_restores(void **state)
{
	char link[32], root[PATH_MAX], expected[81920] = "";
	int copy = random_file(0);

	(void)state;
	sprintf(link, "/proc/self/fd/%d", home);
	assert_non_null(realpath(link, root));
	restart_backend(strcat(root, "/tests/unit/copytools/version-1"));
	last = transfer_of(0, copy, sizeof(expected));
	uuid_parse("5a31c0de-0000-4000-8000-000000000001", last.object.key.bytes);
	assert_ok(transfer_fetch(&last));
	for (size_t i = 61440; i < 69632; i++)
		expected[i] = "0123456789abcde\n"[i % 16];
	assert_int_equal(read_at(copy, buffer, sizeof(buffer), 0), sizeof(expected));
	assert_memory_equal(buffer, expected, sizeof(expected));
	assert_int_equal(lseek(copy, 0, SEEK_DATA), 61440);
	assert_true(list_archive(&posix_backend, stdout));
}

static void flipped_byte_never_reaches_the_file(void **state)
{
	const size_t size = TRANSFER_BUFFER_SIZE + CHUNK + 7;

	(void)state;
	assert_ok(store(1, size));
	for (int round = 0; round < 200; round++) {
		uint64_t offset = round < 2 ? round * (size - 1) : random_below(size);
		int copy = random_file(0);

		flip(DATA_1, offset);
		assert_failed(fetch(1, round % 10 == 9 ? -1 : copy, size), FAILURE_LOST,
			      "checksum");
		assert_true(size_of(copy) <= offset);
		flip(DATA_1, offset);
		close(copy);
	}
	assert_ok(fetch(1, -1, size));
}

static void each_kind_of_damage_is_named(void **state)
{
	(void)state;
	assert_ok(store(1, 5000));
	assert_failed(fetch(1, -1, 5001), FAILURE_LOST, "the file has 5001");
	assert_ok(truncate(DATA_1, 5001));
	assert_failed(fetch(1, -1, 5000), FAILURE_LOST, "too long");
	assert_ok(truncate(DATA_1, 4999));
	assert_failed(fetch(1, -1, 5000), FAILURE_LOST, "too short");
	assert_ok(unlink(DATA_1));
	assert_failed(fetch(1, -1, 5000), FAILURE_LOST, "data is missing");
	assert_ok(mkfifo(DATA_1, 0600));
	assert_failed(fetch(1, -1, 5000), FAILURE_FINAL, "not a regular file");
	assert_ok(unlink(DATA_1));
	flip(META_1, 100);
	assert_failed(fetch(1, -1, 5000), FAILURE_LOST, "metadata is damaged");
	put_text(META_1, "");
	assert_failed(fetch(1, -1, 5000), FAILURE_LOST, "metadata is damaged");
	put_text(META_1, "hsmfs-object 2\n");
	assert_failed(fetch(1, -1, 5000), FAILURE_FINAL, "newer");
	assert_failed(remove_key(1), FAILURE_FINAL, "newer");
	assert_ok(store(2, 5000));
	assert_ok(
		rename("archive/objects/02/00/02000000-0000-0000-0000-000000000001.meta", META_1));
	assert_failed(fetch(1, -1, 5000), FAILURE_LOST, "another object's");
	assert_failed(fetch(2, -1, 5000), FAILURE_LOST, "metadata is missing");
	assert_ok(unlink(META_1));
	assert_failed(fetch(1, -1, 5000), FAILURE_LOST, "object is missing");
	assert_failed(fetch(3, -1, 5000), FAILURE_TRANSIENT, "may not be the archive");
}

static void assert_absent(void)
{
	assert_failed(fetch(1, -1, 10), FAILURE_TRANSIENT, "absent");
	assert_failed(store(2, 10), FAILURE_TRANSIENT, "absent");
	assert_failed(remove_key(1), FAILURE_TRANSIENT, "absent");
	assert_false(list_archive(&posix_backend, stdout));
}

static void absent_archive_is_left_alone_even_after_a_restart(void **state)
{
	(void)state;
	assert_ok(store(1, 10));
	assert_ok(rename("archive", "away"));
	assert_absent();
	assert_ok(mkdir("archive", 0700));
	assert_absent();
	restart_backend("./archive//");
	assert_absent();
	put_text("archive/hsmfs-archive",
		 "hsmfs-archive 1\nid 11111111-1111-1111-1111-111111111111\n");
	assert_absent();
	put_text("archive/hsmfs-archive", "hsmfs-archive 2\n");
	assert_failed(store(2, 10), FAILURE_FINAL, "newer");
	assert_ok(unlink("archive/hsmfs-archive"));
	assert_ok(rename("away", "archive"));
	assert_ok(fetch(1, -1, 10));
	assert_ok(store(2, 10));
}

static void new_archive_calls_no_older_copy_lost(void **state)
{
	(void)state;
	assert_ok(store(1, 10));
	assert_ok(mkdir("other", 0700));
	restart_backend("other");
	assert_failed(fetch(1, -1, 10), FAILURE_TRANSIENT, "absent");
	assert_int_equal(count_files("other"), 0);
	assert_ok(store(2, 10));
	assert_ok(mkdir("other/objects/01", 0700) || mkdir("other/objects/01/00", 0700));
	assert_failed(fetch(1, -1, 10), FAILURE_TRANSIENT, "may not be the archive");
}

static void archive_that_leaves_midway_fails_the_copy(void **state)
{
	struct object *object = &last.object;

	(void)state;
	last = transfer_of(1, random_file(10), 10);
	assert_ok(transfer_store(&last));
	assert_ok(rename("archive", "away") || mkdir("archive", 0700));
	posix_backend.commit(&object, 1);
	assert_failed(finish(&last), FAILURE_TRANSIENT, "absent");
	assert_int_equal(count_files("archive") + count_files("away/objects"), 0);
}

static void any_failed_flush_fails_the_archive(void **state)
{
	int fd = random_file(10);

	(void)state;
	assert_ok(store(1, 10) || remove_key(1));
	for (int in_bulk = 0; in_bulk < 2; in_bulk++) {
		int total;

		flushes = failing_flush = 0;
		assert_ok(store_as(1, fd, in_bulk));
		total = flushes;
		assert_true(total >= 6);
		assert_ok(remove_key(1));
		for (failing_flush = 1; failing_flush <= total; failing_flush++) {
			flushes = 0;
			assert_failed(store_as(1, fd, in_bulk), FAILURE_TRANSIENT, "cannot flush");
			assert_int_equal(count_files("archive/objects"), 0);
		}
	}
	failing_flush = 0;
}

static void failed_write_leaves_nothing(void **state)
{
	int fd = random_file(3 * CHUNK), err;
	struct rlimit before, limit;

	(void)state;
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &before);
	limit = (struct rlimit){ CHUNK, before.rlim_max };
	setrlimit(RLIMIT_FSIZE, &limit);
	err = store_as(1, fd, false);
	setrlimit(RLIMIT_FSIZE, &before);
	assert_failed(err, FAILURE_FINAL, "cannot write the data");
	assert_int_equal(count_files("archive/objects"), 0);
}

static void object_is_never_overwritten(void **state)
{
	(void)state;
	for (int key = 1; key <= 2; key++) {
		like_nfs = key == 2;
		assert_ok(store(key, 10));
		assert_int_equal(store(key, 20), -EEXIST);
		assert_ok(fetch(key, -1, 10));
		assert_int_equal(count_files("archive/objects"), 2 * key);
	}
	like_nfs = false;
	assert_ok(unlink(META_1));
	assert_int_equal(store(1, 20), -EEXIST);
	assert_ok(access(DATA_1, F_OK));
	assert_int_equal(count_files("archive/objects"), 3);
}

static void remove_takes_only_its_own(void **state)
{
	const uint8_t other_filesystem[16] = { 2 };

	(void)state;
	assert_ok(store(1, 10));
	last = transfer_of(1, -1, 0);
	last.filesystem = other_filesystem;
	assert_ok(transfer_remove(&last));
	last = transfer_of(1, -1, 0);
	last.fid.f_oid++;
	assert_ok(transfer_remove(&last));
	flip(META_1, 100);
	assert_ok(remove_key(1));
	flip(META_1, 100);
	assert_ok(fetch(1, -1, 10));

	put_text(DATA_1 ".tmp", "left");
	put_text(META_1 ".tmp", "over");
	failing_flush = flushes + 1;
	assert_failed(remove_key(1), FAILURE_TRANSIENT, "cannot remove");
	assert_ok(access(META_1, F_OK));
	assert_ok(remove_key(1) || remove_key(1) || remove_key(2));
	assert_int_equal(count_files("archive/objects"), 0);
}

static void assert_listed(int lines, const char *words)
{
	char *text;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	assert_true(list_archive(&posix_backend, out));
	fclose(out);
	if (!strstr(text, words))
		assert_string_equal(text, words);
	for (size_t i = 0; i < size; i++)
		lines -= text[i] == '\n';
	assert_int_equal(lines, 0);
	free(text);
}

static void listing_tells_each_state(void **state)
{
	(void)state;
	assert_ok(store(1, 10));
	assert_listed(1, "\"fid\":\"[0xc:0x1:0x0]\",\"size\":10,");
	assert_listed(1, "\"whole\"");
	assert_ok(truncate(DATA_1, 11));
	assert_listed(1, "\"overlong\"");
	assert_ok(truncate(DATA_1, 9));
	assert_listed(1, "\"short\"");
	assert_ok(rename(DATA_1, DATA_1 ".tmp"));
	assert_listed(2, "\"no-data\"");
	assert_listed(2, "000000000001\",\"state\":\"temporary\"");
	assert_ok(rename(DATA_1 ".tmp", DATA_1));
	flip(META_1, 100);
	assert_listed(1, "\"bad-metadata\"");
	put_text(META_1, "hsmfs-object 2\n");
	assert_listed(1, "\"newer\"");
	assert_ok(rename(META_1, "archive/objects/\xff\n"));
	assert_listed(2, "\"no-metadata\"");
	assert_listed(2, "xff\\\\n\",\"state\":\"unknown\"");
	put_text("archive/objects/ab", "not a directory");
	assert_false(list_archive(&posix_backend, stdout));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sandbox_test(sizes_at_boundaries_round_trip),
		sandbox_test(sparse_files_round_trip),
		sandbox_test(huge_sparse_file_stays_small),
		sandbox_test(long_header_round_trips),
		sandbox_test(version_1_archive_restores),
		sandbox_test(flipped_byte_never_reaches_the_file),
		sandbox_test(each_kind_of_damage_is_named),
		sandbox_test(absent_archive_is_left_alone_even_after_a_restart),
		sandbox_test(new_archive_calls_no_older_copy_lost),
		sandbox_test(archive_that_leaves_midway_fails_the_copy),
		sandbox_test(any_failed_flush_fails_the_archive),
		sandbox_test(failed_write_leaves_nothing),
		sandbox_test(object_is_never_overwritten),
		sandbox_test(remove_takes_only_its_own),
		sandbox_test(listing_tells_each_state),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
