/* SPDX-License-Identifier: GPL-2.0 */
/* Asks a question in another process, where a dead server or a bad program can hang alone. */
#ifndef COORDINATOR_PROBE_H
#define COORDINATOR_PROBE_H

#include <stdint.h>
#include <sys/types.h>

struct probe {
	pid_t pid;
	int output;
};

/* @ask answers on stdout. It has none of the daemon's descriptors, and may exec. */
void probe_start(struct probe *probe, void (*ask)(const void *subject), const void *subject);

/* Returns the answer for free(), or NULL if it was not complete by @deadline on the steady clock. */
char *probe_finish(struct probe *probe, uint64_t deadline);

#endif
