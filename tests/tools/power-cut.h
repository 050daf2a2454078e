/* SPDX-License-Identifier: GPL-2.0 */
/* What the power-cut programs share: the disks' layout, the marks, and how to give up. */
#ifndef TESTS_POWER_CUT_H
#define TESTS_POWER_CUT_H

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define BLOCK 4096

/* The disks are equal slices of the logged device. Each is mounted on its name. */
#define DISKS 3
static const char *const disk_names[DISKS] = { "lower", "archive", "state" };

/* The mark "step.N" is logged once step N has returned, and before the next begins. */
#define STEP_MARK "step."

static inline long must_succeed(long result, const char *call)
{
	if (result < 0)
		err(1, "%s", call);
	return result;
}

/* For calls that set errno, and for those that return it. */
#define MUST(call) must_succeed(call, #call)
#define MUST_HSM(call) must_succeed((errno = -(call)) > 0 ? -1 : 0, #call)

static inline const void *map_whole(const char *path, size_t *size)
{
	int fd = open(path, O_RDONLY);
	struct stat status;
	void *map;

	if (fd < 0 || fstat(fd, &status))
		err(1, "%s", path);
	*size = status.st_size;
	map = mmap(NULL, *size, PROT_READ, MAP_SHARED, fd, 0);
	if (map == MAP_FAILED)
		err(1, "%s", path);
	close(fd);
	return map;
}

#endif
