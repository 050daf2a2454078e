// SPDX-License-Identifier: GPL-2.0
/* Scenes about open files. See transcript.h. */
#include <signal.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/uio.h>
#include <sys/wait.h>

#include "transcript.h"

enum {
	PAGE = 4096
};

/* Shows how a child that runs the function ends. */
static void in_child(void (*function)(void))
{
	int status;

	if (!MUST(fork())) {
		function();
		_exit(0);
	}
	MUST(wait(&status));
	SHOW(WIFSIGNALED(status) ? WTERMSIG(status) : 0);
}

static int lock_range(int fd, int command, short type, off_t start, off_t length)
{
	struct flock lock = { .l_type = type, .l_start = start, .l_len = length };

	return fcntl(fd, command, &lock);
}

static void whole_file_locks(void)
{
	int first = new_file("f", ""), second;

	MUST(link("f", "twin"));
	second = MUST(open("twin", O_RDONLY));
	SHOW(flock(first, LOCK_SH));
	SHOW(flock(second, LOCK_SH | LOCK_NB));
	SHOW(flock(second, LOCK_EX | LOCK_NB));
	close(first);
	SHOW(flock(second, LOCK_EX | LOCK_NB));
}

static void contend_for_ranges(void)
{
	struct flock holder = { .l_type = F_WRLCK };
	int fd = MUST(open("f", O_RDWR));

	SHOW(fcntl(fd, F_GETLK, &holder));
	SHOW(holder.l_type);
	SHOW(holder.l_pid == getppid());
	SHOW(lock_range(fd, F_SETLK, F_RDLCK, 15, 1));
	SHOW(lock_range(fd, F_SETLK, F_WRLCK, 20, 5));
}

static void range_locks(void)
{
	int first = new_file("f", ""), second = MUST(open("f", O_RDWR));

	SHOW(lock_range(first, F_SETLK, F_WRLCK, 10, 10));
	in_child(contend_for_ranges);
	/* Closing any descriptor of the file drops the process's locks. */
	close(MUST(open("f", O_RDONLY)));
	in_child(contend_for_ranges);
	SHOW(lock_range(first, F_OFD_SETLK, F_WRLCK, 0, 10));
	SHOW(lock_range(second, F_OFD_SETLK, F_RDLCK, 9, 2));
	SHOW(lock_range(second, F_OFD_SETLK, F_RDLCK, 10, 2));
	close(first);
	SHOW(lock_range(second, F_OFD_SETLK, F_WRLCK, 0, 0));
}

static void leases(void)
{
	int writer = new_file("f", "data"), reader = MUST(open("f", O_RDONLY));
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGIO);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	SHOW(fcntl(reader, F_SETLEASE, F_RDLCK));
	SHOW(fcntl(writer, F_SETLEASE, F_WRLCK));
	close(writer);
	SHOW(fcntl(reader, F_SETLEASE, F_WRLCK));
	SHOW(fcntl(reader, F_SETLEASE, F_RDLCK));
	SHOW(close(open("f", O_RDONLY)));
	SHOW(open("f", O_WRONLY | O_NONBLOCK));
	SHOW(sigtimedwait(&signals, NULL, &(struct timespec){}));
	SHOW(fcntl(reader, F_GETLEASE));
	SHOW(fcntl(reader, F_SETLEASE, F_UNLCK));
	SHOW(close(open("f", O_WRONLY | O_NONBLOCK)));
}

