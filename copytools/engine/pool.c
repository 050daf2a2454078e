// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <linux/ioprio.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "engine/pool.h"
#include "support/clock.h"

#define BULK_NICENESS 5
#define BULK_IO_LEVEL 7
#define GROUP_GAP_MS 100 /* a group closes once nothing has joined it for this long */
#define GROUP_AGE_MS 1000

enum priority {
	PRIORITY_READER,
	PRIORITY_RESTORE,
	PRIORITY_BULK,
	PRIORITY_COUNT,
};

TAILQ_HEAD(job_list, job);

struct worker {
	struct pool *pool;
	pthread_t thread;
	bool for_readers;
	char *buffer;
};

struct pool {
	struct tool *tool;
	struct worker workers[2 * POOL_THREADS_MAX + 1]; /* the committer is one of them */
	size_t worker_count;

	pthread_mutex_t lock; /* for all below; never held over I/O or an ioctl */
	pthread_cond_t reader_work, bulk_work, commit_work;
	struct job_list jobs; /* every job, oldest first */
	struct job_list queued[PRIORITY_COUNT];
	struct job_list sealed;
	size_t job_count;
	size_t sealed_count;
	size_t unsealed_archives; /* queued or running */
	size_t reader_jobs; /* queued, or running in a reader thread */
	size_t reader_threads;
	uint64_t first_sealed_ms, last_sealed_ms;
	bool stopping;
};

static bool is_archive(const struct job *job)
{
	return job->item->hai_action == HSMA_ARCHIVE;
}

static struct job_list *queue_of(struct pool *pool, const struct job *job)
{
	if (job->blocking)
		return &pool->queued[PRIORITY_READER];
	if (job->item->hai_action == HSMA_RESTORE)
		return &pool->queued[PRIORITY_RESTORE];
	return &pool->queued[PRIORITY_BULK];
}

static void forget(struct pool *pool, struct job *job)
{
	TAILQ_REMOVE(&pool->jobs, job, in_pool);
	pool->job_count--;
	if (is_archive(job) && job->stage < JOB_SEALED && !--pool->unsealed_archives)
		pthread_cond_signal(&pool->commit_work);
	job_free(job);
}

static struct job *first_job(struct pool *pool, bool for_readers)
{
	struct job *job = TAILQ_FIRST(&pool->queued[PRIORITY_READER]);

	/* A bulk thread is slower, so it serves only readers who would otherwise wait. */
	if (for_readers || (job && pool->reader_jobs > pool->reader_threads))
		return job;
	job = TAILQ_FIRST(&pool->queued[PRIORITY_RESTORE]);
	return job ? job : TAILQ_FIRST(&pool->queued[PRIORITY_BULK]);
}

static void add_sealed(struct pool *pool, struct job *job)
{
	job->stage = JOB_SEALED;
	TAILQ_INSERT_TAIL(&pool->sealed, job, in_queue);
	pool->last_sealed_ms = steady_ms();
	if (!pool->sealed_count++)
		pool->first_sealed_ms = pool->last_sealed_ms;
	pool->unsealed_archives--;
	if (pool->sealed_count == 1 || pool->sealed_count == JOB_GROUP_MAX ||
	    !pool->unsealed_archives)
		pthread_cond_signal(&pool->commit_work);
}

static void run_one(struct worker *worker, struct job *job)
{
	struct pool *pool = worker->pool;
	bool sealed;

	TAILQ_REMOVE(queue_of(pool, job), job, in_queue);
	job->stage = JOB_RUNNING;
	job->transfer.object.in_bulk = pool->unsealed_archives + pool->sealed_count >= 8;
	if (job->blocking && !worker->for_readers)
		pool->reader_jobs--;
	pthread_mutex_unlock(&pool->lock);
	sealed = job_run(job, worker->buffer);
	pthread_mutex_lock(&pool->lock);
	if (worker->for_readers)
		pool->reader_jobs--;
	if (sealed)
		add_sealed(pool, job);
	else
		forget(pool, job);
}

/* Both calls act on this thread alone, and a refusal costs only speed. */
static void yield_to_readers(void)
{
	setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + BULK_NICENESS);
	syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0,
		IOPRIO_PRIO_VALUE(IOPRIO_CLASS_BE, BULK_IO_LEVEL));
}

