// SPDX-License-Identifier: GPL-2.0
/* Reads an object's files. What passes its checksums is good wherever it was found. */
#include <errno.h>
#include <fcntl.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/io.h"
#include "posix/posix.h"
#include "posix/root.h"

/* Returns a descriptor or a negative errno. */
static int open_file(const struct object *object, enum object_part part)
{
	const struct files *files = object->state;
	char path[OBJECT_NAME_SIZE];
	int fd;

	if (object->foreign)
		return part == PART_DATA ? file_id_open(files->root->fd, object->foreign) : -ENOENT;
	part_path(object, part, object->unfinished ? NAMED_TEMPORARY : NAMED_FINAL, path);
	/* O_NONBLOCK, as a FIFO in the object's place would hang the thread. */
	fd = openat(files->root->fd, path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

static int open_part(struct object *object, enum object_part part)
{
	struct files *files = object->state;
	int fd = open_file(object, part);
	struct stat status;

	files->fd[part] = MAX(fd, -1);
	object->size[part] = PART_MISSING;
	if (fd == -ENOENT)
		return 0;
	if (fd == -EXDEV)
		return fail(&object->failure, FAILURE_FINAL, EXDEV, "it leads out of the archive");
	if (fd < 0 || fstat(fd, &status))
		return fail_errno(&object->failure, fd < 0 ? -fd : errno, "cannot open the %s",
				  part_name(part));
	if (!S_ISREG(status.st_mode))
		return fail(&object->failure, FAILURE_FINAL, EINVAL, "the %s is not a regular file",
			    part_name(part));
	object->size[part] = status.st_size;
	if (object->uncached) {
		/* Only clean pages can be dropped. */
		sync_file_range(fd, 0, 0,
				SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_BEFORE |
					SYNC_FILE_RANGE_WAIT_AFTER);
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	}
	return 0;
}

int posix_open(struct object *object)
{
	int err = files_attach(object, false);

	if (!err)
		err = open_part(object, PART_DATA);
	return err ? err : open_part(object, PART_META);
}

int posix_read(struct object *object, enum object_part part, void *bytes, size_t size,
	       uint64_t offset)
{
	const struct files *files = object->state;
	ssize_t count = read_at(files->fd[part], bytes, size, offset);

	if (count < 0)
		return fail_errno(&object->failure, -count, "cannot read the %s", part_name(part));
	if ((size_t)count < size)
		return fail(&object->failure, FAILURE_TRANSIENT, EIO,
			    "the %s shrank while it was read", part_name(part));
	if (object->uncached && size)
		posix_fadvise(files->fd[part], offset, size, POSIX_FADV_DONTNEED);
	return 0;
}

uint64_t posix_next_data(struct object *object, uint64_t offset)
{
	const struct files *files = object->state;
	const int64_t size = object->size[PART_DATA];
	off_t found = lseek(files->fd[PART_DATA], offset, SEEK_DATA);

	if (found >= 0)
		return MIN(found, size);
	/* The last byte is read all the same, or a file that shrank would pass for a hole. */
	return errno == ENXIO ? (uint64_t)size - 1 : offset;
}

static bool has_directory(const struct object *object)
{
	const struct files *files = object->state;
	char path[OBJECT_NAME_SIZE];

	if (object->foreign)
		return file_id_has_directory(files->root->fd, object->foreign);
	level_path(object, LEVEL_INNER, path);
	return !faccessat(files->root->fd, path, F_OK, 0);
}

int posix_confirm_loss(struct object *object)
{
	const struct files *files = object->state;
	int err = object->foreign ? root_check_foreign(files->root, &object->failure) :
				    root_check(files->root, &object->failure);

	if (err || object->size[PART_DATA] != PART_MISSING ||
	    object->size[PART_META] != PART_MISSING)
		return err;
	/* Directories are never removed, so the archive that took the object has its directory. */
	if (root_is_only_archive() && has_directory(object))
		return 0;
	return fail(&object->failure, FAILURE_TRANSIENT, ENOENT,
		    "the object is missing, but this may not be the archive that took it");
}
