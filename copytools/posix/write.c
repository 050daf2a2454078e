// SPDX-License-Identifier: GPL-2.0
/* Writes an object's files under their temporary names, and removes files. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/io.h"
#include "posix/disk.h"
#include "posix/posix.h"
#include "posix/root.h"

#define WRITE_BEHIND_BYTES (8U << 20)

static int make_level(struct object *object, enum level level)
{
	const struct files *files = object->state;
	char path[OBJECT_NAME_SIZE];

	level_path(object, level, path);
	if (!mkdirat(files->root->fd, path, DIRECTORY_MODE) || errno == EEXIST)
		return 0;
	if (errno != ENOENT || level == LEVEL_OBJECTS || make_level(object, level - 1))
		return -1;
	return !mkdirat(files->root->fd, path, DIRECTORY_MODE) || errno == EEXIST ? 0 : -1;
}

static int create_part(struct object *object, enum object_part part)
{
	struct files *files = object->state;
	char path[OBJECT_NAME_SIZE];

	part_path(object, part, NAMED_TEMPORARY, path);
	files->fd[part] = openat(files->root->fd, path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
				 FILE_MODE);
	if (files->fd[part] < 0)
		return fail_errno(&object->failure, errno, "cannot create the %s in the archive",
				  part_name(part));
	files->naming[part] = NAMED_TEMPORARY;
	return 0;
}

int posix_create(struct object *object)
{
	int err = files_attach(object, true);

	if (!err && make_level(object, LEVEL_INNER))
		err = fail_errno(&object->failure, errno, "cannot make a directory in the archive");
	if (!err)
		err = create_part(object, PART_META);
	return err ? err : create_part(object, PART_DATA);
}

/*
 * Starts writing out the newest data and waits for the older, so that the final
 * flush is short and progress is real. The wait uses up a write error, which
 * fsync() would then not report again.
 */
static int write_behind(struct files *files, uint64_t end)
{
	const unsigned int wait = SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE |
				  SYNC_FILE_RANGE_WAIT_AFTER;
	const uint64_t older = files->flush_started_to;
	const int fd = files->fd[PART_DATA];

	files->unflushed_bytes = 0;
	files->flush_started_to = end;
	if (sync_file_range(fd, older, end - older, SYNC_FILE_RANGE_WRITE) ||
	    (older && sync_file_range(fd, 0, older, wait)))
		return errno == ENOSYS ? 0 : -errno;
	/* Nobody will read the copy soon, so it should not push others out of the cache. */
	if (older)
		posix_fadvise(fd, 0, older, POSIX_FADV_DONTNEED);
	return 0;
}

static int cannot_write(struct object *object, enum object_part part, int error)
{
	return fail_errno(&object->failure, error, "cannot write the %s to the archive",
			  part_name(part));
}

int posix_write(struct object *object, enum object_part part, const void *bytes, size_t size,
		uint64_t offset)
{
	struct files *files = object->state;
	int err = write_at(files->fd[part], bytes, size, offset);

	if (!err && part == PART_DATA) {
		files->data_end = offset + size;
		files->unflushed_bytes += size;
		if (files->unflushed_bytes >= WRITE_BEHIND_BYTES)
			err = write_behind(files, files->data_end);
	}
	return err ? cannot_write(object, part, -err) : 0;
}

static bool can_share_flush(const struct object *object)
{
	const struct files *files = object->state;
	struct stat status;

	return object->in_bulk && files->root->can_syncfs && !files->flush_started_to &&
	       !fstat(files->fd[PART_DATA], &status) && status.st_dev == files->root->device;
}

int posix_seal(struct object *object, uint64_t data_size)
{
	struct files *files = object->state;

	if (files->data_end != data_size && ftruncate(files->fd[PART_DATA], data_size))
		return cannot_write(object, PART_DATA, errno);
	files->flushed = !can_share_flush(object);
	for (enum object_part part = 0; part < PART_COUNT; part++) {
		int error = files->flushed && fsync(files->fd[part]) ? errno : 0;

		if (close(files->fd[part]) && !error)
			error = errno;
		files->fd[part] = -1;
		if (error)
			return fail_errno(&object->failure, error,
					  "cannot flush the %s to the archive", part_name(part));
	}
	return 0;
}

/* Returns 0 or a negative errno. What was not there counts as removed. */
static int unlink_part(struct object *object, enum object_part part, enum naming naming)
{
	const struct files *files = object->state;
	char path[OBJECT_NAME_SIZE];

	part_path(object, part, naming, path);
	return unlinkat(files->root->fd, path, 0) && errno != ENOENT ? -errno : 0;
}

static int flush_unlinks(struct object *object)
{
	const struct files *files = object->state;
	char path[OBJECT_NAME_SIZE];
	int err;

	level_path(object, LEVEL_INNER, path);
	err = flush_directory(files->root->fd, path);
	return err == -ENOENT ? 0 : err;
}

/* The metadata names the owner, so it has to outlast the data, even in a crash. */
static int unlink_object(struct object *object)
{
	int err = unlink_part(object, PART_DATA, NAMED_FINAL);

	if (!err)
		err = flush_unlinks(object);
	return err ? err : unlink_part(object, PART_META, NAMED_FINAL);
}

/* Whatever stays behind goes when the daemon collects the attempt's key. */
void posix_discard(struct object *object)
{
	const struct files *files = object->state;

	if (!files)
		return;
	if (files->naming[PART_DATA] == NAMED_FINAL) {
		unlink_object(object);
		return;
	}
	for (enum object_part part = 0; part < PART_COUNT; part++) {
		if (files->naming[part] != NAMED_NOT)
			unlink_part(object, part, files->naming[part]);
	}
}

int posix_remove(struct object *object, bool keep_parts)
{
	const struct files *files = object->state;
	bool found = object->size[PART_META] != PART_MISSING;
	int err = root_check(files->root, &object->failure);

	if (err)
		return err;
	for (enum object_part part = 0; !err && part < PART_COUNT; part++)
		err = unlink_part(object, part, NAMED_TEMPORARY);
	if (!err && found && !keep_parts)
		err = unlink_object(object);
	if (!err)
		err = flush_unlinks(object);
	return err ? fail_errno(&object->failure, -err, "cannot remove it") : 0;
}
