/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What can be learnt of a mount quickly, as one JSON object: status prints it, and doctor
 * judges it. Documentation/monitoring.md has the keys. Whatever could hang is asked in a probe.
 */
#ifndef CLI_SURVEY_H
#define CLI_SURVEY_H

#include <jansson.h>

#include <hsmfs/hsmfs.h>

#include "question.h"

#define SURVEY_WAITERS_SHOWN 5
#define NEARLY_FULL_PERCENT 95
#define DAY_SECONDS (24 * 60 * 60)

enum survey_scope {
	SURVEY_EVERYTHING, /* but only the longest waits */
	SURVEY_WAITERS, /* all of them */
};

typedef void survey_visitor(json_t *survey, void *context);

/*
 * Surveys the mount of @path, or with NULL each mounted hsmfs once, and frees all phrases
 * after each visit. Reports what it cannot open. Returns the number of visits.
 */
size_t survey_mounts(const char *path, enum survey_scope scope, survey_visitor *visit,
		     void *context);

static inline bool field_flag(const json_t *item, const char *name)
{
	return json_is_true(json_object_get(item, name));
}

/* "running", "paused", "shut_down", "unresponsive" or "down" */
bool survey_daemon_is(const json_t *survey, const char *state);
/* Of a "space": the share of what can be used, rounded up as by df. */
unsigned int space_percent(const json_t *space);
/* Of a waiter or a failure: its path, or else its FID. */
const char *survey_file_name(const json_t *item);

/* survey_daemon.c */

/* For a question, with the mount's path. The answer has the keys that come from the daemon. */
json_t *survey_ask_daemon(const void *mount);
/* Of an archive: how its copytool last ended, and what it said. */
const char *archive_last_exit(const json_t *archive);

/* survey_places.c */

json_t *survey_space(int fd);
/* Adds the space and condition of each archive, and of the daemon's state directory. */
void survey_places(json_t *survey);
/* Of an archive: why it cannot be used, or NULL. */
const char *archive_trouble(const json_t *archive);

/* survey_waiters.c */

struct waiter_survey {
	const char *mount;
	struct hsmfs_waiter *waiters;
	size_t count, total;
	struct question names, outcomes;
};

void survey_waiters_start(struct waiter_survey *waiting, const char *mount, int dir, size_t limit);
/* @survey has its daemon by now. */
void survey_waiters_finish(struct waiter_survey *waiting, json_t *survey);

#endif