static void *work(void *argument)
{
	struct worker *worker = argument;
	struct pool *pool = worker->pool;
	pthread_cond_t *wake = worker->for_readers ? &pool->reader_work : &pool->bulk_work;

	if (!worker->for_readers)
		yield_to_readers();
	pthread_mutex_lock(&pool->lock);
	while (!pool->stopping) {
		struct job *job = first_job(pool, worker->for_readers);

		if (job)
			run_one(worker, job);
		else
			pthread_cond_wait(wake, &pool->lock);
	}
	pthread_mutex_unlock(&pool->lock);
	return NULL;
}

/* Returns false after waiting a while for more archives to share the flush. */
static bool group_is_due(struct pool *pool)
{
	uint64_t due = pool->last_sealed_ms + GROUP_GAP_MS;
	struct timespec until;

	if (due > pool->first_sealed_ms + GROUP_AGE_MS)
		due = pool->first_sealed_ms + GROUP_AGE_MS;
	if (!pool->unsealed_archives || pool->sealed_count >= JOB_GROUP_MAX || steady_ms() >= due)
		return true;
	until = (struct timespec){ due / 1000, due % 1000 * 1000000 };
	pthread_cond_clockwait(&pool->commit_work, &pool->lock, CLOCK_MONOTONIC, &until);
	return false;
}

static void commit_group(struct pool *pool)
{
	struct job *group[JOB_GROUP_MAX];
	size_t count;

	for (count = 0; count < JOB_GROUP_MAX && pool->sealed_count; count++) {
		struct job *job = TAILQ_FIRST(&pool->sealed);

		TAILQ_REMOVE(&pool->sealed, job, in_queue);
		pool->sealed_count--;
		job->stage = JOB_COMMITTING;
		group[count] = job;
	}
	pthread_mutex_unlock(&pool->lock);
	job_commit(group, count);
	pthread_mutex_lock(&pool->lock);
	for (size_t i = 0; i < count; i++)
		forget(pool, group[i]);
}

static void *commit(void *argument)
{
	struct pool *pool = ((struct worker *)argument)->pool;

	yield_to_readers();
	pthread_mutex_lock(&pool->lock);
	while (!pool->stopping || pool->unsealed_archives || pool->sealed_count) {
		if (!pool->sealed_count)
			pthread_cond_wait(&pool->commit_work, &pool->lock);
		else if (group_is_due(pool))
			commit_group(pool);
	}
	pthread_mutex_unlock(&pool->lock);
	return NULL;
}

static int add_worker(struct pool *pool, void *(*body)(void *), bool for_readers)
{
	struct worker *worker = &pool->workers[pool->worker_count];
	int error;

	worker->pool = pool;
	worker->for_readers = for_readers;
	if (body == work) {
		worker->buffer = aligned_alloc(META_CHUNK_MIN, TRANSFER_BUFFER_SIZE);
		if (!worker->buffer)
			return -ENOMEM;
	}
	error = pthread_create(&worker->thread, NULL, body, worker);
	if (error)
		free(worker->buffer);
	else
		pool->worker_count++;
	return -error;
}

struct pool *pool_start(struct tool *tool, unsigned int bulk_threads, unsigned int reader_threads)
{
	struct pool *pool = calloc(1, sizeof(*pool));
	int err;

	if (!pool)
		return NULL;
	pool->tool = tool;
	pool->reader_threads = reader_threads;
	pthread_mutex_init(&pool->lock, NULL);
	pthread_cond_init(&pool->reader_work, NULL);
	pthread_cond_init(&pool->bulk_work, NULL);
	pthread_cond_init(&pool->commit_work, NULL);
	TAILQ_INIT(&pool->jobs);
	TAILQ_INIT(&pool->sealed);
	for (size_t i = 0; i < PRIORITY_COUNT; i++)
		TAILQ_INIT(&pool->queued[i]);

	err = add_worker(pool, commit, false);
	for (unsigned int i = 0; !err && i < reader_threads + bulk_threads; i++)
		err = add_worker(pool, work, i < reader_threads);
	if (!err)
		return pool;
	pool_stop(pool, 1);
	errno = -err;
	return NULL;
}

