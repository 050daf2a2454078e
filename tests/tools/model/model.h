/* SPDX-License-Identifier: GPL-2.0 */
/* What the processes of the model test share. */
#ifndef TESTS_MODEL_H
#define TESTS_MODEL_H

#include <hsmfs/hsmfs.h>
#include <stdatomic.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, format_index + 1)))

enum {
	FILES = 10,
	NAMES = 3, /* that one file can have */
	WORKERS = 5,
	REQUESTERS = 2,
	ACTORS = WORKERS + REQUESTERS + 1,
	HISTORY = 32,
	NO_FILE = -1,
};

enum side {
	HSMFS,
	TWIN,
	SIDES
};

enum counter {
	OPERATIONS,
	ARCHIVES,
	RELEASES,
	RESTORES,
	REMOVES,
	CANCELS,
	VERIFIES,
	RECALLS,
	RETRIES,
	DAEMON_KILLS,
	COPYTOOL_KILLS,
	CACHE_DROPS,
	COUNTERS
};

struct settings {
	uint64_t seed;
	uint64_t operations;
	uint64_t kill_every; /* operations */
	uint64_t patience; /* seconds */
	bool kills_fail_readers;
	const char *roots[SIDES];
	char **daemon_command;
};

struct file_record {
	atomic_uint cancels_begun, cancels_ended;
	atomic_uint lines;
	char history[HISTORY][120];
};

/* In shared memory. */
struct board {
	atomic_ulong counts[COUNTERS];
	atomic_long last_seen[ACTORS]; /* 0 while the actor is not at work */
	atomic_bool workers_done, failed;
	struct file_record files[FILES];
};

/* A thread that the watchdog expects to make progress. */
struct actor {
	int id;
	unsigned short random[3];
};

extern struct settings settings;
extern struct board *board;

/* actor.c */
void run_actors(int first, int number, void (*act)(struct actor *actor));
long now_ms(void);
void show_progress(const struct actor *actor);
unsigned int below(struct actor *actor, unsigned int limit);
bool one_in(struct actor *actor, unsigned int odds);

/* report.c */
PRINTF_LIKE(3) void record(const struct actor *actor, int file, const char *format, ...);
PRINTF_LIKE(2) _Noreturn void fail(int file, const char *format, ...);
long must(long result, int file, const char *call);
void print_last_operations(void);
void print_kernel_stacks(void);

/* hsm.c */
void hsm_open(void);
bool hsm_state(int file, struct hsmfs_file_state *state);
bool hsm_is_released(int file);
int hsm_request(const struct actor *actor, int file, unsigned int action);
pid_t hsm_copytool_pid(void);

/* workers.c and meddlers.c: each is the whole life of a process. */
void run_workers(void);
void run_meddlers(void);

#endif
