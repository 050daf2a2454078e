// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "operations.h"

#define UNUSED __attribute__((unused))

static long result_of(long result)
{
	return result < 0 ? -errno : result;
}

static const char *name_of(const struct step *step, enum side side, bool exists)
{
	int name = first_name(step->file, exists);

	return name < 0 ? NULL : path_of(side, step->file->number, name);
}

static const char *path(const struct step *step, enum side side)
{
	return name_of(step, side, true);
}

static long follow_route(const struct step *step, enum side side, int fd)
{
	const struct route *route = step->route;
	struct transfer t = { .fd = fd, .path = path(step, side), .writes = route_writes(route) };
	off_t done = 0;

	if (!route->move)
		return result_of(fallocate(fd, route->fallocate_mode, step->offset, step->length));
	while (done < step->length) {
		ssize_t moved;

		t.buffer = (t.writes ? step->input : step->outputs[side]) + done;
		t.size = MIN(CHUNK, step->length - done);
		t.offset = step->offset + done;
		moved = route->move(&t);
		if (moved < 0)
			return moved;
		done += moved;
		/* Direct I/O cannot go on from a partial block, which only the end gives. */
		if (!moved || (route->open_flags & O_DIRECT && moved % PAGE))
			break;
	}
	return done;
}

/* As cp does it: whatever is called a hole is taken for zeros. */
static long read_sparsely(const struct step *step, enum side side, int fd)
{
	const off_t size = lseek(fd, 0, SEEK_END), last = MIN(size, step->offset + step->length);
	off_t start, end = step->offset;

	memset(step->outputs[side], 0, step->length);
	while ((start = result_of(lseek(fd, end, SEEK_DATA))) >= 0 && start < last) {
		long got;

		end = must(lseek(fd, start, SEEK_HOLE), step->file->number, "SEEK_HOLE");
		end = MIN(end, last);
		got = result_of(
			pread(fd, step->outputs[side] + start - step->offset, end - start, start));
		if (got < 0)
			return got;
	}
	return start < 0 && start != -ENXIO ? start : MAX(last - step->offset, 0);
}

static long use_mapping(const struct step *step, enum side side, int no_fd UNUSED)
{
	char *start = step->hold->maps[side] + step->offset;
	struct stat st;
	off_t length;

	must(fstat(step->hold->fds[TWIN], &st), step->file->number, "fstat");
	length = MAX(MIN(step->length, st.st_size - step->offset), 0);
	if (step->operation->traits & WRITES)
		memcpy(start, step->input, length);
	else
		memcpy(step->outputs[side], start, length);
	return length;
}

static long hold_file(const struct step *step, enum side side, int no_fd UNUSED)
{
	struct hold *hold = step->hold;
	int protection = PROT_READ | (hold->open_flags & O_RDWR ? PROT_WRITE : 0);
	int fd = result_of(open(path(step, side), hold->open_flags)), err;

	hold->fds[side] = fd;
	if (fd < 0 || !hold->mapped)
		return MIN(fd, 0);
	hold->maps[side] = mmap(NULL, MAX_SIZE, protection, MAP_SHARED, fd, 0);
	err = hold->maps[side] == MAP_FAILED ? -errno : 0;
	if (side == HSMFS)
		close(fd);
	return err;
}

void drop_hold(struct hold *hold)
{
	for (enum side side = 0; hold->file && side < SIDES; side++) {
		if (hold->mapped)
			munmap(hold->maps[side], MAX_SIZE);
		if (!hold->mapped || side == TWIN)
			close(hold->fds[side]);
	}
	hold->file = NULL;
}

static off_t new_size(const struct step *step)
{
	return step->choice % 4 ? step->offset + step->length : 0;
}

static long truncate_path(const struct step *step, enum side side, int no_fd UNUSED)
{
	return result_of(truncate(path(step, side), new_size(step)));
}

static long truncate_descriptor(const struct step *step, enum side side UNUSED, int fd)
{
	return result_of(ftruncate(fd, new_size(step)));
}

static long write_input(const struct step *step, enum side side UNUSED, int fd)
{
	return result_of(write(fd, step->input, step->length));
}

static long synchronise(const struct step *step UNUSED, enum side side UNUSED, int fd)
{
	return result_of(fsync(fd));
}

static long change_mode(const struct step *step, enum side side, int no_fd UNUSED)
{
	return result_of(chmod(path(step, side), step->choice & 07777));
}

static long change_owner(const struct step *step, enum side side, int no_fd UNUSED)
{
	return result_of(chown(path(step, side), step->choice % 3, step->choice % 5));
}

/* Puts out the times that the file then has. */
static long change_times(const struct step *step, enum side side, int no_fd UNUSED)
{
	struct timespec times[] = { { step->choice, step->offset },
				    { step->choice / 2, step->length } };
	struct stat st;

	if (utimensat(AT_FDCWD, path(step, side), times, 0) || stat(path(step, side), &st))
		return -errno;
	times[0] = st.st_atim;
	times[1] = st.st_mtim;
	memcpy(step->outputs[side], times, sizeof(times));
	return sizeof(times);
}

