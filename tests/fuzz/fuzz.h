/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A target defines LLVMFuzzerTestOneInput() and fuzz_seeds(). It is linked with
 * driver/quick.c for "make test", and with driver/guided.c and libFuzzer for "make soak".
 */
#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Returns 0. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
/* Calls fuzz_seed() with each of a few valid inputs. */
void fuzz_seeds(void);

/* The driver's. */
void fuzz_seed(const void *data, size_t size);
/* How many inputs the target's parser took. A quick run fails if it is all or none. */
extern unsigned long fuzz_accepted;

#define check(condition) check_at(__FILE__, __LINE__, #condition, condition)

static inline void check_at(const char *file, int line, const char *text, bool condition)
{
	if (condition)
		return;
	printf("%s:%d: not true: %s\n", file, line, text);
	fflush(stdout);
	abort();
}

static inline void fuzz_seed_text(const char *text)
{
	fuzz_seed(text, strlen(text));
}

/* Returns the input and a NUL, for free(). */
static inline char *fuzz_text(const uint8_t *data, size_t size)
{
	char *text = calloc(1, size + 1);

	check(text);
	return memcpy(text, data, size);
}

/* Returns the path of a file in memory that holds the input until the next call. */
static inline const char *fuzz_file(const uint8_t *data, size_t size)
{
	static char path[32];
	static int fd;

	if (!*path) {
		fd = memfd_create("input", 0);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	check(!ftruncate(fd, size) && pwrite(fd, data, size, 0) == (ssize_t)size);
	return path;
}

#endif
