/* SPDX-License-Identifier: GPL-2.0 */
/* One kind of request for any number of files: sends them in batches, and follows them up. */
#ifndef CLI_ORDER_H
#define CLI_ORDER_H

#include "backlog.h"
#include "cli/files.h"
#include "cli/progress_line.h"
#include "cli/report.h"

struct order {
	struct hsm_request header;
	const char *data;
	const char *verb; /* for "cannot VERB" */
	bool wait;
	bool whole_trees; /* the files were not named one by one */
	/*
	 * Optional: hears of each refusal and outcome, good or bad. The file has no
	 * parent or name. Without it, failures are reported.
	 */
	void (*ended)(const struct file *file, const struct failure *failure, void *context);
	void *context;
	bool dry_run; /* concludes each file with the kernel's verdict, and sends nothing */

	struct batch batch;
	struct backlog backlog;
	struct amount awaited; /* all that the backlog has had */
};

/* Adds each file that is visited to @order. */
struct selection order_selection(struct order *order);
void order_add(struct order *order, const struct file *file);
/* Sends the files that have been added. */
void order_send(struct order *order);
/* Sends the rest, waits with a progress bar if the order says so, and frees what it holds. */
void order_finish(struct order *order);

/* The size of a file, or 0 if it has gone. */
uint64_t size_of_fid(int mount, const struct lu_fid *fid);
/* Passes on how the request for one file of @batch has ended. */
void order_conclude(const struct order *order, const struct batch *batch, size_t index,
		    const struct failure *failure);

#endif
