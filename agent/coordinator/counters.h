/* SPDX-License-Identifier: GPL-2.0 */
/* What the daemon has done since it started. No counter ever falls. All zero is a valid start. */
#ifndef COORDINATOR_COUNTERS_H
#define COORDINATOR_COUNTERS_H

#include <jansson.h>

#include "request.h"

#define ACTION_KINDS 5
#define LATENCY_BOUNDS 12
/* One a second, so rates are those of the last ten seconds. */
#define RATE_SAMPLES 11

struct tally {
	uint64_t files; /* requests that succeeded */
	uint64_t errors; /* requests that failed, other than by a cancel */
	uint64_t bytes; /* moved by attempts that have ended, however */
	uint64_t failed_attempts;
};

struct archive_counters {
	unsigned int archive_id;
	struct tally actions[ACTION_KINDS];
	uint64_t recalls[LATENCY_BOUNDS + 1]; /* by latency; the last is past every bound */
	uint64_t recall_ms;
};

/* The totals of all archives at one time. */
struct sample {
	uint64_t time;
	uint64_t files[ACTION_KINDS];
	uint64_t bytes[ACTION_KINDS];
};

struct counters {
	struct archive_counters *archives; /* in the order of first use */
	size_t archive_count;
	struct sample samples[RATE_SAMPLES]; /* a ring */
	uint64_t sample_count;
};

void counters_free(struct counters *counters);

void counters_attempt_ended(struct counters *counters, unsigned int archive_id, enum action action,
			    uint64_t bytes, bool failed);
void counters_request_ended(struct counters *counters, const struct request *request,
			    uint32_t error, uint64_t now);

/* Adds what a running action has moved so far, so that one large file shows in the rates. */
void sample_add_running(struct sample *sample, enum action action, uint64_t bytes);
/* Takes @sample, with its time and running actions, and adds what has ended. */
void counters_sample(struct counters *counters, struct sample sample);

/* Documentation/daemon.md has the keys of both. */
json_t *counters_describe(const struct archive_counters *archive);
json_t *counters_rates(const struct counters *counters);

#endif
