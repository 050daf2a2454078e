// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <libaio.h>
#include <libgen.h>
#include <liburing.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "route.h"

/* For calls that return a negative errno. */
static long direct_result(struct transfer *t, long result, const char *call)
{
	if (result < 0)
		t->failed_call = call;
	return result;
}

static long result_of(struct transfer *t, long result, const char *call)
{
	return direct_result(t, result < 0 ? -errno : result, call);
}

static ssize_t move_sequential(struct transfer *t)
{
	if (lseek(t->fd, t->offset, SEEK_SET) < 0)
		return result_of(t, -1, "lseek");
	if (t->writes)
		return result_of(t, write(t->fd, t->buffer, t->size), "write");
	return result_of(t, read(t->fd, t->buffer, t->size), "read");
}

static ssize_t move_positioned(struct transfer *t)
{
	if (t->writes)
		return result_of(t, pwrite(t->fd, t->buffer, t->size, t->offset), "pwrite");
	return result_of(t, pread(t->fd, t->buffer, t->size, t->offset), "pread");
}

static ssize_t move_mapped(struct transfer *t)
{
	const int protection = PROT_READ | (t->writes ? PROT_WRITE : 0);
	const off_t skip = t->offset % PAGE;
	off_t size = t->size;
	struct stat st;
	char *start;

	if (fstat(t->fd, &st))
		return result_of(t, -1, "fstat");
	if (size > st.st_size - t->offset)
		size = st.st_size - t->offset;
	if (size <= 0)
		return 0;
	start = mmap(NULL, skip + size, protection, MAP_SHARED, t->fd, t->offset - skip);
	if (start == MAP_FAILED)
		return result_of(t, -1, "mmap");
	if (t->writes)
		memcpy(start + skip, t->buffer, size);
	else
		memcpy(t->buffer, start + skip, size);
	return result_of(t, munmap(start, skip + size), "munmap") ?: size;
}

static ssize_t splice_through(struct transfer *t, const int ends[2])
{
	off_t offset = t->offset;
	ssize_t moved;

	if (t->writes) {
		if (write(ends[1], t->buffer, t->size) < 0)
			return result_of(t, -1, "write");
		return result_of(t, splice(ends[0], NULL, t->fd, &offset, t->size, 0), "splice");
	}
	moved = result_of(t, splice(t->fd, &offset, ends[1], NULL, t->size, 0), "splice");
	return moved <= 0 ? moved : result_of(t, read(ends[0], t->buffer, moved), "read");
}

static ssize_t move_spliced(struct transfer *t)
{
	ssize_t moved;
	int ends[2];

	if (pipe(ends))
		return result_of(t, -1, "pipe");
	moved = splice_through(t, ends);
	close(ends[0]);
	close(ends[1]);
	return moved;
}

/* The other end of a copy is a nameless file, as both must share a filesystem. */
static ssize_t with_partner(struct transfer *t, ssize_t (*copy)(struct transfer *t, int partner))
{
	int partner = open(dirname(strdupa(t->path)), O_TMPFILE | O_RDWR, 0600);
	ssize_t moved = 0;

	if (partner < 0)
		return result_of(t, -1, "O_TMPFILE");
	if (t->writes)
		moved = result_of(t, pwrite(partner, t->buffer, t->size, 0), "pwrite");
	if (moved >= 0)
		moved = copy(t, partner);
	if (moved > 0 && !t->writes)
		moved = result_of(t, pread(partner, t->buffer, moved, 0), "pread");
	close(partner);
	return moved;
}

static ssize_t send_range(struct transfer *t, int partner)
{
	int from = t->writes ? partner : t->fd, to = t->writes ? t->fd : partner;

	if (lseek(t->fd, t->offset, SEEK_SET) < 0)
		return result_of(t, -1, "lseek");
	return result_of(t, sendfile(to, from, NULL, t->size), "sendfile");
}

static ssize_t copy_range(struct transfer *t, int partner)
{
	off_t offset = t->offset;
	ssize_t moved = t->writes ? copy_file_range(partner, NULL, t->fd, &offset, t->size, 0) :
				    copy_file_range(t->fd, &offset, partner, NULL, t->size, 0);

	return result_of(t, moved, "copy_file_range");
}

static ssize_t move_sent(struct transfer *t)
{
	return with_partner(t, send_range);
}

static ssize_t move_copied(struct transfer *t)
{
	return with_partner(t, copy_range);
}

static ssize_t move_aio(struct transfer *t)
{
	static _Thread_local io_context_t context;
	struct iocb request, *requests = &request;
	struct io_event event;
	int err = context ? 0 : direct_result(t, io_setup(1, &context), "io_setup");

	if (err)
		return err;
	if (t->writes)
		io_prep_pwrite(&request, t->fd, t->buffer, t->size, t->offset);
	else
		io_prep_pread(&request, t->fd, t->buffer, t->size, t->offset);
	err = direct_result(t, io_submit(context, 1, &requests), "io_submit");
	if (err < 0)
		return err;
	/* The thread's io_uring can interrupt the wait. */
	do {
		err = io_getevents(context, 1, 1, &event, NULL);
	} while (err == -EINTR);
	return err < 0 ? direct_result(t, err, "io_getevents") : direct_result(t, event.res, "aio");
}

static ssize_t move_uring(struct transfer *t)
{
	static _Thread_local struct io_uring ring;
	struct io_uring_cqe *completion;
	int result = ring.ring_fd ? 0 : io_uring_queue_init(1, &ring, 0);

	if (result)
		return direct_result(t, result, "io_uring_setup");
	if (t->writes)
		io_uring_prep_write(io_uring_get_sqe(&ring), t->fd, t->buffer, t->size, t->offset);
	else
		io_uring_prep_read(io_uring_get_sqe(&ring), t->fd, t->buffer, t->size, t->offset);
	result = io_uring_submit(&ring);
	if (result >= 0)
		result = io_uring_wait_cqe(&ring, &completion);
	if (result < 0)
		return direct_result(t, result, "io_uring_enter");
	result = completion->res;
	io_uring_cqe_seen(&ring, completion);
	return direct_result(t, result, "io_uring");
}

bool route_writes(const struct route *route)
{
	return (route->open_flags & O_ACCMODE) != O_RDONLY;
}

#define READS(name, flags, how)                  \
	{                                        \
		name, O_RDONLY | (flags), how, 0 \
	}
#define WRITES(name, flags, how)               \
	{                                      \
		name, O_RDWR | (flags), how, 0 \
	}
#define ALLOCATES(name, mode)              \
	{                                  \
		name, O_WRONLY, NULL, mode \
	}

const struct route routes[] = {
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
};

const size_t route_count = sizeof(routes) / sizeof(*routes);
