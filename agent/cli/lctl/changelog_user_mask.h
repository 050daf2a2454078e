/* SPDX-License-Identifier: GPL-2.0 */
/* Sets of changelog record types, as text. */
#ifndef CLI_CHANGELOG_USER_MASK_H
#define CLI_CHANGELOG_USER_MASK_H

#include <stdint.h>

/*
 * @text has names such as CREAT, or ALL or DEFAULT, in any case and between
 * blanks or commas. A + or - holds for the names after it. If the first name has
 * one, *@mask is edited, and otherwise replaced. MARK is always in the result.
 * Returns 0, or -EINVAL with *@mask unchanged.
 */
int changelog_mask_parse(const char *text, uint32_t *mask);

/* The names with @separator between them, for free(). */
char *changelog_mask_text(uint32_t mask, const char *separator);

#endif
