/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The daemon of one mount. One thread runs it all, so nothing here has a lock.
 * That thread answers HSMFS_IOC_REQUEST, _OUTCOMES and _CONTROL, and so must
 * never call them.
 */
#ifndef COORDINATOR_COORDINATOR_H
#define COORDINATOR_COORDINATOR_H

#include <hsmfs/hsmfs.h>

#include "children.h"
#include "config.h"
#include "counters.h"
#include "kept.h"
#include "kernel.h"
#include "queue.h"
#include "store.h"

/* A copytool that is registered with the kernel, whether forked or started by hand. */
struct tool {
	struct cds_list_head link;
	uint64_t id;
	pid_t pid;
	unsigned int busy; /* its attempts */
	uint64_t succeeded, failed;
	uint64_t last_result;
	uint64_t suspect_until; /* it stalled: prefer another */
	uint64_t resting_until; /* it could take none of its last batch */
	bool keyed;
	bool listed, advancing, stalled; /* marks of a pass over the kernel's lists */
	size_t archive_count; /* 0: every archive */
	uint16_t archives[];
};

/* One action in the kernel, from its planning to its result. */
struct attempt {
	struct cds_list_head link;
	struct request *request; /* NULL once that has ended */
	uint64_t cookie;
	uint64_t tool;
	struct hsmfs_key key;
	bool keyed; /* an archive whose key is in the database */
	bool inherited; /* from an earlier daemon */
	bool preempted;
};

/* How an attempt or a request ended. */
struct ending {
	uint32_t error;
	uint32_t reason;
	const char *note; /* may be NULL */
	bool retry; /* another attempt may succeed */
	bool blameless; /* the daemon's own doing, which uses up no attempt */
};

struct coordinator {
	char *mount;
	int root;
	const char *config_file; /* NULL if there is none */
	uint64_t started_at; /* by the wall clock */
	struct config config;
	struct kept kept;
	struct kernel kernel;
	struct store *store;
	struct queue queue;
	struct children children;
	struct counters counters;
	struct cds_list_head tools;
	struct cds_list_head attempts; /* by cookie; no more than there are slots */

	uint64_t events_read, events_recorded;
	bool unmounting;

	struct settings applied; /* what the stored keys and blocked readers are in line with */
	uint64_t since_scan; /* counts up to loop_period */
	uint64_t import_cursor;
	uint64_t imported_at;
	bool import_wanted;
	bool collect_wanted;
};

/* coordinator.c: start-up, and the work of one turn of the loop */

/* Takes up what the database and the kernel hold. Returns 0 or a negative errno. */
int coordinator_recover(struct coordinator *daemon);
/* Passes changed settings on to the kernel, the stored keys and the blocked readers. */
int coordinator_apply_settings(struct coordinator *daemon);
/* Reads and dispatches. Returns 1 if more work is at hand, 0 if not, or a negative errno. */
int coordinator_work(struct coordinator *daemon);
void coordinator_every_second(struct coordinator *daemon);
void coordinator_free(struct coordinator *daemon);

/* events.c */

/* Serves one page of events. Returns 1 if there are more, 0 if not, or a negative errno. */
int events_serve(struct coordinator *daemon);

/* requests.c: a request's life, in memory and in the database together */

int requests_load(struct coordinator *daemon);
void requests_save_all(struct coordinator *daemon);
/* Queues or merges a request that a failed sync can still withdraw. Returns whether it is new. */
bool requests_propose(struct coordinator *daemon, const struct request *model);
/* Finds or queues the request for @model's file and action. */
struct request *requests_ensure(struct coordinator *daemon, const struct request *model);
void requests_recall(struct coordinator *daemon, const struct request *model);
void requests_cancel(struct coordinator *daemon, const struct lu_fid *fid);
/* Durably cancels every request. Returns 0 or a negative errno. */
int requests_purge(struct coordinator *daemon);
void requests_fail_readers(struct coordinator *daemon);
/* Ends the request, or plans another attempt. */
void requests_attempt_ended(struct coordinator *daemon, struct request *request,
			    const struct ending *ending);
