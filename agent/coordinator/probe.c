// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock.h"
#include "memory.h"
#include "probe.h"
#include "service.h"

#define ANSWER_MAX (2 << 20)
#define POLL_MS 50
#define DYING_MS 200

/* Killed, but stuck in the kernel when last seen. */
static pid_t *stuck;
static size_t stuck_count;

__attribute__((noreturn)) static void become(int output, void (*ask)(const void *subject),
					     const void *subject)
{
	int null = open("/dev/null", O_RDWR);

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	dup2(output, STDOUT_FILENO);
	dup2(null, STDIN_FILENO);
	dup2(null, STDERR_FILENO);
	closefrom(STDERR_FILENO + 1);
	ask(subject);
	fflush(stdout);
	_exit(EXIT_SUCCESS);
}

void probe_start(struct probe *probe, void (*ask)(const void *subject), const void *subject)
{
	int ends[2];

	*probe = (struct probe){ .pid = -1, .output = -1 };
	if (pipe2(ends, O_CLOEXEC))
		return;
	fflush(stdout);
	probe->pid = fork();
	if (!probe->pid)
		become(ends[1], ask, subject);
	close(ends[1]);
	probe->output = ends[0];
}

static bool read_answer(int output, char *answer, uint64_t deadline)
{
	struct pollfd source = { .fd = output, .events = POLLIN };
	size_t used = 0;

	while (used < ANSWER_MAX) {
		bool late = steady_ms() >= deadline;
		ssize_t size;

		service_alive();
		if (poll(&source, 1, late ? 0 : POLL_MS) <= 0) {
			if (late)
				break;
			continue;
		}
		size = read(output, answer + used, ANSWER_MAX - used);
		if (size <= 0)
			return !size;
		used += size;
	}
	return false;
}

static void end_process(pid_t pid, uint64_t give_up)
{
	kill(pid, SIGKILL);
	for (size_t i = stuck_count; i-- > 0;)
		if (waitpid(stuck[i], NULL, WNOHANG))
			stuck[i] = stuck[--stuck_count];
	while (!waitpid(pid, NULL, WNOHANG)) {
		if (steady_ms() >= give_up) {
			stuck = must(reallocarray(stuck, stuck_count + 1, sizeof(*stuck)));
			stuck[stuck_count++] = pid;
			return;
		}
		usleep(1000);
	}
}

char *probe_finish(struct probe *probe, uint64_t deadline)
{
	char *answer = zeroed(ANSWER_MAX + 1);
	bool complete = probe->pid > 0 && read_answer(probe->output, answer, deadline);

	if (probe->output >= 0)
		close(probe->output);
	if (probe->pid > 0)
		end_process(probe->pid, deadline + DYING_MS);
	if (complete)
		return answer;
	free(answer);
	return NULL;
}
