// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "files.h"

struct file files[FILES];
const char *const xattr_names[XATTRS] = { "user.a", "user.b", "trusted.c" };

static char *paths[SIDES][FILES][NAMES];

const char *path_of(enum side side, int file, int name)
{
	return paths[side][file][name];
}

/* Returns -1 if there is none. */
int first_name(const struct file *file, bool exists)
{
	return ffs((exists ? file->names : ~file->names) & ((1 << NAMES) - 1)) - 1;
}

static const char *current_path(enum side side, const struct file *file)
{
	return path_of(side, file->number, first_name(file, true));
}

static struct stat status(enum side side, const struct file *file)
{
	struct stat st;

	must(stat(current_path(side, file), &st), file->number, "stat");
	return st;
}

/* Each of a file's names is in a directory of its own. */
static void make_tree(enum side side)
{
	for (int name = 0; name < NAMES; name++) {
		char *directory;

		must(asprintf(&directory, "%s/%c", settings.roots[side], 'a' + name), NO_FILE,
		     "asprintf");
		must(mkdir(directory, 0755), NO_FILE, directory);
		for (int file = 0; file < FILES; file++)
			must(asprintf(&paths[side][file][name], "%s/%d", directory, file), NO_FILE,
			     "asprintf");
		free(directory);
	}
	for (int file = 0; file < FILES; file++)
		close(must(creat(path_of(side, file, 0), 0644), file, "creat"));
}

void make_files(void)
{
	make_tree(HSMFS);
	make_tree(TWIN);
	for (struct file *file = files; file < files + FILES; file++) {
		file->number = file - files;
		file->names = 1;
		file->settled = status(HSMFS, file);
		pthread_rwlock_init(&file->shape, NULL);
		pthread_mutex_init(&file->lock, NULL);
		for (int i = 0; i < STRIPES; i++)
			pthread_rwlock_init(&file->stripes[i], NULL);
	}
}

void lock_range(struct file *file, off_t offset, off_t length, bool exclusive)
{
	for (off_t i = offset / STRIPE; i < STRIPES && i * STRIPE < offset + length; i++)
		(exclusive ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&file->stripes[i]);
}

void unlock_range(struct file *file, off_t offset, off_t length)
{
	for (off_t i = offset / STRIPE; i < STRIPES && i * STRIPE < offset + length; i++)
		pthread_rwlock_unlock(&file->stripes[i]);
}

static void expect(const struct file *file, const char *what, long actual, long expected)
{
	if (actual != expected)
		fail(file->number, "its %s is %ld, not %ld", what, actual, expected);
}

static long nanoseconds(struct timespec time)
{
	return time.tv_sec * 1000000000 + time.tv_nsec;
}

static void compare_xattrs(const struct file *file)
{
	const char *path = current_path(HSMFS, file), *twin = current_path(TWIN, file);
	char values[SIDES][XATTR_SIZE];

	expect(file, "length of xattr names", listxattr(path, NULL, 0), listxattr(twin, NULL, 0));
	for (int i = 0; i < XATTRS; i++) {
		ssize_t size = getxattr(twin, xattr_names[i], values[TWIN], XATTR_SIZE);

		expect(file, "xattr's size",
		       getxattr(path, xattr_names[i], values[HSMFS], XATTR_SIZE), size);
		if (size > 0 && memcmp(values[HSMFS], values[TWIN], size))
			fail(file->number, "%s differs from the twin's", xattr_names[i]);
	}
}

static void compare_with_twin(const struct file *file, const struct stat *now)
{
	const struct stat twin = status(TWIN, file);

	expect(file, "size", now->st_size, twin.st_size);
	expect(file, "mode", now->st_mode, twin.st_mode);
	expect(file, "link count", now->st_nlink, twin.st_nlink);
	expect(file, "owner", now->st_uid, twin.st_uid);
	expect(file, "group", now->st_gid, twin.st_gid);
}

/* The workers open with O_NOATIME, so not even the atime may move. */
static void check_settled(const struct file *file)
{
	const struct stat now = status(HSMFS, file), *then = &file->settled;

	compare_with_twin(file, &now);
	expect(file, "inode number", now.st_ino, then->st_ino);
	expect(file, "atime", nanoseconds(now.st_atim), nanoseconds(then->st_atim));
	expect(file, "mtime", nanoseconds(now.st_mtim), nanoseconds(then->st_mtim));
	expect(file, "ctime", nanoseconds(now.st_ctim), nanoseconds(then->st_ctim));
}

void check_attributes(struct file *file)
{
	compare_xattrs(file);
	pthread_mutex_lock(&file->lock);
	if (!file->changes)
		check_settled(file);
	pthread_mutex_unlock(&file->lock);
}

void begin_change(struct file *file)
{
	pthread_mutex_lock(&file->lock);
	if (!file->changes++)
		check_settled(file);
	pthread_mutex_unlock(&file->lock);
}

/* @keeps_mtime needs the shape exclusively. */
void end_change(struct file *file, bool keeps_mtime)
{
	pthread_mutex_lock(&file->lock);
	if (!--file->changes) {
		const struct stat now = status(HSMFS, file);

		compare_with_twin(file, &now);
		if (keeps_mtime)
			expect(file, "mtime", nanoseconds(now.st_mtim),
			       nanoseconds(file->settled.st_mtim));
		file->settled = now;
	}
	pthread_mutex_unlock(&file->lock);
}
