// SPDX-License-Identifier: GPL-2.0
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "memory.h"
#include "queue.h"

#define FIRST_BUCKETS 1024

struct flow_name {
	uint32_t archive_id, priority, needs, uid;
};

/* It exists only while it holds a request. */
struct flow {
	struct cds_lfht_node node;
	struct cds_list_head link;
	struct cds_list_head requests;
	struct flow_name name;
};

/* How many starts a class gets before each class below it has had its turn. */
static const unsigned int shares[CLASS_COUNT] = {
	[CLASS_READER] = 256, [CLASS_RESTORE] = 64, [CLASS_ARCHIVE] = 8,
	[CLASS_REMOVE] = 4,   [CLASS_VERIFY] = 2,   [CLASS_COLLECT] = 2,
};

/*
 * The tables never resize themselves, so no other thread ever reads them, and a
 * node can be freed without waiting for a grace period.
 */
static struct cds_lfht *table_new(void)
{
	return must(
		cds_lfht_new_flavor(FIRST_BUCKETS, FIRST_BUCKETS, 0, 0, &urcu_memb_flavor, NULL));
}

static void table_add(struct cds_lfht *table, unsigned long hash, struct cds_lfht_node *node)
{
	urcu_memb_read_lock();
	cds_lfht_add(table, hash, node);
	urcu_memb_read_unlock();
}

static void table_delete(struct cds_lfht *table, struct cds_lfht_node *node)
{
	urcu_memb_read_lock();
	cds_lfht_del(table, node);
	urcu_memb_read_unlock();
}

static unsigned long fid_hash(const struct lu_fid *fid)
{
	return XXH3_64bits(fid, sizeof(*fid));
}

static int is_of_file(struct cds_lfht_node *node, const void *fid)
{
	const struct request *request = caa_container_of(node, struct request, node);

	return request->action != ACTION_COLLECT && fid_equal(&request->fid, fid);
}

static int is_flow(struct cds_lfht_node *node, const void *name)
{
	return !memcmp(&caa_container_of(node, struct flow, node)->name, name,
		       sizeof(struct flow_name));
}

enum priority request_class(const struct request *request)
{
	switch (request->action) {
	case ACTION_RESTORE:
		return request->blocking ? CLASS_READER : CLASS_RESTORE;
	case ACTION_ARCHIVE:
		return CLASS_ARCHIVE;
	case ACTION_VERIFY:
		return CLASS_VERIFY;
	case ACTION_COLLECT:
		/* Without a key it is a plain remove, which any copytool takes. */
		return key_is_zero(&request->key) ? CLASS_REMOVE : CLASS_COLLECT;
	default:
		return CLASS_REMOVE;
	}
}

struct lane *queue_lane(struct queue *queue, unsigned int archive_id)
{
	struct lane *lane = queue->lane_by_id[archive_id];

	if (lane)
		return lane;
	lane = zeroed(sizeof(*lane));
	lane->archive_id = archive_id;
	for (int i = 0; i < CLASS_COUNT; i++)
		for (int needs = 0; needs < TOOL_KIND_COUNT; needs++)
			CDS_INIT_LIST_HEAD(&lane->flows[i][needs]);
	cds_list_add_tail(&lane->link, &queue->lanes);
	queue->lane_by_id[archive_id] = lane;
	return lane;
}

static struct flow *flow_for(struct queue *queue, struct lane *lane, const struct request *request)
{
	struct flow_name name = { lane->archive_id, request_class(request), request->needs,
				  request->uid };
	unsigned long hash = XXH3_64bits(&name, sizeof(name));
	struct cds_lfht_iter iter;
	struct flow *flow;

	urcu_memb_read_lock();
	cds_lfht_lookup(queue->flows, hash, is_flow, &name, &iter);
	urcu_memb_read_unlock();
	if (cds_lfht_iter_get_node(&iter))
		return caa_container_of(cds_lfht_iter_get_node(&iter), struct flow, node);

	flow = zeroed(sizeof(*flow));
	flow->name = name;
	CDS_INIT_LIST_HEAD(&flow->requests);
	cds_list_add_tail(&flow->link, &lane->flows[name.priority][name.needs]);
	table_add(queue->flows, hash, &flow->node);
	return flow;
}

