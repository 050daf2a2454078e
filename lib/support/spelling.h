/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef SUPPORT_SPELLING_H
#define SUPPORT_SPELLING_H

#include <stdbool.h>

/* Whether @typed is the start of @word, or a slip of the hand or two away from it. */
bool is_near_miss(const char *typed, const char *word);

#endif
