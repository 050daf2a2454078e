// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/pidfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon.h"
#include "probe.h"
#include "report.h"

/* By topic, the pids that were killed. Some waits outlast that, and must not pile up. */
static json_t *killed;

static int must_get(int result)
{
	if (result >= 0)
		return result;
	report_error("start", "a process", errno);
	exit(exit_status());
}

static bool still_hangs(const char *topic)
{
	pid_t pid = field_number(killed, topic);

	if (pid && !waitpid(pid, NULL, WNOHANG))
		return true;
	json_object_del(killed, topic);
	return false;
}

__attribute__((noreturn)) static void answer(int fd, json_t *(*ask)(const void *question),
					     const void *question)
{
	char *text;

	for (int standard = 0; standard <= STDERR_FILENO; standard++)
		dup2(fd, standard);
	closefrom(STDERR_FILENO + 1);
	text = json_dumps(ask(question), JSON_COMPACT);
	_exit(!text || dprintf(STDOUT_FILENO, "%s", text) < 0);
}

struct probe probe_start(const char *topic, json_t *(*ask)(const void *question),
			 const void *question)
{
	struct probe probe = { .topic = topic };

	if (still_hangs(topic))
		return probe;
	/* If it was inherited as ignored, the process could not be waited for. */
	signal(SIGCHLD, SIG_DFL);
	clock_gettime(CLOCK_MONOTONIC, &probe.started);
	probe.answer = must_get(memfd_create("probe", MFD_CLOEXEC));
	probe.pid = must_get(fork());
	if (!probe.pid)
		answer(probe.answer, ask, question);
	return probe;
}

static bool exits_in_time(const struct probe *probe)
{
	struct pollfd process = { must_get(pidfd_open(probe->pid, 0)), POLLIN, 0 };
	struct timespec now;
	long left_ms;
	bool exited;

	clock_gettime(CLOCK_MONOTONIC, &now);
	left_ms = (probe->started.tv_sec + PROBE_SECONDS - now.tv_sec) * 1000 +
		  (probe->started.tv_nsec - now.tv_nsec) / 1000000;
	exited = poll(&process, 1, left_ms > 0 ? left_ms : 0) > 0;
	close(process.fd);
	return exited;
}

static json_t *read_answer(int fd)
{
	off_t size = lseek(fd, 0, SEEK_END);
	char *text = must_have(malloc(size + 1));
	json_t *value = pread(fd, text, size, 0) == size ? json_loadb(text, size, 0, NULL) : NULL;

	free(text);
	return value;
}

json_t *probe_finish(struct probe probe)
{
	json_t *value = NULL;

	if (!probe.pid)
		return NULL;
	if (exits_in_time(&probe)) {
		waitpid(probe.pid, NULL, 0);
		value = read_answer(probe.answer);
	} else {
		kill(probe.pid, SIGKILL);
		killed = killed ?: json_object();
		json_object_set_new_nocheck(killed, probe.topic, json_integer(probe.pid));
	}
	close(probe.answer);
	return value;
}
