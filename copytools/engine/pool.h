/* SPDX-License-Identifier: GPL-2.0 */
/* The copytool's queue and threads. One thread makes all of these calls. */
#ifndef ENGINE_POOL_H
#define ENGINE_POOL_H

#include "engine/job.h"

#define POOL_THREADS_MAX 32 /* of each kind */

struct pool;

/* Returns NULL and sets errno on failure. */
struct pool *pool_start(struct tool *tool, unsigned int bulk_threads, unsigned int reader_threads);
void pool_submit(struct pool *pool, const struct hsm_action_item *item, bool blocking);
void pool_cancel(struct pool *pool, uint64_t cookie);
/* Call every second or so: vouches for the waiting jobs, if the running ones advance. */
void pool_keep_alive(struct pool *pool);
/* Ends every job and frees the pool. Returns false if some thread still uses it after @seconds. */
bool pool_stop(struct pool *pool, unsigned int seconds);

#endif
