/* SPDX-License-Identifier: GPL-2.0 */
/* The text of the progress bar. */
#ifndef CLI_PROGRESS_LINE_H
#define CLI_PROGRESS_LINE_H

#include <stddef.h>
#include <stdint.h>

struct amount {
	uint64_t files;
	uint64_t bytes;
};

struct progress_view {
	const char *label;
	struct amount done;
	struct amount total; /* zero: unknown */
	double files_per_second;
	double bytes_per_second;
	uint64_t seconds; /* so far */
};

/* At most @width characters, for free(). What matters least is left out first. */
char *progress_line(const struct progress_view *view, size_t width);

#endif