/* The larger values push the HSM state out of the inode. */
static long set_xattr(const struct step *step, enum side side, int no_fd UNUSED)
{
	return result_of(setxattr(path(step, side), xattr_names[step->choice % XATTRS], step->input,
				  step->length % XATTR_SIZE, 0));
}

static long remove_xattr(const struct step *step, enum side side, int no_fd UNUSED)
{
	return result_of(removexattr(path(step, side), xattr_names[step->choice % XATTRS]));
}

/* The set of names changes once both sides are through. */
static long toggle_names(const struct step *step, enum side side, long result, bool add, bool drop)
{
	struct file *file = step->file;

	must(result, file->number, step->operation->name);
	if (side == TWIN)
		file->names ^= (add ? 1 << first_name(file, false) : 0) |
			       (drop ? 1 << first_name(file, true) : 0);
	return 0;
}

static long add_name(const struct step *step, enum side side, int no_fd UNUSED)
{
	const char *spare = name_of(step, side, false);

	return spare ? toggle_names(step, side, link(path(step, side), spare), true, false) : 0;
}

static long change_name(const struct step *step, enum side side, int no_fd UNUSED)
{
	const char *spare = name_of(step, side, false);

	return spare ? toggle_names(step, side, rename(path(step, side), spare), true, true) : 0;
}

/* A new file takes the place of one that loses its last name, by unlink() or by rename(). */
static long drop_name(const struct step *step, enum side side, int no_fd UNUSED)
{
	const char *old = path(step, side), *spare = name_of(step, side, false);
	const int file = step->file->number;
	int fd;

	if (step->file->names & (step->file->names - 1))
		return toggle_names(step, side, unlink(old), false, true);
	fd = must(creat(spare, 0644), file, "creat");
	must(write(fd, step->input, step->length), file, "write");
	close(fd);
	if (step->choice % 2)
		return result_of(rename(spare, old));
	return toggle_names(step, side, unlink(old), true, true);
}

#define RESIZES (WRITES | RESHAPES | MAY_RECALL)
#define RELABELS (RESHAPES | KEEPS_MTIME)

/* The route adds its own traits and flags. */
const struct operation by_route = { "route", 0, OPENS | MAY_RECALL, 0, follow_route };
const struct operation take_hold = { "hold", 0, RESHAPES | KEEPS_MTIME | MAY_RECALL, 0, hold_file };
const struct operation through_mapping[2] = {
	{ "load", 0, READS, 0, use_mapping },
	{ "store", 0, WRITES, 0, use_mapping },
};

static const struct operation others[] = {
	{ "sparse-read", 4, OPENS | READS | MAY_RECALL, O_RDONLY, read_sparsely },
	{ "truncate", 3, RESIZES, 0, truncate_path },
	{ "ftruncate", 3, OPENS | RESIZES, O_WRONLY, truncate_descriptor },
	{ "open-trunc", 2, OPENS | RESIZES, O_WRONLY | O_TRUNC, write_input },
	{ "fsync", 1, OPENS | MAY_RECALL, O_RDONLY, synchronise },
	{ "chmod", 2, RELABELS, 0, change_mode },
	{ "chown", 1, RELABELS, 0, change_owner },
	{ "utimes", 2, READS | RESHAPES, 0, change_times },
	{ "setxattr", 3, RELABELS, 0, set_xattr },
	{ "removexattr", 2, RELABELS, 0, remove_xattr },
	{ "link", 1, RELABELS, 0, add_name },
	{ "rename", 2, RELABELS, 0, change_name },
	{ "unlink", 3, RESHAPES, 0, drop_name },
};

/* Seven steps in ten take a route. */
const struct operation *pick_operation(struct actor *actor)
{
	unsigned int ticket = below(actor, 100);

	for (const struct operation *other = others; other < others + ARRAY_SIZE(others); other++) {
		if (ticket < other->weight)
			return other;
		ticket -= other->weight;
	}
	return &by_route;
}

long run_step(const struct step *step, enum side side)
{
	const int status_flags = O_APPEND | O_DIRECT | O_NONBLOCK | O_NOATIME;
	long result;
	int fd;

	if (!(step->operation->traits & OPENS))
		return step->operation->run(step, side, -1);
	if (step->hold) {
		fd = step->hold->fds[side];
		must(fcntl(fd, F_SETFL, step->open_flags & status_flags), step->file->number,
		     "fcntl");
		return step->operation->run(step, side, fd);
	}
	fd = open(path(step, side), step->open_flags);
	if (fd < 0)
		return -errno;
	result = step->operation->run(step, side, fd);
	must(close(fd), step->file->number, "close");
	return result;
}
