// SPDX-License-Identifier: GPL-2.0
#include "fixture.h"

#include "agent/coordinator/queue.h"

static struct queue queue;
static struct slots slots;
static uint64_t last_id;

static int set_up(void **state)
{
	(void)state;
	queue_init(&queue);
	slots = (struct slots){ .ordinary = 1, .readers = 1, .classes = CLASSES_ALL };
	return 0;
}

static int tear_down(void **state)
{
	(void)state;
	queue_destroy(&queue);
	return 0;
}

static struct request *add_to(unsigned int archive_id, uint64_t file, enum action action,
			      uint32_t uid)
{
	return queue_add(&queue, &(struct request){ .id = ++last_id,
						    .fid.f_seq = file,
						    .key.bytes = { 1 },
						    .action = action,
						    .uid = uid,
						    .archive_id = archive_id });
}

static struct request *add(uint64_t file, enum action action)
{
	return add_to(1, file, action, 0);
}

static struct request *recall(uint64_t file)
{
	struct request *restore = add(file, ACTION_RESTORE);

	queue_promote(&queue, restore);
	return restore;
}

static struct request *take(void)
{
	return queue_take(&queue, queue_lane(&queue, 1), &slots);
}

static void serve(struct request *expected)
{
	assert_ptr_equal(take(), expected);
	queue_remove(&queue, expected);
}

static void classes_go_in_order(void **state)
{
	struct request *collect = add(1, ACTION_COLLECT), *verify = add(2, ACTION_VERIFY);
	struct request *removal = add(3, ACTION_REMOVE), *archive = add(4, ACTION_ARCHIVE);
	struct request *restore = add(5, ACTION_RESTORE), *reader = recall(6);

	(void)state;
	serve(reader);
	serve(restore);
	serve(archive);
	serve(removal);
	serve(verify);
	serve(collect);
	assert_null(take());
}

static void readers_have_bounded_slots_of_their_own(void **state)
{
	struct request *archive = add(1, ACTION_ARCHIVE), *first, *second;

	(void)state;
	add(2, ACTION_ARCHIVE);
	assert_ptr_equal(take(), archive);
	assert_null(take());
	first = recall(3);
	second = recall(4);
	assert_ptr_equal(take(), first);
	assert_null(take());
	queue_remove(&queue, archive);
	assert_ptr_equal(take(), second);
}

static void users_take_turns(void **state)
{
	struct request *bulk[100], *single;

	(void)state;
	for (int i = 0; i < 100; i++)
		bulk[i] = add_to(1, i, ACTION_ARCHIVE, 1000);
	single = add_to(1, 100, ACTION_ARCHIVE, 1001);
	serve(bulk[0]);
	serve(single);
	for (int i = 1; i < 100; i++)
		serve(bulk[i]);
}

static void no_class_starves(void **state)
{
	static const enum action actions[] = { ACTION_RESTORE, ACTION_ARCHIVE, ACTION_REMOVE,
					       ACTION_VERIFY, ACTION_COLLECT };
	unsigned int served[CLASS_COUNT] = {};

	(void)state;
	for (int i = 0; i < 6000; i++)
		i % 6 == 5 ? recall(i) : add(i, actions[i % 6]);
	assert_true(take()->in_reader_slot);
	for (int i = 0; i < 700; i++) {
		struct request *request = take();

		served[request_class(request)]++;
		queue_remove(&queue, request);
	}
	for (int priority = 1; priority < CLASS_COUNT; priority++)
		assert_in_range(served[priority], 1, served[priority - 1]);
}

static void full_or_unserved_lane_blocks_no_other(void **state)
{
	struct request *other = add_to(2, 9, ACTION_ARCHIVE, 0);

	(void)state;
	add(1, ACTION_VERIFY);
	slots.classes &= ~CLASSES_KEYED;
	assert_null(take());
	add(2, ACTION_ARCHIVE);
	assert_non_null(take());
	assert_ptr_equal(queue_take(&queue, queue_lane(&queue, 2), &slots), other);
}

static void request_for_an_absent_kind_holds_up_no_other(void **state)
{
	struct request *bound = recall(1), *second = recall(2), *third = recall(3);

	(void)state;
	slots.keyed_classes = CLASSES_ALL;
	assert_ptr_equal(take(), bound);
	queue_assign(&queue, bound, TOOL_BY_FID);
	serve(second);
	slots.by_fid_classes = CLASS_BIT(CLASS_READER);
	serve(bound);
	queue_assign(&queue, third, TOOL_KEYED);
	slots.keyed_classes = 0;
	assert_null(take());
}

static void file_has_one_action_at_a_time_in_order(void **state)
{
	struct request *removal = add(1, ACTION_REMOVE), *archive = add(1, ACTION_ARCHIVE);

	(void)state;
	slots.ordinary = 8;
	assert_ptr_equal(take(), removal);
	assert_null(take());
	queue_delay(&queue, removal, 1000);
	assert_null(take());
	queue_advance(&queue, 1000);
	serve(removal);
	serve(archive);
}

