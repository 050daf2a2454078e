// SPDX-License-Identifier: GPL-2.0
/* drain: keeps a shutdown from waiting for files that will not come. */
#include <sys/mount.h>

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/hsm/order.h"
#include "cli/mounts.h"
#include "support/log.h"
#include "support/units.h"

#define DEFAULT_PATIENCE_MS 15000
#define POLL_US 100000

static bool has_daemon(int root)
{
	struct hsmfs_info info;

	return !hsmfs_get_info(root, &info) && info.flags & HSMFS_INFO_DAEMON;
}

static void cancel_overdue(int root, const char *point, uint64_t patience_ms)
{
	static struct hsmfs_waiter waiters[HSMFS_BATCH_MAX];
	static struct order order = { .header.hr_action = HUA_CANCEL, .verb = "fail a reader of" };
	size_t total;
	int count = hsmfs_waiters(root, waiters, HSMFS_BATCH_MAX, &total);

	for (int i = 0; i < count && waiters[i].waited_ms >= patience_ms; i++) {
		if (waiters[i].cause != HSMFS_CAUSE_RECALL)
			continue;
		log_warn("failing %s (%u), which waits for " DFID, waiters[i].command,
			 waiters[i].pid, PFID(&waiters[i].fid));
		order_add(&order,
			  &(struct file){ .mount = root, .fid = waiters[i].fid, .path = point });
	}
	order_send(&order);
}

/* This fails all who wait. It does not unmount, since we keep the mount busy. */
static void fail_the_rest(int root, const char *point)
{
	struct hsmfs_waiter first;
	size_t total;

	if (hsmfs_waiters(root, &first, 1, &total) <= 0)
		return;
	log_warn("failing %zu blocked %s, since hsmfsd has gone", total,
		 plural(total, "reader", "readers"));
	if (umount2(point, MNT_FORCE) && errno != EBUSY)
		report_error("fail the readers of", point, errno);
}

static int run_drain(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "patience", required_argument, NULL, 'p' },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	uint64_t patience_ms = DEFAULT_PATIENCE_MS;
	char point[PATH_MAX];
	int root;

	while (next_option(command, argc, argv, ":hp:", options) != -1) {
		if (parse_duration(optarg, &patience_ms))
			usage_error(command, "'%s' is not a time such as 15s", optarg);
	}
	expect_at_most(command, argc, 1);
	root = find_mount_point(argv[optind], point) ?: hsmfs_open_mount(point);
	if (root == -ENODEV)
		return 0;
	if (root < 0 || geteuid()) {
		report_error("drain", argv[optind], root < 0 ? -root : EPERM);
		return exit_status();
	}
	while (has_daemon(root)) {
		cancel_overdue(root, point, patience_ms);
		usleep(POLL_US);
	}
	fail_the_rest(root, point);
	return exit_status();
}

const struct command drain_command = {
	.name = "drain",
	.operands = "MOUNT",
	.summary = "fail blocked readers during a shutdown",
	.help = "Until hsmfsd has stopped, fail each program that has waited too long for a\n"
		"released file of MOUNT. Then fail all that still wait. systemd runs this when\n"
		"it begins to shut down. It does nothing if MOUNT is not mounted.\n\n"
		"  -p, --patience TIME how long a reader may wait (15s)\n" HELP_OPTION_HELP
		"\nExamples:\n"
		"  hsmfs drain --patience 1m /data &\n",
	.run = run_drain,
};
