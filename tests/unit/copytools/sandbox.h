/* SPDX-License-Identifier: GPL-2.0 */
/* A temporary working directory with a POSIX archive in it, and ways to use that. */
#ifndef TESTS_SANDBOX_H
#define TESTS_SANDBOX_H

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/io.h"
#include "engine/transfer.h"
#include "posix/posix.h"

#include <cmocka.h>
#undef fail /* the engine has a function of that name */

#define assert_ok(result) assert_int_equal(result, 0)

static const uint8_t our_filesystem[16] = { 1 };
static char sandbox[64];
static int home;
static uint64_t seed;
static int files_seen;

static inline uint64_t random_below(uint64_t limit)
{
	seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (seed >> 24) % limit;
}

static inline void start_backend(const char *path)
{
	struct backend_setup setup = { .filesystem = { 1 }, .archive_id = 1 };
	struct failure failure;

	posix_settings = (struct posix_settings){ .path = path, .state_dir = "state/archives" };
	assert_ok(posix_backend.start(&setup, &failure));
}

static inline void restart_backend(const char *path)
{
	posix_backend.stop();
	start_backend(path);
}

static inline int enter_sandbox(void **state)
{
	(void)state;
	seed = 1;
	home = open(".", O_PATH);
	strcpy(sandbox, "/tmp/hsmfs-copytool.XXXXXX");
	if (!mkdtemp(sandbox) || chdir(sandbox) || mkdir("archive", 0700))
		return -1;
	start_backend("archive");
	return 0;
}

static inline int remove_entry(const char *path, const struct stat *status, int type,
			       struct FTW *walk)
{
	(void)status;
	(void)type;
	(void)walk;
	return remove(path);
}

static inline int leave_sandbox(void **state)
{
	(void)state;
	posix_backend.stop();
	return fchdir(home) || close(home) || nftw(sandbox, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

#define sandbox_test(test) cmocka_unit_test_setup_teardown(test, enter_sandbox, leave_sandbox)

static inline int count_entry(const char *path, const struct stat *status, int type,
			      struct FTW *walk)
{
	(void)path;
	(void)status;
	(void)walk;
	files_seen += type == FTW_F;
	return 0;
}

static inline int count_files(const char *path)
{
	files_seen = 0;
	nftw(path, count_entry, 8, FTW_PHYS);
	return files_seen;
}

static inline struct hsmfs_key key_of(unsigned int number)
{
	return (struct hsmfs_key){ { number, number >> 8, [15] = 1 } };
}

static inline void put_random(int fd, uint64_t offset, size_t size)
{
	char *bytes = malloc(size + 1);

	for (size_t i = 0; i < size; i++)
		bytes[i] = 1 + random_below(255);
	assert_ok(write_at(fd, bytes, size, offset));
	free(bytes);
}

static inline int random_file(size_t size)
{
	int fd = memfd_create("file", 0);

	put_random(fd, 0, size);
	return fd;
}

#endif
