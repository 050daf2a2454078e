/* SPDX-License-Identifier: GPL-2.0 */
/* The ways in which a program can reach a file's data. Any thread may use them. */
#ifndef TESTS_ROUTE_H
#define TESTS_ROUTE_H

#include <stdbool.h>
#include <sys/types.h>

/* A chunk fits an empty pipe at any alignment. */
enum {
	PAGE = 4096,
	CHUNK = 8 * PAGE
};

struct transfer {
	int fd;
	const char *path; /* Copies go through a nameless file beside this one */
	bool writes;
	char *buffer;
	size_t size; /* At most CHUNK */
	off_t offset;
	const char *failed_call; /* Out */
};

struct route {
	const char *name;
	int open_flags;
	/* Returns how many bytes it moved, or a negative errno. NULL for a mode of fallocate(). */
	ssize_t (*move)(struct transfer *transfer);
	int fallocate_mode;
};

extern const struct route routes[];
extern const size_t route_count;

bool route_writes(const struct route *route);

#endif
