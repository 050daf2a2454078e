/* SPDX-License-Identifier: GPL-2.0 */
/* The daemon's core with a database in the current directory, and a stand-in for kernel.c. */
#ifndef TESTS_FUZZ_DAEMON_H
#define TESTS_FUZZ_DAEMON_H

#include "agent/coordinator/coordinator.h"

#include "fuzz.h"

#define INPUTS_PER_DAEMON 256

static struct coordinator core;

/* The next reply to kernel_events(), and the answers to it. */
static struct event pending;
static unsigned int answer_count;
static int answer_error;
static size_t answer_length;
static char answer[HSMFS_CONTROL_MAX];

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter"

int kernel_events(struct kernel *kernel, uint64_t after, uint64_t ack, struct events *events)
{
	*events = (struct events){ .list = &pending, .count = 1 };
	return 0;
}

void kernel_events_free(struct events *events)
{
}

int kernel_answer(struct kernel *kernel, uint64_t id, int error, const void *data, size_t length)
{
	check(id == pending.header.id && error >= 0 && length <= sizeof(answer));
	answer_count++;
	answer_error = error;
	answer_length = length;
	if (length)
		memcpy(answer, data, length);
	return 0;
}

int kernel_configure(struct kernel *kernel, const struct hsmfs_nl_settings *settings)
{
	return 0;
}

int kernel_copytools(struct kernel *kernel,
		     bool (*visit)(void *context, const struct hsmfs_nl_copytool *tool,
				   const void *archive_ids),
		     void *context)
{
	return 0;
}

int kernel_actions(struct kernel *kernel, uint64_t after,
		   bool (*visit)(void *context, const struct hsmfs_nl_action *action),
		   void *context)
{
	return 0;
}

int kernel_fence(struct kernel *kernel, uint64_t cookie, int error, enum hsmfs_reason reason)
{
	return -ENOENT;
}

int kernel_fail_readers(struct kernel *kernel, const struct lu_fid *fid)
{
	return 0;
}

/* With no copytool there is nothing to dispatch. */
bool dispatch(struct coordinator *daemon)
{
	return false;
}

#pragma GCC diagnostic pop

static void stop_core(void)
{
	store_close(core.store);
	kept_close(&core.kept);
	coordinator_free(&core);
	config_free(&core.config);
}

/* Inputs meet what earlier ones queued, but not so much of it that the run slows down. */
static void restart_core(void)
{
	char problem[PROBLEM_SIZE];

	if (core.store)
		stop_core();
	unlink(STORE_FILE);
	unlink(STORE_FILE "-wal");
	unlink(KEPT_FILE);
	core = (struct coordinator){ .mount = "/mount", .root = -1, .store = store_open(".") };
	check(core.store && config_load(&core.config, NULL, "/archive", problem));
	check(kept_open(&core.kept, ".", problem));
	core.applied = core.config.settings;
	queue_init(&core.queue);
	children_init(&core.children);
	CDS_INIT_LIST_HEAD(&core.tools);
	CDS_INIT_LIST_HEAD(&core.attempts);
}

static void serve_event(uint32_t type, uint32_t uid, const uint8_t *body, size_t length)
{
	static uint64_t id;

	if (id++ % INPUTS_PER_DAEMON == 0)
		restart_core();
	pending = (struct event){ { id, type, uid }, (const char *)body, length };
	answer_count = 0;
	check(!events_serve(&core));
	check(!store_error(core.store) && core.events_recorded == id);
}

#endif
