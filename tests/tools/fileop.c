// SPDX-License-Identifier: GPL-2.0
/*
 * Reads or changes a file by one named route, so that tests can try each in turn.
 *
 *   fileop [--nonblock] [--offset N] [--length N] ROUTE FILE
 *
 * Routes that read copy the range, by default the whole file, to standard output.
 * Routes that write copy standard input to the offset. common/route.c lists both kinds,
 * and the table at the end has the rest.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/route.h"
#include "support/units.h"

#define NO_OPEN (-1)

struct job {
	const char *name;
	int open_flags;
	void (*run)(const struct job *job);
	const struct route *route;
	const char *path;
	int fd;
	off_t offset;
	off_t length; /* Negative: up to the end */
};

static _Alignas(PAGE) char buffer[CHUNK];

static long must(long result, const char *call)
{
	if (result < 0)
		err(1, "%s", call);
	return result;
}

static bool writes(const struct job *job)
{
	return (job->open_flags & O_ACCMODE) != O_RDONLY;
}

static off_t file_size(const struct job *job)
{
	struct stat st;

	must(fstat(job->fd, &st), "fstat");
	return st.st_size;
}

static size_t move(const struct job *job, size_t size, off_t offset)
{
	struct transfer transfer = { .fd = job->fd,
				     .path = job->path,
				     .writes = writes(job),
				     .buffer = buffer,
				     .size = size,
				     .offset = offset };
	ssize_t moved = job->route->move(&transfer);

	errno = -moved;
	return must(moved, transfer.failed_call);
}

static void copy_out(const struct job *job)
{
	off_t done = 0;

	while (job->length < 0 || done < job->length) {
		off_t left = job->length < 0 ? CHUNK : job->length - done;
		size_t moved = move(job, left < CHUNK ? left : CHUNK, job->offset + done);

		if (fwrite(buffer, 1, moved, stdout) != moved)
			err(1, "standard output");
		done += moved;
		/* Direct I/O cannot go on from a partial block, which only the end gives. */
		if (!moved || (job->open_flags & O_DIRECT && moved % PAGE))
			break;
	}
}

static void copy_in(const struct job *job)
{
	off_t offset = job->offset;
	size_t size;

	while ((size = fread(buffer, 1, CHUNK, stdin))) {
		while (size) {
			size_t moved = move(job, size, offset);

			if (!moved)
				errx(1, "%s: nothing was written", job->name);
			size -= moved;
			offset += moved;
			memmove(buffer, buffer + moved, size);
		}
	}
}

static off_t given_length(const struct job *job)
{
	if (job->length < 0)
		errx(2, "%s needs --length", job->name);
	return job->length;
}

static void truncate_path(const struct job *job)
{
	must(truncate(job->path, given_length(job)), "truncate");
}

static void truncate_descriptor(const struct job *job)
{
	must(ftruncate(job->fd, given_length(job)), "ftruncate");
}

static void allocate(const struct job *job)
{
	must(fallocate(job->fd, job->route->fallocate_mode, job->offset, given_length(job)),
	     "fallocate");
}

static void synchronise(const struct job *job)
{
	must(fsync(job->fd), "fsync");
}

static void list_data(const struct job *job)
{
	off_t start, end = job->offset;

	while ((start = lseek(job->fd, end, SEEK_DATA)) >= 0) {
		end = must(lseek(job->fd, start, SEEK_HOLE), "SEEK_HOLE");
		printf("%ld %ld\n", start, end);
	}
	if (errno != ENXIO)
		err(1, "SEEK_DATA");
}

