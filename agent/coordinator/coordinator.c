// SPDX-License-Identifier: GPL-2.0
#include "support/clock.h"
#include "coordinator.h"
#include "memory.h"
#include "service.h"

#define IMPORT_EVERY_MS MINUTE_MS

int coordinator_apply_settings(struct coordinator *daemon)
{
	const struct settings *settings = &daemon->config.settings;
	const struct hsmfs_nl_settings kernel_part = {
		.bandwidth = settings->bandwidth,
		.user_request_mask = settings->user_request_mask,
		.group_request_mask = settings->group_request_mask,
		.other_request_mask = settings->other_request_mask,
	};

	garbage_apply_settings(daemon);
	/* Or later readers would join those that wait, and the daemon would not hear of them. */
	if (settings->non_blocking_restore && !daemon->applied.non_blocking_restore)
		requests_fail_readers(daemon);
	daemon->applied = *settings;
	return kernel_configure(&daemon->kernel, &kernel_part);
}

int coordinator_recover(struct coordinator *daemon)
{
	int error;

	daemon->started_at = wall_ms();
	daemon->applied = (struct settings){ .remove_grace = UINT64_MAX,
					     .remove_archive_on_last_unlink = true };
	/* No attempt is known to run until the kernel lists it. */
	store_change(daemon->store, SQL_KEYS_ABANDON_ALL,
		     &(struct record){ .time = wall_ms(), .due = DUE_NEVER });
	error = coordinator_apply_settings(daemon);
	if (!error)
		error = tools_refresh(daemon);
	if (error)
		return error;

	/* A deleted file's key gets its grace, even if its archive's result was lost. */
	garbage_import(daemon);
	error = requests_load(daemon);
	if (!error)
		error = attempts_inherit(daemon);
	if (error)
		return error;

	/* Results that wait in the kernel come before any new attempt. */
	do {
		service_alive();
		error = events_serve(daemon);
	} while (error > 0 && !daemon->unmounting);
	return error < 0 ? error : 0;
}

int coordinator_work(struct coordinator *daemon)
{
	int more = events_serve(daemon);

	if (more < 0 || daemon->unmounting)
		return more;
	if (store_was_replaced(daemon->store))
		requests_save_all(daemon);
	queue_advance(&daemon->queue, steady_ms());
	if (daemon->collect_wanted)
		garbage_queue_due(daemon);
	return dispatch(daemon) || more;
}

void coordinator_every_second(struct coordinator *daemon)
{
	attempts_sample(daemon);
	daemon->since_scan += SECOND_MS;
	if (daemon->since_scan >= daemon->config.settings.loop_period) {
		tools_watch(daemon);
		if (!requests_expire_outcomes(daemon))
			daemon->since_scan = 0;
	}
	if (daemon->import_wanted || steady_ms() - daemon->imported_at >= IMPORT_EVERY_MS)
		garbage_import(daemon);
	daemon->collect_wanted = true;
}

void coordinator_free(struct coordinator *daemon)
{
	struct attempt *attempt, *next_attempt;
	struct tool *tool, *next_tool;

	cds_list_for_each_entry_safe(attempt, next_attempt, &daemon->attempts, link)
		attempt_free(daemon, attempt);
	cds_list_for_each_entry_safe(tool, next_tool, &daemon->tools, link)
		free(tool);
	queue_destroy(&daemon->queue);
	counters_free(&daemon->counters);
}
