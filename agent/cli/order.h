/* SPDX-License-Identifier: GPL-2.0 */
/* One kind of request for any number of files: sends them in batches, and follows them up. */
#ifndef CLI_ORDER_H
#define CLI_ORDER_H

#include "backlog.h"
#include "files.h"
#include "report.h"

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

	struct batch batch;
	struct backlog backlog;
};

/* Adds each file that is visited to @order. */
struct selection order_selection(struct order *order);
void order_add(struct order *order, const struct file *file);
/* Sends the files that have been added. */
void order_send(struct order *order);
/* Sends the rest, waits if the order says so, and frees what it holds. */
void order_finish(struct order *order);

/* Passes on how the request for one file of @batch has ended. */
void order_conclude(const struct order *order, const struct batch *batch, size_t index,
		    const struct failure *failure);

#endif
