// SPDX-License-Identifier: GPL-2.0
#include <errno.h>

#include "support/clock.h"
#include "counters.h"
#include "memory.h"

static const enum action kinds[ACTION_KINDS] = {
	ACTION_ARCHIVE, ACTION_RESTORE, ACTION_REMOVE, ACTION_VERIFY, ACTION_COLLECT,
};

/* From a local disk to a tape in a vault. Those who graph these rely on their staying. */
static const uint32_t bounds_ms[LATENCY_BOUNDS] = {
	10, 30, 100, 300, 1000, 3000, 10000, 30000, 100000, 300000, 1000000, 3600000,
};

static size_t kind_of(enum action action)
{
	size_t kind = 0;

	while (kind < ACTION_KINDS - 1 && kinds[kind] != action)
		kind++;
	return kind;
}

static struct archive_counters *of_archive(struct counters *counters, unsigned int archive_id)
{
	size_t count = counters->archive_count;

	for (size_t i = 0; i < count; i++)
		if (counters->archives[i].archive_id == archive_id)
			return &counters->archives[i];
	counters->archives = must(reallocarray(counters->archives, ++counters->archive_count,
					       sizeof(*counters->archives)));
	counters->archives[count] = (struct archive_counters){ .archive_id = archive_id };
	return &counters->archives[count];
}

void counters_free(struct counters *counters)
{
	free(counters->archives);
}

void counters_attempt_ended(struct counters *counters, unsigned int archive_id, enum action action,
			    uint64_t bytes, bool failed)
{
	struct tally *tally = &of_archive(counters, archive_id)->actions[kind_of(action)];

	tally->bytes += bytes;
	tally->failed_attempts += failed;
}

static void count_recall(struct archive_counters *archive, uint32_t latency_ms)
{
	size_t bucket = 0;

	while (bucket < LATENCY_BOUNDS && latency_ms > bounds_ms[bucket])
		bucket++;
	archive->recalls[bucket]++;
	archive->recall_ms += latency_ms;
}

void counters_request_ended(struct counters *counters, const struct request *request,
			    uint32_t error, uint64_t now)
{
	struct archive_counters *archive = of_archive(counters, request->archive_id);
	struct tally *tally = &archive->actions[kind_of(request->action)];

	tally->files += !error;
	tally->errors += error && error != ECANCELED;
	if (!error && request->blocking)
		count_recall(archive, (uint32_t)now - request->blocked_at);
}

void sample_add_running(struct sample *sample, enum action action, uint64_t bytes)
{
	sample->bytes[kind_of(action)] += bytes;
}

static const struct sample *sample_before(const struct counters *counters, uint64_t age)
{
	return &counters->samples[(counters->sample_count - 1 - age) % RATE_SAMPLES];
}

void counters_sample(struct counters *counters, struct sample sample)
{
	const struct sample *last = sample_before(counters, 0);

	for (size_t kind = 0; kind < ACTION_KINDS; kind++) {
		for (size_t i = 0; i < counters->archive_count; i++) {
			sample.files[kind] += counters->archives[i].actions[kind].files;
			sample.bytes[kind] += counters->archives[i].actions[kind].bytes;
		}
		/* An action whose result is still unread is neither running nor counted. */
		if (sample.bytes[kind] < last->bytes[kind])
			sample.bytes[kind] = last->bytes[kind];
	}
	counters->samples[counters->sample_count++ % RATE_SAMPLES] = sample;
}

static json_t *describe_recalls(const struct archive_counters *archive)
{
	json_t *bounds = json_array(), *buckets = json_array();
	json_int_t count = 0;

	for (size_t i = 0; i < LATENCY_BOUNDS; i++) {
		count += archive->recalls[i];
		json_array_append_new(bounds, json_integer(bounds_ms[i]));
		json_array_append_new(buckets, json_integer(count));
	}
	count += archive->recalls[LATENCY_BOUNDS];
	return json_pack("{sI sI so so}", "count", count, "sum_ms", (json_int_t)archive->recall_ms,
			 "bounds_ms", bounds, "buckets", buckets);
}

json_t *counters_describe(const struct archive_counters *archive)
{
	json_t *item = must(json_pack("{si}", "archive", archive->archive_id));
	json_t *actions = json_object();

	for (size_t kind = 0; kind < ACTION_KINDS; kind++) {
		const struct tally *tally = &archive->actions[kind];

		json_object_set_new(actions, action_name(kinds[kind]),
				    json_pack("{sI sI sI sI}", "files", (json_int_t)tally->files,
					      "bytes", (json_int_t)tally->bytes, "errors",
					      (json_int_t)tally->errors, "failed_attempts",
					      (json_int_t)tally->failed_attempts));
	}
	json_object_set_new(item, "actions", actions);
	json_object_set_new(item, "recall_latency", describe_recalls(archive));
	return item;
}

json_t *counters_rates(const struct counters *counters)
{
	uint64_t kept = counters->sample_count < RATE_SAMPLES ? counters->sample_count :
								RATE_SAMPLES;
	const struct sample *last = sample_before(counters, 0);
	const struct sample *first = sample_before(counters, kept ? kept - 1 : 0);
	double seconds = (double)(last->time - first->time ?: 1) / SECOND_MS;
	json_t *rates = must(json_object());

	for (size_t kind = 0; kind < ACTION_KINDS; kind++) {
		double files = last->files[kind] - first->files[kind];
		double bytes = last->bytes[kind] - first->bytes[kind];

		json_object_set_new(rates, action_name(kinds[kind]),
				    json_pack("{sf sI}", "files", files / seconds, "bytes",
					      (json_int_t)(bytes / seconds)));
	}
	return rates;
}
