/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scheduler: every request that has not ended, and which of them runs next.
 * It does no I/O, and no operation on a request depends on how many there are.
 *
 * Each archive has a lane with slots of its own, so none can hold up another. A
 * lane has a ring of flows for each class and kind of copytool needed, and a flow
 * is one user's requests in order. One thread uses the queue.
 */
#ifndef COORDINATOR_QUEUE_H
#define COORDINATOR_QUEUE_H

#include "request.h"

#define QUEUE_TICK_MS 100
#define QUEUE_WHEEL_SLOTS 1024

/* In order of priority. */
enum priority {
	CLASS_READER,
	CLASS_RESTORE,
	CLASS_ARCHIVE,
	CLASS_REMOVE,
	CLASS_VERIFY,
	CLASS_COLLECT,
	CLASS_COUNT,
};

#define CLASS_BIT(priority) (1U << (priority))
#define CLASSES_ALL (CLASS_BIT(CLASS_COUNT) - 1)
#define CLASSES_KEYED (CLASS_BIT(CLASS_VERIFY) | CLASS_BIT(CLASS_COLLECT))

struct lane {
	struct cds_list_head link;
	struct cds_list_head flows[CLASS_COUNT][TOOL_KIND_COUNT];
	unsigned int credit[CLASS_COUNT];
	unsigned int archive_id;
	unsigned int running; /* in ordinary slots */
	unsigned int readers; /* in the slots kept for them */
	size_t ready;
	size_t waiting; /* all that are not running */
	size_t waiting_collects;
	size_t waiting_for[TOOL_KIND_COUNT];
};

struct queue {
	struct cds_lfht *files;
	struct cds_lfht *flows;
	size_t count, buckets;
	struct lane **lane_by_id;
	struct cds_list_head lanes;
	struct cds_list_head wheel[QUEUE_WHEEL_SLOTS];
	uint64_t tick; /* the wheel has been turned this far */
	size_t delayed;
	size_t waiting[CLASS_COUNT];
	size_t running[CLASS_COUNT];
};

struct slots {
	unsigned int ordinary;
	unsigned int readers;
	unsigned int classes; /* those that a copytool would take now */
	unsigned int keyed_classes, by_fid_classes; /* the same for each kind alone */
};

void queue_init(struct queue *queue);
void queue_destroy(struct queue *queue);

enum priority request_class(const struct request *request);
struct lane *queue_lane(struct queue *queue, unsigned int archive_id);

/* Stores the file's requests, other than collections, and returns their number. */
size_t queue_of_file(struct queue *queue, const struct lu_fid *fid,
		     struct request *found[FILE_REQUESTS_MAX]);
struct request *queue_find(struct queue *queue, const struct lu_fid *fid, enum action action);
/* @visit must not add or remove requests. */
void queue_for_each(struct queue *queue, void (*visit)(void *, struct request *), void *context);

/* Returns a ready copy of @model. The file must have no request for that action. */
struct request *queue_add(struct queue *queue, const struct request *model);
void queue_remove(struct queue *queue, struct request *request);
/* Removes the collections that are not running: those of @fid, or with NULL all. */
void queue_drop_collects(struct queue *queue, const struct lu_fid *fid);

/* Returns the lane's next request, now running, or NULL if none may start. */
struct request *queue_take(struct queue *queue, struct lane *lane, const struct slots *slots);

/* These change the state of a request in any state. */
void queue_ready(struct queue *queue, struct request *request);
void queue_delay(struct queue *queue, struct request *request, uint64_t due);
void queue_hold(struct queue *queue, struct request *request);
void queue_run(struct queue *queue, struct request *request);

/* Puts a restore in the readers' class. */
void queue_promote(struct queue *queue, struct request *request);
/* Moves a request that is not running to another archive. */
void queue_redirect(struct queue *queue, struct request *request, unsigned int archive_id);

/* Makes a request ready, to wait for that kind of copytool. */
void queue_assign(struct queue *queue, struct request *request, enum tool_kind needs);

/* Makes the delayed requests ready that were due by the last whole tick before @now. */
void queue_advance(struct queue *queue, uint64_t now);

#endif
