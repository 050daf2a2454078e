/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Timers in memory use the steady clock; times in the database use the wall clock. */
#ifndef SUPPORT_CLOCK_H
#define SUPPORT_CLOCK_H

#include <stdint.h>
#include <time.h>

#define SECOND_MS 1000ULL
#define MINUTE_MS (60 * SECOND_MS)
#define HOUR_MS (60 * MINUTE_MS)
#define DAY_MS (24 * HOUR_MS)

static inline uint64_t clock_ms(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * SECOND_MS + now.tv_nsec / 1000000;
}

static inline uint64_t steady_ms(void)
{
	return clock_ms(CLOCK_MONOTONIC);
}

static inline uint64_t wall_ms(void)
{
	return clock_ms(CLOCK_REALTIME);
}

/* The pause after a number of failures: @first, doubled each time, up to @longest. */
static inline uint64_t back_off(uint64_t first, uint64_t longest, unsigned int failures)
{
	for (; failures > 1 && first < longest; failures--)
		first *= 2;
	return first < longest ? first : longest;
}

#endif