static void lowered_limit_drains(void **state)
{
	struct request *running[8];

	(void)state;
	slots.ordinary = 8;
	for (int i = 0; i < 20; i++)
		add(i, ACTION_ARCHIVE);
	for (int i = 0; i < 8; i++)
		running[i] = take();
	slots.ordinary = 2;
	for (int i = 0; i < 7; i++) {
		assert_null(take());
		queue_remove(&queue, running[i]);
	}
	assert_non_null(take());
	assert_null(take());
}

static void delay_outlasts_the_wheel_and_ends_for_a_reader(void **state)
{
	uint64_t due = 3 * QUEUE_WHEEL_SLOTS * QUEUE_TICK_MS + 50;
	struct request *archive = add(1, ACTION_ARCHIVE), *restore = add(2, ACTION_RESTORE);

	(void)state;
	queue_delay(&queue, archive, due);
	queue_delay(&queue, restore, due);
	for (uint64_t now = 0; now < due; now += 70) {
		queue_advance(&queue, now);
		assert_null(take());
	}
	queue_promote(&queue, restore);
	serve(restore);
	queue_advance(&queue, due + QUEUE_TICK_MS);
	serve(archive);
}

static void assert_runs_alone(const struct request *request)
{
	struct request *found[FILE_REQUESTS_MAX];

	for (size_t i = queue_of_file(&queue, &request->fid, found); i--;)
		assert_true(found[i] == request || found[i]->state != REQUEST_RUNNING);
}

static void random_step(unsigned int *seed, uint64_t now)
{
	static const enum action actions[] = { ACTION_RESTORE, ACTION_ARCHIVE, ACTION_REMOVE,
					       ACTION_VERIFY };
	struct lu_fid fid = { .f_seq = rand_r(seed) % 40 };
	enum action action = actions[rand_r(seed) % 4];
	struct request *request = queue_find(&queue, &fid, action);
	unsigned int archive_id = 1 + rand_r(seed) % 2, choice = rand_r(seed) % 6;

	if (!request)
		add_to(archive_id, fid.f_seq, action, rand_r(seed) % 3);
	else if (choice == 0)
		queue_remove(&queue, request);
	else if (choice == 1)
		queue_delay(&queue, request, now + rand_r(seed) % 2000);
	else if (choice == 2 && action == ACTION_RESTORE)
		queue_promote(&queue, request);
	else if (choice == 3 && request->state != REQUEST_RUNNING)
		queue_redirect(&queue, request, archive_id);

	queue_advance(&queue, now);
	request = queue_take(&queue, queue_lane(&queue, archive_id), &slots);
	if (request)
		assert_runs_alone(request);
	assert_in_range(queue_lane(&queue, archive_id)->running, 0, slots.ordinary);
	assert_in_range(queue_lane(&queue, archive_id)->readers, 0, slots.readers);
}

static void find_running(void *context, struct request *request)
{
	if (request->state == REQUEST_RUNNING)
		*(struct request **)context = request;
}

static void random_use_strands_no_request(void **state)
{
	struct request *running;
	uint64_t now = 0;

	(void)state;
	slots.ordinary = 5;
	for (unsigned int round = 1; round <= 200; round++) {
		unsigned int seed = round;

		for (int step = 0; step < 1000; step++)
			random_step(&seed, now += 10);
		queue_advance(&queue, now += 5000);
		do {
			running = NULL;
			queue_take(&queue, queue_lane(&queue, 1), &slots);
			queue_take(&queue, queue_lane(&queue, 2), &slots);
			queue_for_each(&queue, find_running, &running);
			if (running)
				queue_remove(&queue, running);
		} while (running);
		assert_int_equal(queue.count + queue.delayed, 0);
		for (int priority = 0; priority < CLASS_COUNT; priority++)
			assert_int_equal(queue.waiting[priority] | queue.running[priority], 0);
	}
}

static void index_grows(void **state)
{
	(void)state;
	for (int i = 0; i < 50000; i++)
		add(i, ACTION_ARCHIVE);
	for (int i = 0; i < 50000; i++) {
		struct lu_fid fid = { .f_seq = i };

		assert_int_equal(queue_find(&queue, &fid, ACTION_ARCHIVE)->fid.f_seq, i);
		assert_null(queue_find(&queue, &fid, ACTION_REMOVE));
	}
}

#define queue_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		queue_test(classes_go_in_order),
		queue_test(readers_have_bounded_slots_of_their_own),
		queue_test(request_for_an_absent_kind_holds_up_no_other),
		queue_test(users_take_turns),
		queue_test(no_class_starves),
		queue_test(full_or_unserved_lane_blocks_no_other),
		queue_test(file_has_one_action_at_a_time_in_order),
		queue_test(lowered_limit_drains),
		queue_test(delay_outlasts_the_wheel_and_ends_for_a_reader),
		queue_test(random_use_strands_no_request),
		queue_test(index_grows),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
