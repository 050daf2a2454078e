/* SPDX-License-Identifier: GPL-2.0 */
/* One action, from the kernel's message to its end. */
#ifndef ENGINE_JOB_H
#define ENGINE_JOB_H

#include <sys/queue.h>

#include <hsmfs/hsmfs.h>

#include "engine/transfer.h"

/* What all jobs share. */
struct tool {
	const struct backend *backend;
	struct hsm_copytool_private *kernel;
	const char *mount;
	uint8_t filesystem[16];
	atomic_bool advanced; /* some job has, since this was last cleared */
};

enum job_stage {
	JOB_QUEUED,
	JOB_RUNNING,
	JOB_SEALED, /* an archive that waits for its group's flush */
	JOB_COMMITTING,
};

struct job {
	struct tool *tool;
	struct hsm_action_item *item;
	bool blocking;
	atomic_int stop; /* the errno to end with, or 0 */

	/* Under the pool's lock. */
	TAILQ_ENTRY(job) in_queue;
	TAILQ_ENTRY(job) in_pool;
	enum job_stage stage;

	/* For the thread that holds the job. */
	struct hsm_copyaction_private *action;
	struct transfer transfer;
	uint64_t reported; /* the position that the kernel knows */
	uint64_t reported_ms;
};

#define JOB_GROUP_MAX 512

struct job *job_new(struct tool *tool, const struct hsm_action_item *item, bool blocking);
void job_free(struct job *job);

/* Returns true if the job is sealed and needs job_commit(); otherwise it has ended. */
bool job_run(struct job *job, char *buffer);
/* Makes up to JOB_GROUP_MAX sealed jobs durable together, and ends them. */
void job_commit(struct job **jobs, size_t count);
/* Ends an action that has not begun. */
void job_refuse(struct tool *tool, const struct hsm_action_item *item, int error);

#endif
