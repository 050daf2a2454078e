// SPDX-License-Identifier: GPL-2.0
/*
 * Gives sealed objects their final names. Each step is made to last before the
 * next: the contents, the metadata's name, the data's name. A crash thus leaves
 * no partial file under a final name, and no data without its metadata.
 */
#include <errno.h>
#include <unistd.h>

#include "posix/disk.h"
#include "posix/posix.h"
#include "posix/root.h"

/* Objects that lie in one root. */
struct group {
	struct root *root;
	struct object **objects;
	size_t count;
	bool shares_flush; /* some of them rely on syncfs() */
};

static struct files *files_of(const struct object *object)
{
	return object->state;
}

static void fail_group(const struct group *group, const struct failure *failure)
{
	for (size_t i = 0; i < group->count; i++) {
		if (!group->objects[i]->failure.error)
			group->objects[i]->failure = *failure;
	}
}

/*
 * syncfs() reports each write error since the descriptor was opened, but only
 * once and without saying whose, so it fails all that were written through this
 * root. It is silent about a filesystem that has shut down, which fsync() is not.
 */
static void flush_filesystem(const struct group *group)
{
	struct root *root = group->root;
	struct failure failure;

	if (!root->flush_error && (syncfs(root->fd) || fsync(root->fd)))
		root->flush_error = errno;
	if (root->flush_error) {
		fail_errno(&failure, root->flush_error, "cannot flush the archive");
		fail_group(group, &failure);
	}
}

/* Flushes the directories of each object from the innermost out to @outermost. */
static void flush_names(const struct group *group, enum level outermost)
{
	if (group->shares_flush)
		flush_filesystem(group);
	for (size_t i = 0; i < group->count; i++) {
		struct object *object = group->objects[i];

		if (!files_of(object)->flushed)
			continue;
		for (int level = LEVEL_INNER; level >= (int)outermost && !object->failure.error;
		     level--)
			flush_level(object, level);
	}
}

static void publish(const struct group *group, enum object_part part)
{
	for (size_t i = 0; i < group->count; i++) {
		char from[OBJECT_NAME_SIZE], to[OBJECT_NAME_SIZE];
		struct object *object = group->objects[i];
		int err;

		if (object->failure.error)
			continue;
		part_path(object, part, NAMED_TEMPORARY, from);
		part_path(object, part, NAMED_FINAL, to);
		err = rename_to_new(group->root->fd, from, to);
		if (err)
			fail_errno(&object->failure, -err, "cannot name the %s", part_name(part));
		else
			files_of(object)->naming[part] = NAMED_FINAL;
	}
}

static void check_root(const struct group *group)
{
	struct failure failure;

	if (root_check(group->root, &failure))
		fail_group(group, &failure);
}

static void commit_group(const struct group *group)
{
	if (group->shares_flush)
		flush_filesystem(group);
	check_root(group);
	publish(group, PART_META);
	flush_names(group, LEVEL_INNER);
	publish(group, PART_DATA);
	/* Any of the directories may be new, and whoever made it may not have flushed it. */
	flush_names(group, LEVEL_ROOT);
	check_root(group);
}

void posix_commit(struct object **objects, size_t count)
{
	while (count) {
		struct group group = { .root = files_of(*objects)->root, .objects = objects };

		while (group.count < count && files_of(objects[group.count])->root == group.root)
			group.shares_flush |= !files_of(objects[group.count++])->flushed;
		commit_group(&group);
		objects += group.count;
		count -= group.count;
	}
}