void requests_end(struct coordinator *daemon, struct request *request, const struct ending *ending);
/* What stands for the request in a query or listing. */
void requests_describe(struct coordinator *daemon, const struct request *request,
		       struct record *record);
/* Returns whether more may have expired than it took. */
bool requests_expire_outcomes(struct coordinator *daemon);
void record_ending(struct record *record, const struct ending *ending);

/* tools.c */

int tools_refresh(struct coordinator *daemon);
struct tool *tools_find(struct coordinator *daemon, uint64_t id);
/* The archive's slots, and what work its copytools take: at @now, or with 0 at all. */
struct slots tools_slots(struct coordinator *daemon, unsigned int archive_id, uint64_t now);
/* The classes of work that some copytool of the archive takes at all. */
unsigned int tools_classes(struct coordinator *daemon, unsigned int archive_id);
/* Says why no registered copytool can take the request, or gives HSMFS_REASON_NONE. */
enum hsmfs_reason tools_missing(struct coordinator *daemon, const struct request *request);
struct tool *tools_choose(struct coordinator *daemon, const struct request *request, uint64_t now);
/* Fences stalled actions, and kills forked copytools that are stalled as a whole. */
void tools_watch(struct coordinator *daemon);

/* dispatch.c */

/* Starts what may start. Returns whether it tried to start anything. */
bool dispatch(struct coordinator *daemon);

/* attempts.c */

struct attempt *attempt_new(struct coordinator *daemon, struct request *request, uint64_t tool);
void attempt_free(struct coordinator *daemon, struct attempt *attempt);
int attempts_inherit(struct coordinator *daemon);
void attempts_result(struct coordinator *daemon, const struct hsmfs_nl_result *result);
/* Gives the counters their sample of this second. */
void attempts_sample(struct coordinator *daemon);
enum action action_of(const struct hsmfs_nl_action *action);

/* garbage.c: stored copies that no file uses */

/* @due is DUE_NEVER while the attempt runs, and the present once it has failed. */
void garbage_track(struct coordinator *daemon, const struct hsmfs_dropped_key *copy, uint64_t due);
void garbage_untrack(struct coordinator *daemon, const struct hsmfs_dropped_key *copy);
/* Durably makes a copy due, now or as if its file had just gone. Returns 0 or a negative errno. */
int garbage_order(struct coordinator *daemon, const struct hsmfs_dropped_key *copy, bool grace);
/* Takes a bounded number of the kernel's dropped keys into the database. */
void garbage_import(struct coordinator *daemon);
/* Queues some of the keys that are due. */
void garbage_queue_due(struct coordinator *daemon);
/* If @remove is for a deleted file whose copy awaits collection, holds it for that. */
void garbage_hasten(struct coordinator *daemon, struct request *remove);
/* Undoes that, for a held remove that is cancelled. */
void garbage_spare(struct coordinator *daemon, const struct request *remove);
/* Drops the waiting collections, of @fid or with NULL of all. Those still due come again. */
void garbage_reconsider(struct coordinator *daemon, const struct lu_fid *fid);
/* Brings the keys in line with a changed remove_grace or remove_archive_on_last_unlink. */
void garbage_apply_settings(struct coordinator *daemon);
/* The remove that is held for @request, if that is such a collection; else NULL. */
struct request *garbage_held_remove(struct coordinator *daemon, const struct request *request);
/* Both free @collect. */
void garbage_postpone(struct coordinator *daemon, struct request *collect);
void garbage_collected(struct coordinator *daemon, struct request *collect,
		       const struct ending *ending);

/* control.c */

/* Returns the length of the reply. */
size_t control_serve(struct coordinator *daemon, const char *message, size_t length,
		     char reply[HSMFS_CONTROL_MAX]);

#endif
