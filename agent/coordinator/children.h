/* SPDX-License-Identifier: GPL-2.0 */
/* The copytools that the daemon forks, and keeps running. */
#ifndef COORDINATOR_CHILDREN_H
#define COORDINATOR_CHILDREN_H

#include <sys/types.h>

#include <urcu/list.h>

#include "config.h"
#include "last_words.h"

struct child_exit {
	uint64_t time; /* by the wall clock; 0 if it has never exited */
	int status; /* as from waitpid() */
	char words[LAST_WORDS_SIZE];
};

struct child {
	struct cds_list_head link;
	unsigned int archive_id;
	char **argv;
	pid_t pid; /* 0 while it waits to be started */
	int output; /* its standard error, while it has a pid */
	char words[LAST_WORDS_SIZE];
	struct child_exit last_exit;
	uint64_t exits;
	unsigned int failures; /* short lives in a row */
	uint64_t started_at;
	uint64_t due; /* when to start it, or to kill it if it is leaving */
	bool wanted;
	bool leaving;
};

struct children {
	struct cds_list_head list;
};

/* The command line of an archive's copytool. */
char **children_argv(const struct archive_config *archive, const char *mount);
void children_argv_free(char **argv);

void children_init(struct children *children);

/* Stops those that @config no longer has, and plans the new ones. The others run on. */
void children_configure(struct children *children, const struct config *config, const char *mount);

/* Relays their output, and reaps, starts and kills as is due. */
void children_tend(struct children *children);

/* Whether it keeps exiting soon after its start. */
bool child_is_restarting(const struct child *child);

/* Kills @pid, to be restarted, if it is a child. Returns whether it is. */
bool children_kill(struct children *children, pid_t pid);

/* Ends them all, within a few seconds whatever they do. */
void children_stop(struct children *children);

#endif
