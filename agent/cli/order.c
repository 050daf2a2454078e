// SPDX-License-Identifier: GPL-2.0
#include "order.h"
#include "wait.h"

void order_conclude(const struct order *order, const struct batch *batch, size_t index,
		    const struct failure *failure)
{
	const struct file file = {
		.mount = batch->mount,
		.fid = batch->fids[index],
		.path = batch->paths[index],
	};

	if (order->ended)
		order->ended(&file, failure, order->context);
	else if (failure->error)
		report_failure(order->verb, file.path, failure);
}

static struct failure verdict_of(const struct order *order, const struct hsmfs_request_item *item)
{
	struct failure failure = { .error = item->error, .reason = item->reason };

	if (order->header.hr_action == HUA_RESTORE && failure.reason == HSMFS_REASON_DIRTY) {
		if (order->whole_trees)
			return (struct failure){ .reason = HSMFS_REASON_NOTHING_TO_DO };
		failure.why = "the disk has newer data than the archive, so it needs no restore";
	}
	return failure.reason ? failure : failure_of(failure.error);
}

void order_send(struct order *order)
{
	struct hsmfs_request_item items[HSMFS_BATCH_MAX];
	struct batch *batch = &order->batch;
	int err;

	if (!batch->count)
		return;
	for (size_t i = 0; i < batch->count; i++)
		items[i] = (struct hsmfs_request_item){ .fid = batch->fids[i],
							.extent.length = LUSTRE_EOF };
	order->header.hr_itemcount = batch->count;
	err = hsmfs_request(batch->mount, &order->header, items, order->data);

	for (size_t i = 0; i < batch->count; i++) {
		struct failure verdict = err ? failure_of(-err) : verdict_of(order, &items[i]);

		if (order->wait && !verdict.error && verdict.reason != HSMFS_REASON_NOTHING_TO_DO)
			backlog_add(&order->backlog, batch->mount, &batch->fids[i],
				    batch->paths[i]);
		else
			order_conclude(order, batch, i, &verdict);
	}
	batch_filter(batch, NULL);
}

void order_add(struct order *order, const struct file *file)
{
	if (!batch_has_room(&order->batch, file->mount))
		order_send(order);
	batch_add(&order->batch, file->mount, &file->fid, file->path);
}

void order_finish(struct order *order)
{
	order_send(order);
	wait_for_outcomes(order);
	backlog_free(&order->backlog);
}

static void visit(const struct file *file, void *order)
{
	order_add(order, file);
}

static void catch_up(void *order)
{
	order_send(order);
}

struct selection order_selection(struct order *order)
{
	return (struct selection){
		.verb = order->verb,
		.once_per_inode = true,
		.visit = visit,
		.catch_up = catch_up,
		.context = order,
	};
}
