/* SPDX-License-Identifier: GPL-2.0 */
/* What a worker can do to a file. Each step is taken on hsmfs and then on the twin. */
#ifndef TESTS_MODEL_OPERATIONS_H
#define TESTS_MODEL_OPERATIONS_H

#include "../common/route.h"
#include "files.h"

/* A descriptor, or a mapping without one, that a worker keeps over several steps. */
struct hold {
	struct file *file; /* NULL: there is none */
	bool mapped;
	int open_flags;
	int fds[SIDES]; /* The twin's stays open beside a mapping, to tell the size */
	char *maps[SIDES];
};

struct step {
	const struct operation *operation;
	const struct route *route;
	struct file *file;
	struct hold *hold; /* NULL: the step opens the file for itself */
	int open_flags;
	off_t offset, length;
	unsigned int choice; /* a random number */
	char *input;
	char *outputs[SIDES];
};

enum trait {
	OPENS = 1 << 0,
	READS = 1 << 1, /* its result is the length of an output to compare */
	WRITES = 1 << 2,
	RESHAPES = 1 << 3,
	KEEPS_MTIME = 1 << 4,
	MAY_RECALL = 1 << 5,
};

struct operation {
	const char *name;
	unsigned int weight;
	unsigned int traits;
	int open_flags;
	/* Returns a result that both sides must agree on, or a negative errno. */
	long (*run)(const struct step *step, enum side side, int fd);
};

extern const struct operation by_route, through_mapping[2], take_hold;

const struct operation *pick_operation(struct actor *actor);
long run_step(const struct step *step, enum side side);
void drop_hold(struct hold *hold);

#endif
