// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "agent/coordinator/counters.h"

static void assert_json(json_t *whole, const char *key, const char *expected)
{
	json_t *wanted = json_loads(expected, 0, NULL);

	assert_true(json_equal(json_object_get(whole, key), wanted));
	json_decref(wanted);
	json_decref(whole);
}

static void recalls_fall_in_cumulative_buckets(void **state)
{
	/* The low bits of the clock wrap during each of these waits. */
	const struct request recall = { .action = ACTION_RESTORE,
					.blocking = true,
					.blocked_at = UINT32_MAX };
	struct counters counters = {};

	(void)state;
	counters_request_ended(&counters, &recall, 0, UINT32_MAX + 10ULL);
	counters_request_ended(&counters, &recall, 0, UINT32_MAX + 11ULL);
	counters_request_ended(&counters, &recall, 0, UINT32_MAX + 4000000ULL);
	counters_request_ended(&counters, &recall, ECANCELED, UINT32_MAX + 1ULL);
	assert_json(
		counters_describe(counters.archives), "recall_latency",
		"{\"count\":3,\"sum_ms\":4000021,\"buckets\":[1,2,2,2,2,2,2,2,2,2,2,2],"
		"\"bounds_ms\":[10,30,100,300,1000,3000,10000,30000,100000,300000,1000000,3600000]}");
	counters_free(&counters);
}

static void sample_at(struct counters *counters, uint64_t second, uint64_t running)
{
	struct sample sample = { .time = second * 1000 };

	sample_add_running(&sample, ACTION_ARCHIVE, running);
	counters_sample(counters, sample);
}

static void rates_count_each_byte_once_and_forget(void **state)
{
	struct counters counters = {};

	(void)state;
	assert_json(counters_rates(&counters), "archive", "{\"files\":0.0,\"bytes\":0}");
	sample_at(&counters, 0, 0);
	sample_at(&counters, 1, 600);
	/* It has ended in the kernel, and its result comes a little later. */
	sample_at(&counters, 2, 0);
	assert_json(counters_rates(&counters), "archive", "{\"files\":0.0,\"bytes\":300}");
	counters_attempt_ended(&counters, 1, ACTION_ARCHIVE, 900, false);
	sample_at(&counters, 3, 0);
	assert_json(counters_rates(&counters), "archive", "{\"files\":0.0,\"bytes\":300}");
	for (uint64_t second = 4; second < 3 + RATE_SAMPLES; second++)
		sample_at(&counters, second, 0);
	assert_json(counters_rates(&counters), "archive", "{\"files\":0.0,\"bytes\":0}");
	counters_free(&counters);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(recalls_fall_in_cumulative_buckets),
		cmocka_unit_test(rates_count_each_byte_once_and_forget),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
