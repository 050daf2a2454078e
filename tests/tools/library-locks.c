// SPDX-License-Identifier: GPL-2.0
/* Whom a group lock stops, and what breaks a lease. */
#include <signal.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/wait.h>

#include "library-checks.h"

#define GROUP 7

static bool waits_in(pid_t pid, enum hsmfs_wait_call call)
{
	struct hsmfs_waiter waiters[8];
	int count = hsmfs_waiters(mount_dir, waiters, sizeof(waiters) / sizeof(*waiters), NULL);

	while (count-- > 0) {
		if (waiters[count].pid == (__u32)pid)
			return waiters[count].call == call &&
			       waiters[count].cause == HSMFS_CAUSE_GROUP_LOCK;
	}
	return false;
}

/* Returns a child that waits in @call, and has no share in @holder. */
static pid_t blocked(int (*run)(int fd), enum hsmfs_wait_call call, int holder)
{
	pid_t child = fork();

	if (!child) {
		close(holder);
		_exit(run(open("f", O_RDWR)) < 0);
	}
	for (int waited = 0; !waits_in(child, call); waited += 10) {
		require(waited < PATIENCE_MS && !waitpid(child, NULL, WNOHANG));
		usleep(10000);
	}
	return child;
}

static int status_of(pid_t child)
{
	int status;

	require(waitpid(child, &status, 0) == child);
	return status;
}

static int read_byte(int fd)
{
	char byte;

	return raw(pread(fd, &byte, 1, 0));
}

static int write_byte(int fd)
{
	return raw(pwrite(fd, "x", 1, 0));
}

static int cut_by_name(int fd)
{
	(void)fd;
	return raw(truncate("f", 100));
}

static int join_other_group(int fd)
{
	return llapi_group_lock(fd, GROUP + 1);
}

static void check_outsiders_are_refused(int holder)
{
	int outsider = open("f", O_RDWR | O_NONBLOCK), sink = open("/dev/null", O_WRONLY);

	expect(read_byte(outsider), -EAGAIN);
	expect(write_byte(outsider), -EAGAIN);
	expect(raw(ftruncate(outsider, 0)), -EAGAIN);
	expect(raw(fallocate(outsider, 0, 0, 1)), -EAGAIN);
	expect(raw(sendfile(sink, outsider, NULL, 1)), -EAGAIN);
	expect(raw((intptr_t)mmap(NULL, 1, PROT_READ, MAP_SHARED, outsider, 0)), -EAGAIN);
	expect(llapi_group_lock(holder, GROUP), -EINVAL);

	expect(llapi_group_lock(outsider, GROUP), 0);
	expect(read_byte(outsider), 1);
	expect(write_byte(holder), 1);
	expect(raw(ftruncate(holder, FILE_SIZE)), 0);
	close(outsider);
	close(sink);
}

static void check_outsiders_wait(int holder)
{
	const pid_t waiters[] = { blocked(read_byte, HSMFS_WAIT_READ, holder),
				  blocked(write_byte, HSMFS_WAIT_WRITE, holder),
				  blocked(cut_by_name, HSMFS_WAIT_TRUNCATE, holder),
				  blocked(join_other_group, HSMFS_WAIT_LOCK, holder) };
	const pid_t doomed = blocked(write_byte, HSMFS_WAIT_WRITE, holder);
	size_t total;

	expect(hsmfs_waiters(mount_dir, NULL, 0, &total), 0);
	expect(total, 5);
	require(!setresuid(NOBODY, NOBODY, 0) && !hsmfs_waiters(mount_dir, NULL, 0, &total) &&
		!setresuid(0, 0, 0));
	expect(total, 0);

	require(!kill(doomed, SIGKILL));
	expect(WTERMSIG(status_of(doomed)), SIGKILL);
	/* The waiting truncation holds no lock. */
	expect(raw(fchmod(holder, 0644)), 0);
	close(holder);
	for (size_t i = 0; i < sizeof(waiters) / sizeof(*waiters); i++)
		expect(status_of(waiters[i]), 0);
}

static void check_reader_cannot_lock(void)
{
	int fd = open("f", O_RDONLY);

	become(NOBODY);
	expect(llapi_group_lock(fd, GROUP), -EPERM);
	expect(llapi_lease_acquire(fd, LL_LEASE_WRLCK), -EPERM);
	become(0);
	close(fd);
}

static void check_leases(void)
{
	int writer = open("f", O_WRONLY), reader = open("f", O_RDONLY);

	expect(llapi_lease_acquire(reader, LL_LEASE_RDLCK), -EBUSY);
	expect(llapi_lease_release(writer), -ENOLCK);
	expect(llapi_lease_acquire(writer, LL_LEASE_WRLCK), 0);
	expect(raw(ftruncate(writer, 10)), 0);
	expect(llapi_lease_check(writer), LL_LEASE_WRLCK);
	close(writer);

	expect(llapi_lease_acquire(reader, LL_LEASE_RDLCK), 0);
	expect(llapi_lease_acquire(reader, LL_LEASE_RDLCK), -EBUSY);
	expect(cut_by_name(reader), 0);
	expect(llapi_lease_check(reader), 0);
	expect(llapi_lease_release(reader), 0);
	close(reader);
}

int main(void)
{
	int holder;

	open_mount();
	make_file("f", 0);
	holder = open("f", O_RDWR);
	require(!llapi_group_lock(holder, GROUP));
	check_outsiders_are_refused(holder);
	check_outsiders_wait(holder);
	check_reader_cannot_lock();
	check_leases();
	return broken;
}