void pool_submit(struct pool *pool, const struct hsm_action_item *item, bool blocking)
{
	struct job *job = job_new(pool->tool, item, blocking && item->hai_action == HSMA_RESTORE);

	if (!job) {
		job_refuse(pool->tool, item, ENOMEM);
		return;
	}
	pthread_mutex_lock(&pool->lock);
	TAILQ_INSERT_TAIL(&pool->jobs, job, in_pool);
	TAILQ_INSERT_TAIL(queue_of(pool, job), job, in_queue);
	pool->job_count++;
	pool->unsealed_archives += is_archive(job);
	pool->reader_jobs += job->blocking;
	if (job->blocking)
		pthread_cond_signal(&pool->reader_work);
	if (!job->blocking || pool->reader_jobs > pool->reader_threads)
		pthread_cond_signal(&pool->bulk_work);
	pthread_mutex_unlock(&pool->lock);
}

/* Ends a queued job. Drops the lock meanwhile. */
static void withdraw(struct pool *pool, struct job *job, int error)
{
	TAILQ_REMOVE(queue_of(pool, job), job, in_queue);
	pool->reader_jobs -= job->blocking;
	pthread_mutex_unlock(&pool->lock);
	job_refuse(pool->tool, job->item, error);
	pthread_mutex_lock(&pool->lock);
	forget(pool, job);
}

void pool_cancel(struct pool *pool, uint64_t cookie)
{
	struct job *job;

	pthread_mutex_lock(&pool->lock);
	job = TAILQ_FIRST(&pool->jobs);
	while (job && job->item->hai_cookie != cookie)
		job = TAILQ_NEXT(job, in_pool);
	if (job && job->stage == JOB_QUEUED)
		withdraw(pool, job, ECANCELED);
	else if (job)
		job->stop = ECANCELED;
	pthread_mutex_unlock(&pool->lock);
}

void pool_keep_alive(struct pool *pool)
{
	bool advancing = atomic_exchange(&pool->tool->advanced, false);
	struct hsm_action_item *waiting;
	size_t count = 0;

	pthread_mutex_lock(&pool->lock);
	waiting = calloc(pool->job_count, sizeof(*waiting));
	for (struct job *job = TAILQ_FIRST(&pool->jobs); waiting && job;
	     job = TAILQ_NEXT(job, in_pool)) {
		if (job->stage == JOB_QUEUED || job->stage == JOB_SEALED)
			waiting[count++] = *job->item;
		else if (job->transfer.in_file_io && !job->stop)
			advancing = true;
	}
	pthread_mutex_unlock(&pool->lock);
	for (size_t i = 0; advancing && i < count; i++) {
		if (hsmfs_action_keep_alive(pool->tool->kernel, &waiting[i]) == -ECANCELED)
			pool_cancel(pool, waiting[i].hai_cookie);
	}
	free(waiting);
}

static void stop_jobs(struct pool *pool)
{
	pthread_mutex_lock(&pool->lock);
	pool->stopping = true;
	for (struct job *job = TAILQ_FIRST(&pool->jobs); job; job = TAILQ_NEXT(job, in_pool)) {
		if (!job->stop)
			job->stop = ESHUTDOWN;
	}
	for (size_t i = 0; i < PRIORITY_COUNT; i++) {
		while (!TAILQ_EMPTY(&pool->queued[i]))
			withdraw(pool, TAILQ_FIRST(&pool->queued[i]), ESHUTDOWN);
	}
	pthread_cond_broadcast(&pool->reader_work);
	pthread_cond_broadcast(&pool->bulk_work);
	pthread_cond_broadcast(&pool->commit_work);
	pthread_mutex_unlock(&pool->lock);
}

bool pool_stop(struct pool *pool, unsigned int seconds)
{
	struct timespec deadline;

	stop_jobs(pool);
	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec += seconds;
	for (size_t i = 0; i < pool->worker_count; i++) {
		if (pthread_timedjoin_np(pool->workers[i].thread, NULL, &deadline))
			return false;
		free(pool->workers[i].buffer);
	}
	free(pool);
	return true;
}
