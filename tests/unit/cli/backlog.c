// SPDX-License-Identifier: GPL-2.0
#include "agent/cli/hsm/backlog.h"
#include "tests/unit/lib/property.h"

static void files_come_back_in_order_and_by_mount(void **state)
{
	static char paths[ROUNDS][12];
	static struct batch batch;
	struct backlog backlog = { 0 };
	size_t next = 0;

	(void)state;
	for (size_t i = 0; i < ROUNDS; i++) {
		random_text(paths[i], sizeof(paths[i]), "aaaa/\xff");
		backlog_add(&backlog, i / 700, &(struct lu_fid){ .f_seq = i }, paths[i]);
	}
	for (backlog_take(&backlog, &batch); batch.count; backlog_take(&backlog, &batch)) {
		for (size_t i = 0; i < batch.count; i++, next++) {
			assert_int_equal(batch.mount, next / 700);
			assert_int_equal(batch.fids[i].f_seq, next);
			assert_string_equal(batch.paths[i], paths[next]);
		}
		batch_filter(&batch, NULL);
	}
	assert_int_equal(next, ROUNDS);
	backlog_free(&backlog);
}

static void a_long_directory_name_is_stored_once(void **state)
{
	struct backlog backlog = { 0 };
	char path[1024];

	(void)state;
	for (int i = 0; i < ROUNDS; i++) {
		snprintf(path, sizeof(path), "%01000d/file%d", 0, i);
		backlog_add(&backlog, 0, &(struct lu_fid){ .f_seq = i }, path);
	}
	assert_true(backlog.records.length < 32 * ROUNDS);
	backlog_free(&backlog);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(files_come_back_in_order_and_by_mount),
		cmocka_unit_test(a_long_directory_name_is_stored_once),
	};

	return cmocka_run_group_tests(tests, seed_random, NULL);
}