static void leave_flow(struct queue *queue, struct request *request)
{
	struct flow *flow = request->flow;

	cds_list_del(&request->link);
	if (!cds_list_empty(&flow->requests))
		return;
	cds_list_del(&flow->link);
	table_delete(queue->flows, &flow->node);
	free(flow);
}

static void count(struct queue *queue, struct lane *lane, const struct request *request, int change)
{
	if (request->state == REQUEST_RUNNING) {
		queue->running[request_class(request)] += change;
		*(request->in_reader_slot ? &lane->readers : &lane->running) += change;
		return;
	}
	queue->waiting[request_class(request)] += change;
	lane->waiting += change;
	lane->waiting_for[request->needs] += change;
	if (request->action == ACTION_COLLECT)
		lane->waiting_collects += change;
	if (request->state == REQUEST_READY)
		lane->ready += change;
	if (request->state == REQUEST_DELAYED)
		queue->delayed += change;
}

/* A request's class, archive and needs may change only between leave() and enter(). */
static void leave(struct queue *queue, struct request *request)
{
	count(queue, queue_lane(queue, request->archive_id), request, -1);
	if (request->state == REQUEST_READY)
		leave_flow(queue, request);
	else if (request->state == REQUEST_DELAYED)
		cds_list_del(&request->link);
}

static void enter(struct queue *queue, struct request *request, enum request_state state)
{
	struct lane *lane = queue_lane(queue, request->archive_id);

	request->state = state;
	count(queue, lane, request, 1);
	if (state == REQUEST_READY) {
		request->flow = flow_for(queue, lane, request);
		cds_list_add_tail(&request->link, &request->flow->requests);
	} else if (state == REQUEST_DELAYED) {
		uint64_t tick = (request->due + QUEUE_TICK_MS - 1) / QUEUE_TICK_MS;

		if (tick <= queue->tick)
			tick = queue->tick + 1;
		cds_list_add_tail(&request->link, &queue->wheel[tick % QUEUE_WHEEL_SLOTS]);
	}
}

static void move(struct queue *queue, struct request *request, enum request_state state)
{
	leave(queue, request);
	enter(queue, request, state);
}

size_t queue_of_file(struct queue *queue, const struct lu_fid *fid,
		     struct request *found[FILE_REQUESTS_MAX])
{
	struct cds_lfht_iter iter;
	size_t number = 0;

	urcu_memb_read_lock();
	cds_lfht_lookup(queue->files, fid_hash(fid), is_of_file, fid, &iter);
	while (cds_lfht_iter_get_node(&iter) && number < FILE_REQUESTS_MAX) {
		found[number++] = caa_container_of(cds_lfht_iter_get_node(&iter), struct request,
						   node);
		cds_lfht_next_duplicate(queue->files, is_of_file, fid, &iter);
	}
	urcu_memb_read_unlock();
	return number;
}

struct request *queue_find(struct queue *queue, const struct lu_fid *fid, enum action action)
{
	struct request *found[FILE_REQUESTS_MAX];

	for (size_t i = queue_of_file(queue, fid, found); i--;)
		if (found[i]->action == action)
			return found[i];
	return NULL;
}

void queue_for_each(struct queue *queue, void (*visit)(void *, struct request *), void *context)
{
	struct cds_lfht_iter iter;

	urcu_memb_read_lock();
	for (cds_lfht_first(queue->files, &iter); cds_lfht_iter_get_node(&iter);
	     cds_lfht_next(queue->files, &iter))
		visit(context,
		      caa_container_of(cds_lfht_iter_get_node(&iter), struct request, node));
	urcu_memb_read_unlock();
}

static bool changes_copy(const struct request *request)
{
	return request->action == ACTION_ARCHIVE || request->action == ACTION_REMOVE;
}

