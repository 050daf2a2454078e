// SPDX-License-Identifier: GPL-2.0
/*
 * Does random things to files on hsmfs and to their twins on ext4, and fails if they differ.
 *
 *   model [--seed N] [--operations N] [--kill-every N] [--patience SECONDS]
 *         [--kills-fail-readers] DIRECTORY TWIN_DIRECTORY DAEMON [ARGUMENT]...
 *
 * It runs the daemon itself, whose log goes to standard output. Workers, meddlers and the
 * watchdog are three processes, since a recall in mmap() stops a whole address space.
 */
#include <err.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "model/files.h"
#include "support/units.h"

struct settings settings = { .seed = 1, .operations = 1000, .kill_every = 100, .patience = 120 };
struct board *board;

static const char *const counter_names[COUNTERS] = {
	[OPERATIONS] = "operations",
	[ARCHIVES] = "archives",
	[RELEASES] = "releases",
	[RESTORES] = "restores",
	[REMOVES] = "removes",
	[CANCELS] = "cancels",
	[VERIFIES] = "verifies",
	[RECALLS] = "recalls",
	[RETRIES] = "retries",
	[DAEMON_KILLS] = "daemon_kills",
	[COPYTOOL_KILLS] = "copytool_kills",
	[CACHE_DROPS] = "cache_drops",
};

static uint64_t number_argument(void)
{
	uint64_t number;

	if (parse_number(optarg, 1, UINT32_MAX, &number))
		errx(2, "bad number '%s'", optarg);
	return number;
}

static void parse_arguments(int argc, char **argv)
{
	static const struct option options[] = {
		{ "seed", required_argument, NULL, 's' },
		{ "operations", required_argument, NULL, 'o' },
		{ "kill-every", required_argument, NULL, 'k' },
		{ "patience", required_argument, NULL, 'p' },
		{ "kills-fail-readers", no_argument, NULL, 'f' },
		{},
	};
	int option;

	while ((option = getopt_long(argc, argv, "+", options, NULL)) != -1) {
		if (option == 's')
			settings.seed = number_argument();
		else if (option == 'o')
			settings.operations = number_argument();
		else if (option == 'k')
			settings.kill_every = number_argument();
		else if (option == 'p')
			settings.patience = number_argument();
		else if (option == 'f')
			settings.kills_fail_readers = true;
		else
			exit(2);
	}
	if (argc - optind < 3)
		errx(2, "usage: model [OPTION]... DIRECTORY TWIN_DIRECTORY DAEMON [ARGUMENT]...");
	settings.roots[HSMFS] = argv[optind];
	settings.roots[TWIN] = argv[optind + 1];
	settings.daemon_command = argv + optind + 2;
}

static void start(void (*run)(void))
{
	if (must(fork(), NO_FILE, "fork"))
		return;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	run();
	_exit(0);
}

static void check_progress(void)
{
	for (int id = 0; id < ACTORS; id++) {
		const long seen = board->last_seen[id];

		if (!seen || now_ms() - seen < (long)settings.patience * 1000)
			continue;
		print_last_operations();
		print_kernel_stacks();
		fail(NO_FILE, "thread %d hangs", id);
	}
}

static void watch(int children)
{
	while (children) {
		int status;

		if (!must(waitpid(-1, &status, WNOHANG), NO_FILE, "waitpid")) {
			check_progress();
			usleep(100000);
		} else if (!status) {
			children--;
		} else if (board->failed) {
			exit(1);
		} else {
			print_last_operations();
			fail(NO_FILE, "a process ended with wait status %#x", status);
		}
	}
}

int main(int argc, char **argv)
{
	parse_arguments(argc, argv);
	board = mmap(NULL, sizeof(*board), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		     0);
	if (board == MAP_FAILED)
		err(1, "mmap");
	make_files();
	hsm_open();
	start(run_meddlers);
	start(run_workers);
	watch(2);
	for (enum counter i = 0; i < COUNTERS; i++)
		fprintf(stderr, "%s=%lu%c", counter_names[i], board->counts[i],
			i + 1 < COUNTERS ? ' ' : '\n');
	return 0;
}