static void status_flags(void)
{
	static _Alignas(PAGE) char block[2 * PAGE];
	struct iovec piece = { block, 3 };
	int fd = new_file("f", "0123456789");

	SHOW(fcntl(fd, F_SETFL, O_APPEND));
	SHOW(pwrite(fd, "ab", 2, 0));
	SHOW(lseek(fd, 0, SEEK_SET));
	SHOW(write(fd, "cd", 2));
	SHOW(lseek(fd, 0, SEEK_CUR));
	SHOW(fcntl(fd, F_SETFL, 0));
	SHOW(pwrite(fd, "ef", 2, 0));
	show_descriptor(fd);
	SHOW(pwritev2(fd, &piece, 1, 0, RWF_APPEND | RWF_DSYNC));
	show_descriptor(fd);
	SHOW(fcntl(fd, F_SETFL, O_DIRECT));
	SHOW(pwrite(fd, block, PAGE, 0));
	SHOW(pread(fd, block, PAGE, 1));
	SHOW(fcntl(fd, F_SETFL, 0));
	SHOW(pread(fd, block, PAGE, 1));
	SHOW(preadv2(fd, &piece, 1, 0, RWF_NOWAIT));
	SHOW(write(open("f", O_RDONLY), "x", 1));
	SHOW(read(open("f", O_WRONLY), block, 1));
	SHOW(write(open("f", O_WRONLY | O_SYNC | O_TRUNC), "x", 1));
	SHOW(posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED));
	SHOW(readahead(fd, 0, PAGE));
	SHOW(sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE));
	SHOW(fdatasync(fd));
	SHOW(syncfs(fd));
	show_descriptor(fd);
}

static char *shared;

static void touch_second_page(void)
{
	shared[PAGE] = 'x';
}

static void mappings(void)
{
	int fd = new_file("f", "abc"), both = PROT_READ | PROT_WRITE;
	const struct timespec epoch[2] = {};
	char *private, byte;
	struct stat st;

	MUST(ftruncate(fd, 2 * PAGE));
	shared = (char *)MUST(mmap(NULL, 2 * PAGE, both, MAP_SHARED, fd, 0));
	private = (char *)MUST(mmap(NULL, PAGE, both, MAP_PRIVATE, fd, 0));
	SHOW(mmap(NULL, PAGE, both, MAP_SHARED, open("f", O_RDONLY), 0));
	MUST(futimens(fd, epoch));
	shared[0] = 'S';
	SHOW(msync(shared, PAGE, MS_SYNC));
	MUST(fstat(fd, &st));
	SHOW(st.st_mtime > 0);
	MUST(pread(fd, &byte, 1, 0));
	SHOW(byte);
	MUST(pwrite(fd, "W", 1, 1));
	SHOW(shared[1]);
	private[2] = 'P';
	SHOW(shared[2]);
	SHOW(madvise(shared + PAGE, PAGE, MADV_REMOVE));
	in_child(touch_second_page);
	MUST(ftruncate(fd, PAGE));
	in_child(touch_second_page);
	close(fd);
	MUST(unlink("f"));
	SHOW(shared[0]);
}

static void limits(void)
{
	const off_t tebibyte = 1L << 40;
	int fd = new_file("f", "");

	SHOW(pwrite(fd, "x", 1, tebibyte));
	SHOW(lseek(fd, 0, SEEK_END));
	SHOW(lseek(fd, 0, SEEK_DATA));
	SHOW(lseek(fd, 2 * tebibyte, SEEK_HOLE));
	SHOW(lseek(fd, 32 * tebibyte, SEEK_SET));
	SHOW(lseek(fd, -1, SEEK_SET));
	SHOW(pwrite(fd, "x", 1, 32 * tebibyte));
	SHOW(ftruncate(fd, 32 * tebibyte));
	SHOW(ftruncate(fd, 0));
	signal(SIGXFSZ, SIG_IGN);
	MUST(setrlimit(RLIMIT_FSIZE, &(struct rlimit){ PAGE, PAGE }));
	SHOW(pwrite(fd, "xy", 2, PAGE - 1));
	SHOW(pwrite(fd, "x", 1, PAGE));
	SHOW(ftruncate(fd, PAGE + 1));
}

int main(int argc, char **argv)
{
	static const struct scene scenes[] = {
		{ "whole-file-locks", whole_file_locks },
		{ "range-locks", range_locks },
		{ "leases", leases },
		{ "status-flags", status_flags },
		{ "mappings", mappings },
		{ "limits", limits },
		{},
	};

	return play(scenes, argc, argv);
}
