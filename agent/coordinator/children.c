// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "children.h"
#include "support/clock.h"
#include "memory.h"

#define PROGRAM_PREFIX "hsmfs-ct-"
#define HEALTHY_LIFE_MS (10 * SECOND_MS)
#define RESTART_FIRST_MS 250
#define RESTART_LONGEST_MS (15 * SECOND_MS)
#define KILL_AFTER_MS (2 * SECOND_MS)
#define REAP_POLL_US 10000
#define EXIT_CANNOT_RUN 127

/* The copytool beside this program, or else a bare name for PATH. */
static char *program_for(const char *type)
{
	char self[PATH_MAX] = "";
	char *program, *name;

	if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0 || !strchr(self, '/'))
		*self = '\0';
	else
		strrchr(self, '/')[1] = '\0';
	program = zeroed(strlen(self) + sizeof(PROGRAM_PREFIX) + strlen(type));
	name = stpcpy(program, self);
	sprintf(name, PROGRAM_PREFIX "%s", type);
	if (access(program, X_OK))
		memmove(program, name, strlen(name) + 1);
	return program;
}

char **children_argv(const struct archive_config *archive, const char *mount)
{
	char **argv = zeroed((archive->option_count + 5) * sizeof(*argv));
	char **next = argv;
	char id[16];

	sprintf(id, "%u", archive->id);
	*next++ = program_for(archive->type);
	*next++ = must(strdup("--archive-id"));
	*next++ = must(strdup(id));
	for (size_t i = 0; i < archive->option_count; i++)
		*next++ = must(strdup(archive->options[i]));
	*next = must(strdup(mount));
	return argv;
}

void children_argv_free(char **argv)
{
	for (char **word = argv; *word; word++)
		free(*word);
	free(argv);
}

static bool argv_equal(char **a, char **b)
{
	for (; *a && *b; a++, b++)
		if (strcmp(*a, *b))
			return false;
	return !*a && !*b;
}

static void forget(struct child *child)
{
	if (child->pid)
		close(child->output);
	cds_list_del(&child->link);
	children_argv_free(child->argv);
	free(child);
}

static void dismiss(struct child *child)
{
	if (!child->pid) {
		forget(child);
		return;
	}
	if (child->leaving)
		return;
	child->leaving = true;
	child->due = steady_ms() + KILL_AFTER_MS;
	kill(child->pid, SIGTERM);
	kill(child->pid, SIGCONT);
}

static void want(struct children *children, const struct archive_config *archive, const char *mount)
{
	char **argv = children_argv(archive, mount);
	struct child *child;

	cds_list_for_each_entry(child, &children->list, link) {
		if (child->wanted || child->leaving || !argv_equal(child->argv, argv))
			continue;
		child->wanted = true;
		child->due = 0;
		children_argv_free(argv);
		return;
	}
	child = zeroed(sizeof(*child));
	*child = (struct child){ .archive_id = archive->id, .argv = argv, .wanted = true };
	cds_list_add_tail(&child->link, &children->list);
}

void children_init(struct children *children)
{
	CDS_INIT_LIST_HEAD(&children->list);
}

void children_configure(struct children *children, const struct config *config, const char *mount)
{
	struct child *child, *next;

	cds_list_for_each_entry(child, &children->list, link)
		child->wanted = false;
	for (size_t i = 0; i < config->archive_count; i++)
		for (unsigned int copy = 0; copy < config->archives[i].copytools; copy++)
			want(children, &config->archives[i], mount);
	cds_list_for_each_entry_safe(child, next, &children->list, link)
		if (!child->wanted)
			dismiss(child);
}

__attribute__((noreturn)) static void become(const struct child *child, pid_t parent)
{
	sigset_t none;

	if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent)
		_exit(EXIT_CANNOT_RUN);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	execvp(child->argv[0], child->argv);
	log_error("archive %u: cannot run %s: %s", child->archive_id, child->argv[0],
		  strerror(errno));
	_exit(EXIT_CANNOT_RUN);
}

static void plan_restart(struct child *child)
{
	uint64_t now = steady_ms();

	if (now - child->started_at >= HEALTHY_LIFE_MS)
		child->failures = 0;
	child->pid = 0;
	child->due = now;
	if (child->failures)
		child->due += back_off(RESTART_FIRST_MS, RESTART_LONGEST_MS, child->failures);
	child->failures++;
}

static void start(struct child *child)
{
	pid_t parent = getpid();
	int ends[2] = { -1, -1 };

	child->started_at = steady_ms();
	child->pid = last_words_open(ends) ?: fork();
	if (!child->pid) {
		log_redirect(ends[1]);
		become(child, parent);
	}
	if (child->pid > 0) {
		close(ends[1]);
		child->output = ends[0];
		child->words[0] = '\0';
		log_debug("archive %u: started %s as process %d", child->archive_id, child->argv[0],
			  child->pid);
		return;
	}
	log_error("archive %u: cannot fork: %s", child->archive_id, strerror(errno));
	close(ends[0]);
	close(ends[1]);
	plan_restart(child);
}

bool child_is_restarting(const struct child *child)
{
	return child->failures > 1 &&
	       (!child->pid || steady_ms() - child->started_at < HEALTHY_LIFE_MS);
}

static void note_exit(struct child *child, int status)
{
	close(child->output);
	child->exits++;
	child->last_exit = (struct child_exit){ .time = wall_ms(), .status = status };
	memcpy(child->last_exit.words, child->words, sizeof(child->words));
	if (WIFSIGNALED(status))
		log_warn("archive %u: copytool %d was killed by signal %d; it will be restarted",
			 child->archive_id, child->pid, WTERMSIG(status));
	else
		log_warn("archive %u: copytool %d exited with status %d; it will be restarted",
			 child->archive_id, child->pid, WEXITSTATUS(status));
}

static void tend(struct child *child)
{
	int status;
	bool exited = child->pid && waitpid(child->pid, &status, WNOHANG) == child->pid;

	if (child->pid)
		last_words_relay(child->output, child->words);
	if (exited) {
		if (child->leaving) {
			forget(child);
			return;
		}
		note_exit(child, status);
		plan_restart(child);
	}
	if (steady_ms() < child->due)
		return;
	if (child->leaving)
		kill(child->pid, SIGKILL);
	else if (!child->pid)
		start(child);
}

void children_tend(struct children *children)
{
	struct child *child, *next;

	cds_list_for_each_entry_safe(child, next, &children->list, link)
		tend(child);
}

bool children_kill(struct children *children, pid_t pid)
{
	struct child *child;

	cds_list_for_each_entry(child, &children->list, link)
		if (child->pid && child->pid == pid)
			return !kill(pid, SIGKILL);
	return false;
}

void children_stop(struct children *children)
{
	uint64_t give_up = steady_ms() + 2 * KILL_AFTER_MS;
	struct child *child, *next;

	cds_list_for_each_entry_safe(child, next, &children->list, link)
		dismiss(child);
	while (!cds_list_empty(&children->list) && steady_ms() < give_up) {
		usleep(REAP_POLL_US);
		children_tend(children);
	}
	cds_list_for_each_entry_safe(child, next, &children->list, link) {
		log_warn("archive %u: copytool %d has been killed, but is stuck in the kernel",
			 child->archive_id, child->pid);
		forget(child);
	}
}
