// SPDX-License-Identifier: GPL-2.0
/*
 * flood MODE ROUNDS FILE...: wastes the time of the current directory's hsmfs.
 *   refused  makes large and oversized requests while there is no daemon
 *   readers  in each round, kills a process that has a thread blocked in open() for each FILE
 *   callers  the same, with threads that wait for a held daemon to answer a large request
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/wait.h>

#include "library-checks.h"

#define THREAD_STACK (128 << 10)

struct waiter {
	const char *name;
	atomic_int thread;
};

static int request(const char *name, __u32 count, __u32 data_size)
{
	struct hsm_user_request *big = llapi_hsm_user_request_alloc(count, data_size);
	struct lu_fid fid;
	int result;

	require(big && !llapi_path2fid(name, &fid));
	big->hur_request = (struct hsm_request){ HUA_RESTORE, 0, 0, count, data_size };
	for (__u32 i = 0; i < count; i++)
		big->hur_user_item[i] = (struct hsm_user_item){ fid, { 0, LUSTRE_EOF } };
	result = raw(ioctl(mount_dir, LL_IOC_HSM_REQUEST, big));
	free(big);
	return result;
}

static void be_refused(const char *name)
{
	struct hsm_request huge = { HUA_RESTORE, 0, 0, UINT32_MAX, UINT32_MAX };
	struct hsmfs_request unreadable = { .header = { HUA_RESTORE, 0, 0, HSMFS_BATCH_MAX, 0 } };
	struct hsmfs_outcomes query = { .count = HSMFS_OUTCOMES_MAX };

	expect(request(name, 1, HSMFS_DATA_MAX), -EAGAIN);
	expect(request(name, 1, HSMFS_DATA_MAX + 1), -E2BIG);
	expect(raw(ioctl(mount_dir, LL_IOC_HSM_REQUEST, &huge)), -E2BIG);
	expect(raw(ioctl(mount_dir, HSMFS_IOC_REQUEST, &unreadable)), -EFAULT);
	expect(raw(ioctl(mount_dir, HSMFS_IOC_OUTCOMES, &query)), -EFAULT);
	query.count = UINT32_MAX;
	expect(raw(ioctl(mount_dir, HSMFS_IOC_OUTCOMES, &query)), -E2BIG);
}

static void *read_released(void *context)
{
	struct waiter *waiter = context;

	waiter->thread = gettid();
	fprintf(stderr, "open() returned %lld\n", raw(open(waiter->name, O_RDONLY)));
	exit(1);
}

/* A slow machine may reach the kernel's time-out. */
static void *call_daemon(void *context)
{
	struct waiter *waiter = context;
	int result;

	waiter->thread = gettid();
	do {
		result = request(waiter->name, 32, HSMFS_DATA_MAX);
	} while (result == -EAGAIN);
	fprintf(stderr, "the request returned %d\n", result);
	exit(1);
}

static bool is_blocked(const struct waiter *waiter)
{
	char path[64], status[128] = "";
	int fd;

	if (!waiter->thread)
		return false;
	snprintf(path, sizeof(path), "/proc/self/task/%d/stat", waiter->thread);
	fd = open(path, O_RDONLY);
	require(read(fd, status, sizeof(status) - 1) > 0 && !close(fd));
	return strstr(status, ") D ");
}

/* Exiting kills the threads. */
static void block_and_die(void *(*block)(void *), char **names, int count)
{
	struct waiter *waiters = calloc(count, sizeof(*waiters));
	pthread_attr_t attributes;
	pthread_t thread;

	require(waiters && !pthread_attr_init(&attributes));
	require(!pthread_attr_setstacksize(&attributes, THREAD_STACK));
	for (int i = 0; i < count; i++) {
		waiters[i].name = names[i];
		require(!pthread_create(&thread, &attributes, block, &waiters[i]));
	}
	for (int i = 0; i < count; i++)
		while (!is_blocked(&waiters[i]))
			usleep(1000);
	exit(0);
}

int main(int argc, char **argv)
{
	require(argc > 3);
	open_mount();
	for (int rounds = atoi(argv[2]); rounds && !broken; rounds--) {
		int status;

		if (!strcmp(argv[1], "refused")) {
			be_refused(argv[3]);
			continue;
		}
		if (!fork())
			block_and_die(strcmp(argv[1], "readers") ? call_daemon : read_released,
				      argv + 3, argc - 3);
		require(wait(&status) > 0);
		expect(status, 0);
	}
	return broken;
}