static void list_extents(const struct job *job)
{
	struct fiemap *query = (struct fiemap *)buffer;
	const struct fiemap_extent *extent = query->fm_extents;
	__u64 next = job->offset;

	do {
		*query = (struct fiemap){ .fm_start = next,
					  .fm_length = FIEMAP_MAX_OFFSET - next,
					  .fm_flags = FIEMAP_FLAG_SYNC,
					  .fm_extent_count = 1 };
		must(ioctl(job->fd, FS_IOC_FIEMAP, query), "FS_IOC_FIEMAP");
		if (!query->fm_mapped_extents)
			break;
		next = extent->fe_logical + extent->fe_length;
		printf("%llu %llu %#x\n", extent->fe_logical, next, extent->fe_flags);
	} while (!(extent->fe_flags & FIEMAP_EXTENT_LAST));
}

static void announce(const char *word)
{
	puts(word);
	fflush(stdout);
}

static void hold_open(const struct job *job)
{
	(void)job;
	announce("held");
	for (;;)
		pause();
}

/* Keeps only a mapping. If it is writable, each SIGUSR1 stores an X at the offset. */
static void hold_map(const struct job *job)
{
	int protection = PROT_READ | (writes(job) ? PROT_WRITE : 0);
	char *start = mmap(NULL, file_size(job), protection, MAP_SHARED, job->fd, 0);
	sigset_t store;

	if (start == MAP_FAILED)
		err(1, "mmap");
	close(job->fd);
	sigemptyset(&store);
	sigaddset(&store, SIGUSR1);
	sigprocmask(SIG_BLOCK, &store, NULL);
	announce("held");
	for (;;) {
		if (sigwaitinfo(&store, NULL) < 0 || !writes(job))
			continue;
		start[job->offset] = 'X';
		announce("stored");
	}
}

#define DOES(word, flags, what)                                \
	{                                                      \
		.name = word, .open_flags = flags, .run = what \
	}

static const struct job other_jobs[] = {
	DOES("truncate", NO_OPEN, truncate_path),
	DOES("ftruncate", O_WRONLY, truncate_descriptor),
	DOES("open-trunc", O_WRONLY | O_TRUNC, NULL),
	DOES("fsync", O_RDONLY, synchronise),
	DOES("seek", O_RDONLY, list_data),
	DOES("fiemap", O_RDONLY, list_extents),
	DOES("hold-open", O_RDONLY, hold_open),
	DOES("hold-open-write", O_RDWR, hold_open),
	DOES("hold-map", O_RDONLY, hold_map),
	DOES("hold-map-write", O_RDWR, hold_map),
	{},
};

static void choose_route(struct job *job)
{
	for (const struct route *route = routes; route < routes + route_count; route++) {
		if (strcmp(route->name, job->name))
			continue;
		job->route = route;
		job->open_flags = route->open_flags;
		job->run = !route->move ? allocate : route_writes(route) ? copy_in : copy_out;
		return;
	}
	for (const struct job *other = other_jobs; other->name; other++) {
		if (strcmp(other->name, job->name))
			continue;
		job->open_flags = other->open_flags;
		job->run = other->run;
		return;
	}
	errx(2, "unknown route '%s'", job->name);
}

static off_t size_argument(void)
{
	uint64_t bytes;

	if (parse_size(optarg, &bytes) || bytes > INT64_MAX)
		errx(2, "bad size '%s'", optarg);
	return bytes;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "nonblock", no_argument, NULL, 'n' },
		{ "offset", required_argument, NULL, 'o' },
		{ "length", required_argument, NULL, 'l' },
		{},
	};
	struct job job = { .length = -1 };
	int option, flags = 0;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == 'n')
			flags = O_NONBLOCK;
		else if (option == 'o')
			job.offset = size_argument();
		else if (option == 'l')
			job.length = size_argument();
		else
			return 2;
	}
	if (argc - optind != 2)
		errx(2, "usage: fileop [--nonblock] [--offset N] [--length N] ROUTE FILE");

	job.name = argv[optind];
	job.path = argv[optind + 1];
	choose_route(&job);
	if (job.open_flags != NO_OPEN)
		job.fd = must(open(job.path, job.open_flags | flags), "open");
	if (job.run)
		job.run(&job);
	must(fflush(stdout), "standard output");
	return 0;
}
