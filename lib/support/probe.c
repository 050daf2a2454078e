// SPDX-License-Identifier: LGPL-2.1-or-later
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/pidfd.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock.h"
#include "probe.h"

#define ANSWER_MAX (64 << 20)
#define DYING_MS 200
#define STUCK_MAX 1024

/* Killed, but stuck in the kernel when last seen. Any more are left as zombies. */
static pid_t stuck[STUCK_MAX];
static size_t stuck_count;

__attribute__((noreturn)) static void become(int answer, void (*ask)(const void *subject),
					     const void *subject)
{
	int null;

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	setrlimit(RLIMIT_FSIZE, &(struct rlimit){ ANSWER_MAX, ANSWER_MAX });
	dup2(answer, STDOUT_FILENO);
	null = open("/dev/null", O_RDWR);
	dup2(null, STDIN_FILENO);
	dup2(null, STDERR_FILENO);
	closefrom(STDERR_FILENO + 1);
	ask(subject);
	fflush(stdout);
	_exit(EXIT_SUCCESS);
}

void probe_start(struct probe *probe, void (*ask)(const void *subject), const void *subject)
{
	/* If it was inherited as ignored, the process could not be waited for. */
	signal(SIGCHLD, SIG_DFL);
	fflush(stdout);
	probe->answer = memfd_create("probe", MFD_CLOEXEC);
	probe->pid = probe->answer < 0 ? -1 : fork();
	if (!probe->pid)
		become(probe->answer, ask, subject);
}

static bool is_reaped_by(pid_t pid, uint64_t deadline)
{
	struct pollfd process = { .fd = pidfd_open(pid, 0), .events = POLLIN };
	uint64_t now;
	pid_t reaped;

	while (!(reaped = waitpid(pid, NULL, WNOHANG)) && (now = steady_ms()) < deadline)
		poll(&process, 1, process.fd < 0 ? 1 : deadline - now);
	if (process.fd >= 0)
		close(process.fd);
	return reaped;
}

static void give_up(pid_t pid, uint64_t deadline)
{
	kill(pid, SIGKILL);
	for (size_t i = stuck_count; i-- > 0;)
		if (waitpid(stuck[i], NULL, WNOHANG))
			stuck[i] = stuck[--stuck_count];
	if (!is_reaped_by(pid, deadline + DYING_MS) && stuck_count < STUCK_MAX)
		stuck[stuck_count++] = pid;
}

static char *read_answer(int fd)
{
	off_t size = lseek(fd, 0, SEEK_END);
	char *answer = size < 0 || size >= ANSWER_MAX ? NULL : calloc(1, size + 1);

	if (answer && pread(fd, answer, size, 0) == size)
		return answer;
	free(answer);
	return NULL;
}

char *probe_finish(struct probe *probe, uint64_t deadline)
{
	char *answer = NULL;

	if (probe->pid > 0 && is_reaped_by(probe->pid, deadline))
		answer = read_answer(probe->answer);
	else if (probe->pid > 0)
		give_up(probe->pid, deadline);
	if (probe->answer >= 0)
		close(probe->answer);
	return answer;
}
