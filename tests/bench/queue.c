// SPDX-License-Identifier: GPL-2.0
/*
 * queue DIRECTORY: the daemon's cost of an archive request with a long queue, against a short one.
 *
 * Each queue lives in a process of its own, with the real scheduler and database,
 * and keeps its length: a batch is accepted, a batch dispatched, a batch ended.
 * The two take turns, so that both meet the same load on the machine.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "agent/coordinator/coordinator.h"
#include "support/log.h"

#define SHORT_QUEUE 10000
#define LONG_QUEUE 1000000
#define BATCH 250
#define BATCHES_PER_TURN 20
#define TURNS 40
#define RATIO_TARGET 1.2
#define MEMORY_TARGET_MIB 256

struct worker {
	pid_t pid;
	int socket;
	double seconds;
	double peak_mib;
};

static struct coordinator subject;

static void require(bool condition, const char *what)
{
	if (condition)
		return;
	fprintf(stderr, "queue: cannot %s\n", what);
	exit(2);
}

static void accept_batch(void)
{
	static uint64_t inode = 12;

	for (int i = 0; i < BATCH; i++)
		requests_propose(&subject, &(struct request){ .fid = { inode++, random(), 0 },
							      .extent = { 0, LUSTRE_EOF },
							      .uid = i % 4,
							      .action = ACTION_ARCHIVE });
	require(!store_sync(subject.store), "store requests");
}

static void serve_batch(void)
{
	const struct slots slots = { .ordinary = BATCH, .classes = CLASSES_ALL };
	struct hsmfs_dropped_key copies[BATCH];
	struct request *running[BATCH];

	for (int i = 0; i < BATCH; i++) {
		running[i] = queue_take(&subject.queue, queue_lane(&subject.queue, 1), &slots);
		require(running[i], "take a request");
		copies[i] = (struct hsmfs_dropped_key){ .fid = running[i]->fid, .archive_id = 1 };
		uuid_generate_random(copies[i].key.bytes);
		garbage_track(&subject, &copies[i], DUE_NEVER);
	}
	require(!store_sync(subject.store), "store keys");
	for (int i = 0; i < BATCH; i++) {
		garbage_untrack(&subject, &copies[i]);
		requests_attempt_ended(&subject, running[i], &(struct ending){});
	}
	require(!store_commit(subject.store), "store outcomes");
}

static double cpu_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

static void work(const char *directory, size_t length, int socket)
{
	char go;

	require(!mkdir(directory, 0700), "make a directory");
	subject.store = store_open(directory);
	require(subject.store, "open the database");
	settings_init(&subject.config.settings);
	queue_init(&subject.queue);
	while (subject.queue.count < length)
		accept_batch();

	while (read(socket, &go, 1) == 1) {
		double seconds = -cpu_seconds();

		for (int i = 0; i < BATCHES_PER_TURN; i++) {
			accept_batch();
			serve_batch();
		}
		seconds += cpu_seconds();
		require(write(socket, &seconds, sizeof(seconds)) == sizeof(seconds), "report");
	}
	exit(0);
}

static struct worker start(const char *directory, size_t length)
{
	struct worker worker = {};
	int pair[2];

	require(!socketpair(AF_UNIX, SOCK_STREAM, 0, pair), "make sockets");
	worker.pid = fork();
	require(worker.pid >= 0, "fork");
	close(pair[!!worker.pid]);
	if (!worker.pid)
		work(directory, length, pair[1]);
	worker.socket = pair[0];
	return worker;
}

static double take_turn(const struct worker *worker)
{
	double seconds;

	require(write(worker->socket, "", 1) == 1 &&
			read(worker->socket, &seconds, sizeof(seconds)) == sizeof(seconds),
		"hear from a worker");
	return seconds;
}

static void finish(struct worker *worker, size_t length)
{
	struct rusage usage;

	shutdown(worker->socket, SHUT_RDWR);
	require(wait4(worker->pid, NULL, 0, &usage) == worker->pid, "wait");
	worker->peak_mib = usage.ru_maxrss / 1024.0;
	printf("%9zu queued: %5.1f us of CPU time per request, peak memory %5.1f MiB\n", length,
	       worker->seconds * 1e6 / (TURNS * BATCHES_PER_TURN * BATCH), worker->peak_mib);
}

int main(int argc, char **argv)
{
	struct worker few, many;
	double ratio;

	log_init("queue");
	require(argc == 2 && !chdir(argv[1]), "work without an empty directory");
	few = start("short", SHORT_QUEUE);
	many = start("long", LONG_QUEUE);
	/* The first turn waits for the queues to fill. */
	take_turn(&many);
	take_turn(&few);
	for (int turn = 0; turn < TURNS; turn++) {
		few.seconds += take_turn(&few);
		many.seconds += take_turn(&many);
	}
	finish(&few, SHORT_QUEUE);
	finish(&many, LONG_QUEUE);
	ratio = many.seconds / few.seconds;
	printf("ratio %.2f (target %.1f), memory %.0f MiB (target %d)\n", ratio, RATIO_TARGET,
	       many.peak_mib, MEMORY_TARGET_MIB);
	return ratio > RATIO_TARGET || many.peak_mib >= MEMORY_TARGET_MIB;
}
