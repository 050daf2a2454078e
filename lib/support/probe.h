/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Asks a question in another process, where a dead server or a bad program can hang alone. */
#ifndef SUPPORT_PROBE_H
#define SUPPORT_PROBE_H

#include <stdint.h>
#include <sys/types.h>

struct probe {
	pid_t pid; /* -1, with errno, if it could not be started */
	int answer;
};

/*
 * @ask answers on stdout, with at most 64 MiB. It has none of the caller's
 * descriptors, and may exec. Probes run side by side.
 */
void probe_start(struct probe *probe, void (*ask)(const void *subject), const void *subject);

/* Returns the answer for free(), or NULL if it was not complete by @deadline on the steady clock. */
char *probe_finish(struct probe *probe, uint64_t deadline);

#endif
