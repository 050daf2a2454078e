/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A question that may never be answered, as one to a dead server or a stopped daemon.
 * A process of its own asks it, and holds none of our descriptors while it hangs.
 */
#ifndef CLI_PROBE_H
#define CLI_PROBE_H

#include <sys/types.h>
#include <time.h>

#include <jansson.h>

#define PROBE_SECONDS 5

struct probe {
	const char *topic;
	pid_t pid; /* 0: the last probe of this topic still hangs, so none was started */
	int answer;
	struct timespec started;
};

/* @topic must last until probe_finish(). Probes run side by side. */
struct probe probe_start(const char *topic, json_t *(*ask)(const void *question),
			 const void *question);
/* Returns the object or array, or NULL if none came within PROBE_SECONDS of the start. */
json_t *probe_finish(struct probe probe);

#endif
