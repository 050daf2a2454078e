/* SPDX-License-Identifier: GPL-2.0 */
/* A question that may never be answered, as one to a dead server or a stopped daemon. */
#ifndef CLI_QUESTION_H
#define CLI_QUESTION_H

#include <jansson.h>

#include "support/probe.h"

#define QUESTION_SECONDS 5

struct question {
	const char *topic;
	struct probe probe; /* with no pid if the last question of this topic still hangs */
	uint64_t deadline;
};

/* Runs @ask in a probe. @topic must last until question_answer(). */
struct question question_ask(const char *topic, json_t *(*ask)(const void *subject),
			     const void *subject);
/* Returns the object or array, or NULL if none came within QUESTION_SECONDS of the start. */
json_t *question_answer(struct question question);

#endif
