/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers and names as people read them. */
#ifndef CLI_HUMAN_H
#define CLI_HUMAN_H

#include <stdint.h>

/* Returned by value, so that human_size(n).text can be an argument of print(). */
struct human {
	char text[32];
};

/* "512 B", "1.5 KiB", "204 GiB" */
struct human human_size(uint64_t bytes);
/* "7s", "2m05s", "3h20m", "4d02h" */
struct human human_duration(uint64_t seconds);

/*
 * @text as one word of a command to paste, for free(). It is right once it has been
 * escaped, as by log_error() or print_line().
 */
char *shell_quote(const char *text);
/* The same for a path, which must not pass for an option. */
char *shell_word(const char *name);

#endif
