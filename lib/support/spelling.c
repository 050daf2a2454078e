// SPDX-License-Identifier: LGPL-2.1-or-later
#include <ctype.h>
#include <string.h>

#include "support/spelling.h"

#define SHORT_WORD 6
#define TELLING_START 4

static int fold(char letter)
{
	return letter == '-' || letter == ' ' ? '_' : tolower((unsigned char)letter);
}

/* A slip adds, drops or changes a letter, or swaps two. */
static bool is_within(const char *a, const char *b, int slips)
{
	for (; *a && fold(*a) == fold(*b); a++)
		b++;
	if (!*a || !*b)
		return strlen(a) + strlen(b) <= (size_t)slips;
	if (!slips--)
		return false;
	return is_within(a + 1, b, slips) || is_within(a, b + 1, slips) ||
	       is_within(a + 1, b + 1, slips) ||
	       (fold(a[0]) == fold(b[1]) && fold(a[1]) == fold(b[0]) &&
		is_within(a + 2, b + 2, slips));
}

bool is_near_miss(const char *typed, const char *word)
{
	if (strlen(typed) >= TELLING_START && !strncasecmp(typed, word, strlen(typed)))
		return true;
	return is_within(typed, word, strlen(word) < SHORT_WORD ? 1 : 2);
}
