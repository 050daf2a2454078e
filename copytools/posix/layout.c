// SPDX-License-Identifier: GPL-2.0
/* Where an object's files lie. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "posix/disk.h"
#include "posix/posix.h"
#include "posix/root.h"

void key_path(const struct hsmfs_key *key, char path[OBJECT_NAME_SIZE])
{
	char *outer = stpcpy(path, OBJECTS_DIR "/");
	char *inner = outer + strlen("xx/"), *name = inner + strlen("yy/");

	uuid_unparse_lower(key->bytes, name);
	memcpy(outer, name, 2);
	memcpy(inner, name + 2, 2);
	outer[2] = '/';
	inner[2] = '/';
}

void part_path(const struct object *object, enum object_part part, enum naming naming,
	       char path[OBJECT_NAME_SIZE])
{
	char *end = stpcpy(path, object->name);

	if (part == PART_META)
		end = stpcpy(end, META_SUFFIX);
	if (naming == NAMED_TEMPORARY)
		stpcpy(end, TEMPORARY_SUFFIX);
}

void level_path(const struct object *object, enum level level, char path[OBJECT_NAME_SIZE])
{
	stpcpy(path, level == LEVEL_ROOT ? "." : object->name);
	if (level != LEVEL_ROOT)
		path[strlen(OBJECTS_DIR) + (level - LEVEL_OBJECTS) * strlen("/xx")] = '\0';
}

const char *part_name(enum object_part part)
{
	return part == PART_DATA ? "data" : "metadata";
}

int flush_level(struct object *object, enum level level)
{
	const struct files *files = object->state;
	char path[OBJECT_NAME_SIZE];
	int err;

	level_path(object, level, path);
	err = flush_directory(files->root->fd, path);
	return err ? fail_errno(&object->failure, -err, "cannot flush the directory %s", path) : 0;
}

int files_attach(struct object *object, bool to_write)
{
	struct files *files = calloc(1, sizeof(*files));

	if (object->foreign)
		snprintf(object->name, sizeof(object->name), "%.*s", OBJECT_NAME_SIZE - 1,
			 object->foreign->path);
	else
		key_path(&object->key, object->name);
	if (!files)
		return fail_errno(&object->failure, ENOMEM, "cannot start");
	files->root = root_get(&object->failure);
	if (!files->root) {
		free(files);
		return -object->failure.error;
	}
	files->fd[PART_DATA] = -1;
	files->fd[PART_META] = -1;
	object->state = files;
	return to_write ? root_prepare(files->root, &object->failure) : 0;
}

void posix_close(struct object *object)
{
	struct files *files = object->state;

	if (!files)
		return;
	for (enum object_part part = 0; part < PART_COUNT; part++) {
		if (files->fd[part] >= 0)
			close(files->fd[part]);
	}
	root_put(files->root);
	free(files);
	object->state = NULL;
}
