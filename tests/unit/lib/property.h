/* SPDX-License-Identifier: GPL-2.0 */
/* cmocka, and repeatable random input. HSMFS_TEST_SEED picks another sequence. */
#ifndef TESTS_PROPERTY_H
#define TESTS_PROPERTY_H

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define ROUNDS 20000
#define COUNT(array) (sizeof(array) / sizeof(*(array)))

static inline int seed_random(void **state)
{
	const char *seed = getenv("HSMFS_TEST_SEED");

	(void)state;
	srandom(seed ? strtoul(seed, NULL, 0) : 1);
	return 0;
}

static inline size_t random_below(size_t limit)
{
	return random() % limit;
}

/* Every magnitude is as likely as any other. */
static inline uint64_t random_number(void)
{
	uint64_t bits = (uint64_t)random() << 33 ^ (uint64_t)random() << 16 ^ random();

	return bits >> random_below(64);
}

/* Fills @text with a string of bytes from @alphabet, shorter than @room. */
static inline void random_text(char *text, size_t room, const char *alphabet)
{
	size_t length = random_below(room);

	for (size_t i = 0; i < length; i++)
		text[i] = alphabet[random_below(strlen(alphabet))];
	text[length] = '\0';
}

#endif
