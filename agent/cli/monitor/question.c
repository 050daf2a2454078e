// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "cli/daemon.h"
#include "cli/report.h"
#include "question.h"
#include "support/clock.h"

struct call {
	json_t *(*ask)(const void *subject);
	const void *subject;
};

/* By topic, the pids that were killed. Some waits outlast that, and must not pile up. */
static json_t *killed;

static bool still_hangs(const char *topic)
{
	pid_t pid = field_number(killed, topic);

	if (pid && !waitpid(pid, NULL, WNOHANG))
		return true;
	json_object_del(killed, topic);
	return false;
}

static void answer_in_json(const void *subject)
{
	const struct call *call = subject;

	json_dumpf(call->ask(call->subject), stdout, JSON_COMPACT);
}

struct question question_ask(const char *topic, json_t *(*ask)(const void *subject),
			     const void *subject)
{
	struct question question = { .topic = topic,
				     .deadline = steady_ms() + QUESTION_SECONDS * SECOND_MS };

	if (still_hangs(topic))
		return question;
	probe_start(&question.probe, answer_in_json, &(struct call){ ask, subject });
	if (question.probe.pid < 0) {
		report_error("start", "a process", errno);
		exit(exit_status());
	}
	return question;
}

json_t *question_answer(struct question question)
{
	json_t *value;
	char *text;

	if (!question.probe.pid)
		return NULL;
	text = probe_finish(&question.probe, question.deadline);
	if (!text) {
		killed = killed ?: json_object();
		json_object_set_new_nocheck(killed, question.topic,
					    json_integer(question.probe.pid));
		return NULL;
	}
	value = json_loads(text, 0, NULL);
	free(text);
	return value;
}
