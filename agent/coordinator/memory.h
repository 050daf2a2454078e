/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Allocation that cannot fail. All that the daemon has promised is in its
 * database or in the kernel, so the safe answer to a lack of memory is to exit.
 */
#ifndef COORDINATOR_MEMORY_H
#define COORDINATOR_MEMORY_H

#include <stdlib.h>

#include "support/log.h"

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))

static inline void *must(void *allocated)
{
	if (!allocated) {
		log_error("out of memory");
		exit(EXIT_FAILURE);
	}
	return allocated;
}

static inline void *zeroed(size_t size)
{
	return must(calloc(1, size ? size : 1));
}

#endif
