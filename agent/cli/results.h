/* SPDX-License-Identifier: GPL-2.0 */
/* What a command did to each file, or with --dry-run would do, and the sum of that. */
#ifndef CLI_RESULTS_H
#define CLI_RESULTS_H

#include <stdint.h>

#include "report.h"

#define DRY_RUN_HELP "  -n, --dry-run       say what would be done or refused, and change nothing\n"

struct results {
	const char *verb; /* for "cannot VERB" and "would VERB" */
	bool dry_run;
	size_t done, skipped;
	uint64_t bytes;
};

/* Reports a failure. The rest shows only in a dry run or as JSON. */
void results_add(struct results *results, const char *path, uint64_t size,
		 const struct failure *failure);
/* Returns the exit status. */
int results_conclude(const struct results *results);

#endif
