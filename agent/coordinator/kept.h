/* SPDX-License-Identifier: GPL-2.0 */
/* Settings that outlast the daemon and overrule its configuration file. */
#ifndef COORDINATOR_KEPT_H
#define COORDINATOR_KEPT_H

#include <jansson.h>

#include "settings.h"

#define KEPT_FILE "settings.json"
#define KEPT_VERSION 1

struct kept {
	int directory;
	json_t *values; /* by name, each a string that settings_set() accepts */
};

/* On false, @problem names the file and the cause, and there is nothing to close. */
bool kept_open(struct kept *kept, const char *directory, char problem[PROBLEM_SIZE]);
void kept_close(struct kept *kept);

void kept_apply(const struct kept *kept, struct settings *settings);

/*
 * Durably keeps each string of the object @changes, and forgets each name whose
 * value is null. Returns 0 or a negative errno.
 */
int kept_change(struct kept *kept, json_t *changes);

#endif