/* One action at a time, none ahead of a reader, and archive and remove in their order. */
static bool must_wait(struct queue *queue, const struct request *request)
{
	struct request *others[FILE_REQUESTS_MAX];

	if (request->action == ACTION_COLLECT)
		return false;
	for (size_t i = queue_of_file(queue, &request->fid, others); i--;) {
		const struct request *other = others[i];

		if (other == request)
			continue;
		if (other->state == REQUEST_RUNNING || other->blocking)
			return true;
		if (changes_copy(request) && changes_copy(other) && other->id < request->id)
			return true;
	}
	return false;
}

static void unpark(struct queue *queue, const struct lu_fid *fid)
{
	struct request *others[FILE_REQUESTS_MAX];

	for (size_t i = queue_of_file(queue, fid, others); i--;)
		if (others[i]->state == REQUEST_PARKED)
			move(queue, others[i], REQUEST_READY);
}

struct request *queue_add(struct queue *queue, const struct request *model)
{
	struct request *request = must(malloc(sizeof(*request)));

	if (++queue->count > queue->buckets) {
		queue->buckets *= 2;
		cds_lfht_resize(queue->files, queue->buckets);
	}
	*request = *model;
	table_add(queue->files, fid_hash(&request->fid), &request->node);
	enter(queue, request, REQUEST_READY);
	return request;
}

void queue_remove(struct queue *queue, struct request *request)
{
	leave(queue, request);
	table_delete(queue->files, &request->node);
	queue->count--;
	unpark(queue, &request->fid);
	free(request);
}

static int is_waiting_collect(struct cds_lfht_node *node, const void *fid)
{
	const struct request *request = caa_container_of(node, struct request, node);

	return request->action == ACTION_COLLECT && request->state != REQUEST_RUNNING &&
	       (!fid || fid_equal(&request->fid, fid));
}

void queue_drop_collects(struct queue *queue, const struct lu_fid *fid)
{
	struct cds_lfht_node *node;
	struct cds_lfht_iter iter;

	urcu_memb_read_lock();
	if (fid)
		cds_lfht_lookup(queue->files, fid_hash(fid), is_waiting_collect, fid, &iter);
	else
		cds_lfht_first(queue->files, &iter);
	while ((node = cds_lfht_iter_get_node(&iter))) {
		if (fid)
			cds_lfht_next_duplicate(queue->files, is_waiting_collect, fid, &iter);
		else
			cds_lfht_next(queue->files, &iter);
		if (is_waiting_collect(node, fid))
			queue_remove(queue, caa_container_of(node, struct request, node));
	}
	urcu_memb_read_unlock();
}

void queue_ready(struct queue *queue, struct request *request)
{
	move(queue, request, REQUEST_READY);
	unpark(queue, &request->fid);
}

void queue_delay(struct queue *queue, struct request *request, uint64_t due)
{
	leave(queue, request);
	request->due = due;
	enter(queue, request, REQUEST_DELAYED);
	unpark(queue, &request->fid);
}

void queue_hold(struct queue *queue, struct request *request)
{
	move(queue, request, REQUEST_HELD);
}

static void start(struct queue *queue, struct request *request, bool in_reader_slot)
{
	leave(queue, request);
	request->in_reader_slot = in_reader_slot;
	request->attempt = NULL;
	enter(queue, request, REQUEST_RUNNING);
}

void queue_run(struct queue *queue, struct request *request)
{
	start(queue, request, false);
}

void queue_promote(struct queue *queue, struct request *request)
{
	if (request->blocking)
		return;
	leave(queue, request);
	request->blocking = true;
	enter(queue, request, request->state == REQUEST_RUNNING ? REQUEST_RUNNING : REQUEST_READY);
}

void queue_redirect(struct queue *queue, struct request *request, unsigned int archive_id)
{
	leave(queue, request);
	request->archive_id = archive_id;
	enter(queue, request, REQUEST_READY);
}

void queue_assign(struct queue *queue, struct request *request, enum tool_kind needs)
{
	leave(queue, request);
	request->needs = needs;
	enter(queue, request, REQUEST_READY);
	unpark(queue, &request->fid);
}

/*
 * A ring of the class with work that a copytool would take, or NULL. Requests
 * that need one kind have had their turn already, and so come first.
 */
