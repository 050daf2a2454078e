// SPDX-License-Identifier: GPL-2.0
/*
 * Reads or changes a file by one named route, so that tests can try each in turn.
 *
 *   fileop [--nonblock] [--offset N] [--length N] ROUTE FILE
 *
 * Routes that read copy the range, by default the whole file, to standard output.
 * Routes that write copy standard input to the offset. The table at the end has them all.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <libaio.h>
#include <libgen.h>
#include <liburing.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/units.h"

/* A chunk fits an empty pipe at any alignment. */
enum {
	PAGE = 4096,
	CHUNK = 8 * PAGE,
	NO_OPEN = -1
};

struct job {
	const struct route *route;
	const char *path;
	int fd;
	off_t offset;
	off_t length; /* Negative: up to the end */
};

struct route {
	const char *name;
	int open_flags;
	void (*run)(const struct job *job);
	/* For copy_out() and copy_in(): moves bytes between the buffer and the file. */
	ssize_t (*move)(const struct job *job, size_t size, off_t offset);
	int fallocate_mode;
};

static _Alignas(PAGE) char buffer[CHUNK];

static long must(long result, const char *call)
{
	if (result < 0)
		err(1, "%s", call);
	return result;
}

/* For calls that return a negative errno. */
static long must_direct(long result, const char *call)
{
	errno = -result;
	return must(result, call);
}

static bool writes(const struct job *job)
{
	return (job->route->open_flags & O_ACCMODE) != O_RDONLY;
}

static off_t file_size(const struct job *job)
{
	struct stat st;

	must(fstat(job->fd, &st), "fstat");
	return st.st_size;
}

static ssize_t move_sequential(const struct job *job, size_t size, off_t offset)
{
	must(lseek(job->fd, offset, SEEK_SET), "lseek");
	if (writes(job))
		return must(write(job->fd, buffer, size), "write");
	return must(read(job->fd, buffer, size), "read");
}

static ssize_t move_positioned(const struct job *job, size_t size, off_t offset)
{
	if (writes(job))
		return must(pwrite(job->fd, buffer, size, offset), "pwrite");
	return must(pread(job->fd, buffer, size, offset), "pread");
}

static char *map(const struct job *job, size_t size, off_t offset)
{
	int protection = PROT_READ | (writes(job) ? PROT_WRITE : 0);
	char *start = mmap(NULL, size, protection, MAP_SHARED, job->fd, offset);

	if (start == MAP_FAILED)
		err(1, "mmap");
	return start;
}

static ssize_t move_mapped(const struct job *job, size_t size, off_t offset)
{
	off_t left = file_size(job) - offset, skip = offset % PAGE;
	char *start;

	if (left <= 0)
		return 0;
	if ((off_t)size > left)
		size = left;
	start = map(job, skip + size, offset - skip);
	if (writes(job))
		memcpy(start + skip, buffer, size);
	else
		memcpy(buffer, start + skip, size);
	must(munmap(start, skip + size), "munmap");
	return size;
}

static ssize_t move_spliced(const struct job *job, size_t size, off_t offset)
{
	ssize_t moved;
	int ends[2];

	must(pipe(ends), "pipe");
	if (writes(job)) {
		must(write(ends[1], buffer, size), "write");
		moved = must(splice(ends[0], NULL, job->fd, &offset, size, 0), "splice");
	} else {
		moved = must(splice(job->fd, &offset, ends[1], NULL, size, 0), "splice");
		must(read(ends[0], buffer, moved), "read");
	}
	close(ends[0]);
	close(ends[1]);
	return moved;
}

/* The other end of a copy: a nameless file beside the job's, as both must share a filesystem. */
static int open_partner(const struct job *job, size_t size)
{
	int fd = must(open(dirname(strdupa(job->path)), O_TMPFILE | O_RDWR, 0600), "O_TMPFILE");

	if (writes(job))
		must(pwrite(fd, buffer, size, 0), "pwrite");
	return fd;
}

static ssize_t close_partner(const struct job *job, int partner, ssize_t moved)
{
	if (!writes(job))
		must(pread(partner, buffer, moved, 0), "pread");
	close(partner);
	return moved;
}

static ssize_t move_sent(const struct job *job, size_t size, off_t offset)
{
	int partner = open_partner(job, size);
	int from = writes(job) ? partner : job->fd, to = writes(job) ? job->fd : partner;

	must(lseek(job->fd, offset, SEEK_SET), "lseek");
	return close_partner(job, partner, must(sendfile(to, from, NULL, size), "sendfile"));
}

static ssize_t move_copied(const struct job *job, size_t size, off_t offset)
{
	int partner = open_partner(job, size);
	ssize_t moved = writes(job) ? copy_file_range(partner, NULL, job->fd, &offset, size, 0) :
				      copy_file_range(job->fd, &offset, partner, NULL, size, 0);

	return close_partner(job, partner, must(moved, "copy_file_range"));
}

