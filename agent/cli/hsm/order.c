// SPDX-License-Identifier: GPL-2.0
#include "cli/progress.h"
#include "order.h"
#include "wait.h"

uint64_t size_of_fid(int mount, const struct lu_fid *fid)
{
	struct hsmfs_file_state state;

	return hsmfs_state_get(mount, fid, &state) ? 0 : state.size;
}

static void conclude_file(const struct order *order, const struct file *file,
			  const struct failure *failure)
{
	if (order->ended)
		order->ended(file, failure, order->context);
	else if (failure->error)
		report_failure(order->verb, file->path, failure);
}

void order_conclude(const struct order *order, const struct batch *batch, size_t index,
		    const struct failure *failure)
{
	const struct file file = {
		.mount = batch->mount,
		.fid = batch->fids[index],
		.path = batch->paths[index],
	};

	conclude_file(order, &file, failure);
}

static struct failure verdict_of(const struct order *order, struct failure failure)
{
	if (order->header.hr_action == HUA_RESTORE && failure.reason == HSMFS_REASON_DIRTY) {
		if (order->whole_trees)
			return (struct failure){ .reason = HSMFS_REASON_NOTHING_TO_DO };
		failure.why =
			"the disk has newer data than the archive, so it needs no restore; use it as it is";
	}
	return failure.reason ? failure : failure_of(failure.error);
}

static void await(struct order *order, size_t index)
{
	const struct batch *batch = &order->batch;

	backlog_add(&order->backlog, batch->mount, &batch->fids[index], batch->paths[index]);
	order->awaited.files++;
	order->awaited.bytes += bytes_to_move(order, batch, index);
}

static struct failure answer_for(const struct order *order, int err,
				 const struct hsmfs_request_item *item)
{
	const struct failure given = { .error = item->error, .reason = item->reason };

	return err ? failure_of(-err) : verdict_of(order, given);
}

static bool has_request(const struct file *file)
{
	struct hsmfs_outcome outcome = { .fid = file->fid, .action = HUA_NONE };

	return !hsmfs_outcomes(file->mount, &outcome, 1) &&
	       (outcome.state == HPS_WAITING || outcome.state == HPS_RUNNING);
}

static void foresee(struct order *order, const struct file *file)
{
	struct hsmfs_request_item item = { .fid = file->fid, .extent.length = LUSTRE_EOF };
	struct failure verdict;
	int err;

	order->header.hr_itemcount = 1;
	err = hsmfs_request_judge(file->mount, &order->header, &item, order->data);
	verdict = answer_for(order, err, &item);
	if (!verdict.error && order->header.hr_action == HUA_CANCEL && !has_request(file))
		verdict.reason = HSMFS_REASON_NOTHING_TO_DO;
	conclude_file(order, file, &verdict);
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
		const struct failure verdict = answer_for(order, err, &items[i]);

		if (order->wait && !verdict.error && verdict.reason != HSMFS_REASON_NOTHING_TO_DO)
			await(order, i);
		else
			order_conclude(order, batch, i, &verdict);
	}
	batch_filter(batch, NULL);
}

void order_add(struct order *order, const struct file *file)
{
	if (order->dry_run) {
		foresee(order, file);
		return;
	}
	if (!batch_has_room(&order->batch, file->mount))
		order_send(order);
	batch_add(&order->batch, file->mount, &file->fid, file->path);
}

void order_finish(struct order *order)
{
	order_send(order);
	if (order->awaited.files)
		wait_for_outcomes(order);
	backlog_free(&order->backlog);
}

static void visit(const struct file *file, void *order)
{
	progress_advance(0, file->size);
	order_add(order, file);
}

static void catch_up(void *order)
{
	order_send(order);
}

static const char *activity_of(const struct order *order)
{
	if (order->dry_run)
		return "checking";
	if (order->header.hr_action == HUA_CANCEL)
		return "cancelling";
	return order->header.hr_action == HUA_RELEASE ? "releasing" : "queueing";
}

struct selection order_selection(struct order *order)
{
	return (struct selection){
		.verb = order->verb,
		.activity = activity_of(order),
		.once_per_inode = true,
		.visit = visit,
		.catch_up = catch_up,
		.context = order,
	};
}
