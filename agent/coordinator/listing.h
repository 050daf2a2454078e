/* SPDX-License-Identifier: GPL-2.0 */
/* The listings that control messages ask for. Each adds "items" and perhaps "cursor" to @reply. */
#ifndef COORDINATOR_LISTING_H
#define COORDINATOR_LISTING_H

#include <jansson.h>

#include "coordinator.h"

/* Each returns 0 or a negative errno. */
typedef int listing_fn(struct coordinator *daemon, uint64_t cursor, json_t *reply);

listing_fn list_waiting, list_running, list_unfinished, list_ended, list_failed;
listing_fn list_keys, list_archives, list_copytools, list_counters, list_latest_failures;

/* Any bytes as a JSON string, by way of hsmfs_escape(). */
json_t *escaped_string(const char *text);

#endif