static struct cds_list_head *offers(struct lane *lane, const struct slots *slots,
				    enum priority priority)
{
	const unsigned int classes[TOOL_KIND_COUNT] = {
		[TOOL_ANY] = slots->classes,
		[TOOL_KEYED] = slots->keyed_classes,
		[TOOL_BY_FID] = slots->by_fid_classes,
	};

	for (int needs = TOOL_KIND_COUNT; needs--;)
		if ((classes[needs] & CLASS_BIT(priority)) &&
		    !cds_list_empty(&lane->flows[priority][needs]))
			return &lane->flows[priority][needs];
	return NULL;
}

/* The highest class with work and credit. Credit is renewed when no class has both. */
static enum priority next_class(struct lane *lane, const struct slots *slots)
{
	enum priority first = CLASS_COUNT;

	for (enum priority priority = 0; priority < CLASS_COUNT; priority++) {
		if (!offers(lane, slots, priority))
			continue;
		if (lane->credit[priority]) {
			lane->credit[priority]--;
			return priority;
		}
		if (first == CLASS_COUNT)
			first = priority;
	}
	if (first != CLASS_COUNT) {
		memcpy(lane->credit, shares, sizeof(shares));
		lane->credit[first]--;
	}
	return first;
}

struct request *queue_take(struct queue *queue, struct lane *lane, const struct slots *slots)
{
	for (;;) {
		bool reader = lane->readers < slots->readers && offers(lane, slots, CLASS_READER);
		struct cds_list_head *ring;
		struct request *request;
		struct flow *flow;
		enum priority priority;

		if (!reader && lane->running >= slots->ordinary)
			return NULL;
		priority = reader ? CLASS_READER : next_class(lane, slots);
		if (priority == CLASS_COUNT)
			return NULL;

		ring = offers(lane, slots, priority);
		flow = cds_list_entry(ring->next, struct flow, link);
		cds_list_del(&flow->link);
		cds_list_add_tail(&flow->link, ring);
		request = cds_list_entry(flow->requests.next, struct request, link);
		if (!must_wait(queue, request)) {
			start(queue, request, reader);
			return request;
		}
		move(queue, request, REQUEST_PARKED);
	}
}

void queue_advance(struct queue *queue, uint64_t now)
{
	uint64_t last = now / QUEUE_TICK_MS;

	if (last > queue->tick + QUEUE_WHEEL_SLOTS)
		queue->tick = last - QUEUE_WHEEL_SLOTS;
	while (queue->tick < last) {
		struct cds_list_head *slot = &queue->wheel[++queue->tick % QUEUE_WHEEL_SLOTS];
		struct request *request, *next;

		cds_list_for_each_entry_safe(request, next, slot, link)
			if (request->due <= now)
				move(queue, request, REQUEST_READY);
	}
}

void queue_init(struct queue *queue)
{
	urcu_memb_register_thread();
	*queue = (struct queue){
		.files = table_new(),
		.flows = table_new(),
		.buckets = FIRST_BUCKETS,
		.lane_by_id = zeroed((HSMFS_ARCHIVE_ID_MAX + 1) * sizeof(struct lane *)),
	};
	CDS_INIT_LIST_HEAD(&queue->lanes);
	for (size_t i = 0; i < QUEUE_WHEEL_SLOTS; i++)
		CDS_INIT_LIST_HEAD(&queue->wheel[i]);
}

void queue_destroy(struct queue *queue)
{
	struct cds_lfht_node *node;
	struct lane *lane, *next;
	struct cds_lfht_iter iter;

	urcu_memb_read_lock();
	cds_lfht_first(queue->files, &iter);
	while ((node = cds_lfht_iter_get_node(&iter))) {
		cds_lfht_next(queue->files, &iter);
		queue_remove(queue, caa_container_of(node, struct request, node));
	}
	urcu_memb_read_unlock();

	cds_list_for_each_entry_safe(lane, next, &queue->lanes, link)
		free(lane);
	free(queue->lane_by_id);
	cds_lfht_destroy(queue->files, NULL);
	cds_lfht_destroy(queue->flows, NULL);
	urcu_memb_unregister_thread();
}
