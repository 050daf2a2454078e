/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded values for the junk-* tools: mostly sound, now and then absurd. */
#ifndef TESTS_JUNK_H
#define TESTS_JUNK_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#define ONE_OF(...) \
	one_of((const uint64_t[]){ __VA_ARGS__ }, ARRAY_SIZE(((const uint64_t[]){ __VA_ARGS__ })))

static inline uint64_t below(uint64_t limit)
{
	return random() % limit;
}

static inline bool one_in(unsigned int odds)
{
	return !below(odds);
}

static inline uint64_t one_of(const uint64_t *values, size_t count)
{
	return values[below(count)];
}

static inline uint64_t junk_number(void)
{
	if (one_in(4))
		return (uint64_t)random() << 33 ^ random();
	if (one_in(3))
		return below(600);
	return (1ULL << below(64)) * ONE_OF(1, 1, -1) + ONE_OF(0, 1, -1);
}

static inline uint64_t mostly(uint64_t sound)
{
	return one_in(24) ? junk_number() : sound;
}

/* Small as a rule, and otherwise around @limit. */
static inline uint64_t count_up_to(uint64_t limit)
{
	return one_in(16) ? ONE_OF(0, limit - 1, limit, limit + 1) : 1 + below(3);
}

static inline void fill_with_junk(void *bytes, size_t size)
{
	uint32_t state = random();

	for (uint8_t *byte = bytes; size--; state = state * 1664525 + 1013904223)
		*byte++ = state >> 24;
}

static inline void damage(void *bytes, size_t size)
{
	for (int left = 1 + below(3); size && left; left--)
		((uint8_t *)bytes)[below(size)] ^= one_in(2) ? 1U << below(8) : below(256);
}

#endif
