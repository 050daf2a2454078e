// SPDX-License-Identifier: GPL-2.0
/* Requests, kills and cache drops, with no regard for what the workers are doing. */
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "model.h"

enum {
	PAUSE_US = 20000,
	KILLER = ACTORS - 1
};

static void request_at_random(struct actor *actor)
{
	static const unsigned int actions[] = {
		HUA_ARCHIVE, HUA_ARCHIVE, HUA_ARCHIVE, HUA_RELEASE, HUA_RELEASE, HUA_RELEASE,
		HUA_RELEASE, HUA_RESTORE, HUA_REMOVE,  HUA_CANCEL,  HUA_CANCEL,	 HSMFS_HUA_VERIFY,
	};

	while (!board->workers_done) {
		int file = below(actor, FILES);

		hsm_request(actor, file, actions[below(actor, ARRAY_SIZE(actions))]);
		show_progress(actor);
		usleep(below(actor, 2 * PAUSE_US));
	}
}

static pid_t start_daemon(void)
{
	pid_t pid = must(fork(), NO_FILE, "fork");

	if (pid)
		return pid;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	/* Its log is our standard output. */
	dup2(STDOUT_FILENO, STDERR_FILENO);
	execvp(*settings.daemon_command, settings.daemon_command);
	_exit(127);
}

static void check_daemon(pid_t daemon)
{
	int status;

	if (waitpid(daemon, &status, WNOHANG))
		fail(NO_FILE, "the daemon ended by itself, with wait status %#x", status);
}

static void kill_daemon(pid_t daemon)
{
	check_daemon(daemon);
	must(kill(daemon, SIGKILL), NO_FILE, "kill");
	must(waitpid(daemon, NULL, 0), NO_FILE, "waitpid");
}

static void kill_copytool(pid_t daemon)
{
	pid_t pid;

	while ((pid = hsm_copytool_pid()) <= 0) {
		check_daemon(daemon);
		usleep(PAUSE_US);
	}
	board->counts[COPYTOOL_KILLS]++;
	kill(pid, SIGKILL);
}

/* Inodes and names more often than pages, since those hold the code of every program. */
static void empty_caches(struct actor *actor)
{
	int fd = must(open("/proc/sys/vm/drop_caches", O_WRONLY), NO_FILE, "drop_caches");

	must(write(fd, one_in(actor, 4) ? "3" : "2", 1), NO_FILE, "drop_caches");
	close(fd);
	board->counts[CACHE_DROPS]++;
}

/* Returns false once the workers are done. */
static bool await_operations(struct actor *actor, pid_t daemon)
{
	unsigned long due = board->counts[OPERATIONS] + 1 + below(actor, settings.kill_every);

	while (board->counts[OPERATIONS] < due && !board->workers_done) {
		check_daemon(daemon);
		show_progress(actor);
		usleep(PAUSE_US);
	}
	return !board->workers_done;
}

/* The victims alternate, as a copytool that keeps dying is restarted ever later. */
static void kill_at_random(struct actor *actor)
{
	pid_t daemon = start_daemon();

	for (unsigned int turn = 0; await_operations(actor, daemon); turn++) {
		if (turn % 2) {
			empty_caches(actor);
		} else if (turn % 4) {
			board->counts[DAEMON_KILLS]++;
			kill_daemon(daemon);
			daemon = start_daemon();
		} else {
			kill_copytool(daemon);
		}
	}
	kill_daemon(daemon);
}

static void meddle(struct actor *actor)
{
	if (actor->id == KILLER)
		kill_at_random(actor);
	else
		request_at_random(actor);
}

void run_meddlers(void)
{
	run_actors(WORKERS, ACTORS - WORKERS, meddle);
}
