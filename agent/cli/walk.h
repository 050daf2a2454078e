/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Visits the regular files of a tree, following no symbolic link and entering
 * no other mount. Unlike fts(3), it does not load a whole directory, change the
 * working directory or limit the length of a path.
 */
#ifndef CLI_WALK_H
#define CLI_WALK_H

#include <stddef.h>
#include <sys/stat.h>

#define WALK_DEPTH_MAX 4096 /* levels of directories below the top */

struct walk_entry {
	const char *path; /* may be longer than PATH_MAX */
	int parent;
	const char *name; /* in the parent */
	const struct statx *status; /* type, inode, link count and size */
};

typedef void walk_visitor(const struct walk_entry *entry, void *context);

/*
 * @top is a descriptor of the directory @path. Reports what it cannot read, and
 * goes on. Returns how many mount points it passed over.
 */
size_t walk_tree(int top, const char *path, walk_visitor *visit, void *context);
/* Counts what a walk would visit, in silence and without looking at the files. */
size_t walk_count(const char *path);
/* Begins the stage @label, and if there is a bar, expects the files below @path. */
void walk_begin_progress(const char *label, const char *path);

#endif
