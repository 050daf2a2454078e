// SPDX-License-Identifier: GPL-2.0
#include "human.h"
#include "listing.h"
#include "results.h"

void results_add(struct results *results, const char *path, uint64_t size,
		 const struct failure *failure)
{
	const char *result = results->dry_run ? "planned" : "done";
	const bool skipped = failure->reason == HSMFS_REASON_NOTHING_TO_DO;

	if (failure->error) {
		result = "failed";
		report_failure(results->verb, path, failure);
	} else if (skipped) {
		result = "skipped";
		results->skipped++;
	} else {
		results->done++;
		results->bytes += size;
	}
	if (listing_style.json)
		print_result(path, result, size, failure);
	else if (results->dry_run && !failure->error && !skipped)
		print_line("would %s %s", results->verb, path);
}

int results_conclude(const struct results *results)
{
	if (listing_style.json)
		print_json(json_pack("{ss sb sI sI sI sI}", "type", "summary", "dry_run",
				     results->dry_run, "files", (json_int_t)results->done, "bytes",
				     (json_int_t)results->bytes, "skipped",
				     (json_int_t)results->skipped, "failed",
				     (json_int_t)failure_count()));
	else if (results->dry_run)
		print_line("dry run: would %s %zu %s (%s), pass over %zu, and refuse %zu",
			   results->verb, results->done, plural(results->done, "file", "files"),
			   human_size(results->bytes).text, results->skipped, failure_count());
	return exit_status();
}
