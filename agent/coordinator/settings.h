/* SPDX-License-Identifier: GPL-2.0 */
/* The keys of [coordinator], all of which can change while the daemon runs. */
#ifndef COORDINATOR_SETTINGS_H
#define COORDINATOR_SETTINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "support/sections.h"

#define SETTING_TEXT_SIZE 64

/* Times are in milliseconds. */
struct settings {
	uint64_t max_requests;
	uint64_t reader_slots;
	uint64_t max_fid_requests;
	uint64_t paused;
	uint64_t stopped;
	uint64_t bandwidth;
	uint64_t default_archive_id;
	uint64_t active_request_timeout;
	uint64_t loop_period;
	uint64_t non_blocking_restore;
	uint64_t no_retry_action;
	uint64_t max_attempts;
	uint64_t max_requeues;
	uint64_t retry_delay;
	uint64_t max_retry_delay;
	uint64_t abort_on_write;
	uint64_t grace_delay;
	uint64_t failure_grace_delay;
	uint64_t remove_archive_on_last_unlink;
	uint64_t remove_grace;
	uint64_t user_request_mask;
	uint64_t group_request_mask;
	uint64_t other_request_mask;
};

void settings_init(struct settings *settings);

/* On false nothing has changed, and @problem names the key and what it takes. */
bool settings_set(struct settings *settings, const char *name, const char *value,
		  char problem[PROBLEM_SIZE]);

/* Returns the name of setting number @index, or NULL past the last. */
const char *settings_get(const struct settings *settings, size_t index,
			 char value[SETTING_TEXT_SIZE]);
/* The same, with times and sizes as people write them. */
const char *settings_get_with_unit(const struct settings *settings, size_t index,
				   char value[SETTING_TEXT_SIZE]);
bool settings_has(const char *name);

#endif