static ssize_t move_aio(const struct job *job, size_t size, off_t offset)
{
	static io_context_t context;
	struct iocb request, *requests = &request;
	struct io_event event;

	if (!context)
		must_direct(io_setup(1, &context), "io_setup");
	if (writes(job))
		io_prep_pwrite(&request, job->fd, buffer, size, offset);
	else
		io_prep_pread(&request, job->fd, buffer, size, offset);
	must_direct(io_submit(context, 1, &requests), "io_submit");
	must_direct(io_getevents(context, 1, 1, &event, NULL), "io_getevents");
	return must_direct(event.res, "aio");
}

static ssize_t move_uring(const struct job *job, size_t size, off_t offset)
{
	static struct io_uring ring;
	struct io_uring_cqe *completion;
	int result;

	if (!ring.ring_fd)
		must_direct(io_uring_queue_init(1, &ring, 0), "io_uring_setup");
	if (writes(job))
		io_uring_prep_write(io_uring_get_sqe(&ring), job->fd, buffer, size, offset);
	else
		io_uring_prep_read(io_uring_get_sqe(&ring), job->fd, buffer, size, offset);
	must_direct(io_uring_submit(&ring), "io_uring_enter");
	must_direct(io_uring_wait_cqe(&ring, &completion), "io_uring_enter");
	result = completion->res;
	io_uring_cqe_seen(&ring, completion);
	return must_direct(result, "io_uring");
}

static void copy_out(const struct job *job)
{
	off_t done = 0;

	while (job->length < 0 || done < job->length) {
		off_t left = job->length < 0 ? CHUNK : job->length - done;
		size_t moved = job->route->move(job, left < CHUNK ? left : CHUNK,
						job->offset + done);

		if (fwrite(buffer, 1, moved, stdout) != moved)
			err(1, "standard output");
		done += moved;
		/* Direct I/O cannot go on from a partial block, which only the end gives. */
		if (!moved || (job->route->open_flags & O_DIRECT && moved % PAGE))
			break;
	}
}

static void copy_in(const struct job *job)
{
	off_t offset = job->offset;
	size_t size;

	while ((size = fread(buffer, 1, CHUNK, stdin))) {
		while (size) {
			size_t moved = job->route->move(job, size, offset);

			if (!moved)
				errx(1, "%s: nothing was written", job->route->name);
			size -= moved;
			offset += moved;
			memmove(buffer, buffer + moved, size);
		}
	}
}

static off_t given_length(const struct job *job)
{
	if (job->length < 0)
		errx(2, "%s needs --length", job->route->name);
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
	char *start = map(job, file_size(job), 0);
	sigset_t store;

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

#define READS(name, flags, how)                            \
	{                                                  \
		name, O_RDONLY | (flags), copy_out, how, 0 \
	}
#define WRITES(name, flags, how)                        \
	{                                               \
		name, O_RDWR | (flags), copy_in, how, 0 \
	}
#define ALLOCATES(name, mode)                        \
	{                                            \
		name, O_WRONLY, allocate, NULL, mode \
	}
#define DOES(name, flags, what)            \
	{                                  \
		name, flags, what, NULL, 0 \
	}

static const struct route routes[] = {
	READS("read", 0, move_sequential),
	READS("pread", 0, move_positioned),
	READS("mmap", 0, move_mapped),
	READS("splice", 0, move_spliced),
	READS("sendfile", 0, move_sent),
	READS("copy_file_range", 0, move_copied),
	READS("direct", O_DIRECT, move_positioned),
	READS("aio", 0, move_aio),
	READS("aio-direct", O_DIRECT, move_aio),
	READS("uring", 0, move_uring),
	READS("uring-direct", O_DIRECT, move_uring),
	WRITES("write", 0, move_sequential),
	WRITES("pwrite", 0, move_positioned),
	WRITES("append", O_APPEND, move_sequential),
	WRITES("mmap-write", 0, move_mapped),
	WRITES("splice-write", 0, move_spliced),
	WRITES("sendfile-write", 0, move_sent),
	WRITES("copy_file_range-write", 0, move_copied),
	WRITES("direct-write", O_DIRECT, move_positioned),
	WRITES("aio-write", 0, move_aio),
	WRITES("aio-direct-write", O_DIRECT, move_aio),
	WRITES("uring-write", 0, move_uring),
	WRITES("uring-direct-write", O_DIRECT, move_uring),
	ALLOCATES("allocate", 0),
	ALLOCATES("keep-size", FALLOC_FL_KEEP_SIZE),
	ALLOCATES("punch", FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE),
	ALLOCATES("zero", FALLOC_FL_ZERO_RANGE),
	ALLOCATES("collapse", FALLOC_FL_COLLAPSE_RANGE),
	ALLOCATES("insert", FALLOC_FL_INSERT_RANGE),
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

static const struct route *find_route(const char *name)
{
	for (const struct route *route = routes; route->name; route++)
		if (!strcmp(route->name, name))
			return route;
	errx(2, "unknown route '%s'", name);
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

	job.route = find_route(argv[optind]);
	job.path = argv[optind + 1];
	if (job.route->open_flags != NO_OPEN)
		job.fd = must(open(job.path, job.route->open_flags | flags), "open");
	if (job.route->run)
		job.route->run(&job);
	must(fflush(stdout), "standard output");
	return 0;
}
