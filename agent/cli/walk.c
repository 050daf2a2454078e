// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "buffer.h"
#include "progress.h"
#include "report.h"
#include "walk.h"

/* Below this depth a directory is closed while its children are walked. */
#define HELD_LEVELS 16
#define OPEN_DIRECTORY (O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)

struct walk {
	struct buffer path;
	walk_visitor *visit; /* NULL: only count */
	void *context;
	size_t mount_points;
	size_t files;
};

static void extend_path(struct walk *walk, const char *name)
{
	if (walk->path.bytes[walk->path.length - 1] != '/')
		buffer_append_text(&walk->path, "/");
	buffer_append_text(&walk->path, name);
}

static void complain(const struct walk *walk, const char *verb, struct failure failure)
{
	if (walk->visit)
		report_failure(verb, walk->path.bytes, &failure);
}

/* What was deleted during the walk is no longer part of the tree. */
static void report_unreadable(const struct walk *walk, int error)
{
	if (error != ENOENT)
		complain(walk, "read", failure_of(error));
}

static bool may_matter(const struct dirent *entry)
{
	if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, ".."))
		return false;
	return entry->d_type == DT_REG || entry->d_type == DT_DIR || entry->d_type == DT_UNKNOWN;
}

static void take_file(struct walk *walk, const struct walk_entry *entry)
{
	walk->files++;
	if (walk->visit)
		walk->visit(entry, walk->context);
	else
		progress_advance(1, 0);
}

static void examine(struct walk *walk, int dir, const char *name, struct buffer *subdirectories)
{
	size_t length = walk->path.length;
	struct statx status;

	extend_path(walk, name);
	if (statx(dir, name, AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT,
		  STATX_TYPE | STATX_INO | STATX_NLINK | STATX_SIZE, &status)) {
		report_unreadable(walk, errno);
	} else if (status.stx_attributes & STATX_ATTR_MOUNT_ROOT) {
		walk->mount_points++;
	} else {
		struct walk_entry entry = { walk->path.bytes, dir, name, &status };

		if (S_ISREG(status.stx_mode))
			take_file(walk, &entry);
		else if (S_ISDIR(status.stx_mode))
			buffer_append(subdirectories, name, strlen(name) + 1);
	}
	buffer_cut(&walk->path, length);
}

/* Visits the files of @dir, and collects the names of its subdirectories. */
static void scan(struct walk *walk, int dir, struct buffer *subdirectories)
{
	int copy = fcntl(dir, F_DUPFD_CLOEXEC, 0);
	DIR *stream = copy < 0 ? NULL : fdopendir(copy);

	if (!stream) {
		report_unreadable(walk, errno);
		if (copy >= 0)
			close(copy);
		return;
	}
	for (;;) {
		const struct dirent *entry;

		errno = 0;
		entry = readdir(stream);
		if (!entry)
			break;
		if (!walk->visit && entry->d_type == DT_REG)
			take_file(walk, NULL);
		else if (may_matter(entry))
			examine(walk, dir, entry->d_name, subdirectories);
	}
	if (errno)
		report_unreadable(walk, errno);
	closedir(stream);
}

/* Returns the parent of @dir if that is still the directory @expected, else -1. */
static int reopen_parent(const struct walk *walk, int dir, const struct stat *expected)
{
	static const struct failure moved = {
		.error = ESTALE,
		.why = "it was moved during the walk, so files near it were missed; try again",
	};
	int parent = openat(dir, "..", OPEN_DIRECTORY);
	struct stat found;

	if (parent < 0) {
		complain(walk, "return from", failure_of(errno));
		return -1;
	}
	if (!fstat(parent, &found) && found.st_dev == expected->st_dev &&
	    found.st_ino == expected->st_ino)
		return parent;
	complain(walk, "return from", moved);
	close(parent);
	return -1;
}

static int open_child(const struct walk *walk, int parent, const char *name, int depth)
{
	static const struct failure too_deep = {
		.error = ELOOP,
		.why = "it is over 4096 directories deep; start further down",
	};
	int dir;

	if (depth > WALK_DEPTH_MAX) {
		complain(walk, "read", too_deep);
		return -1;
	}
	dir = openat(parent, name, OPEN_DIRECTORY);
	/* Something else may have taken the directory's name since it was seen. */
	if (dir < 0 && errno != ENOTDIR && errno != ELOOP)
		report_unreadable(walk, errno);
	return dir;
}

/* Returns the descriptor that @parent now has, or -1 if there is no way back to it. */
static int descend(struct walk *walk, int parent, const char *name, int depth)
{
	int dir = open_child(walk, parent, name, depth);
	struct buffer subdirectories = { 0 };
	size_t length = walk->path.length;
	struct stat identity;

	if (dir < 0)
		return parent;
	scan(walk, dir, &subdirectories);
	if (depth > HELD_LEVELS && subdirectories.length && !fstat(parent, &identity)) {
		close(parent);
		parent = -1;
	}

	for (size_t at = 0; dir >= 0 && at < subdirectories.length;) {
		const char *child = subdirectories.bytes + at;

		extend_path(walk, child);
		dir = descend(walk, dir, child, depth + 1);
		buffer_cut(&walk->path, length);
		at += strlen(child) + 1;
	}
	free(subdirectories.bytes);

	if (dir >= 0) {
		if (parent < 0)
			parent = reopen_parent(walk, dir, &identity);
		close(dir);
	}
	return parent;
}

size_t walk_tree(int top, const char *path, walk_visitor *visit, void *context)
{
	struct walk walk = { .visit = visit, .context = context };

	buffer_append_text(&walk.path, path);
	descend(&walk, top, ".", 0);
	free(walk.path.bytes);
	return walk.mount_points;
}

size_t walk_count(const char *path)
{
	int top = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
	struct walk walk = { 0 };

	if (top < 0)
		return 0;
	buffer_append_text(&walk.path, path);
	descend(&walk, top, ".", 0);
	free(walk.path.bytes);
	close(top);
	return walk.files;
}

void walk_begin_progress(const char *label, const char *path)
{
	size_t files;

	progress_begin("counting");
	files = progress_is_wanted() ? walk_count(path) : 0;
	progress_begin(label);
	progress_expect(files, 0);
}
