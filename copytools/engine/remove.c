// SPDX-License-Identifier: GPL-2.0
/* Removes an object, but only on its own word that it is this file's. */
#include <errno.h>
#include <string.h>

#include "engine/table.h"
#include "engine/transfer.h"
#include "support/log.h"

/* Sets @reason if the object has to stay. */
static int check_owner(struct transfer *transfer, const char **reason)
{
	struct object *object = &transfer->object;
	struct table table;
	struct meta meta;
	int err;

	if (object->size[PART_DATA] == PART_MISSING && object->size[PART_META] == PART_MISSING)
		return 0;
	err = table_open(&table, transfer->backend, object, &meta);
	if (err && object->failure.kind == FAILURE_LOST) {
		memset(&object->failure, 0, sizeof(object->failure));
		*reason = "no sound metadata tells whose it is";
		return 0;
	}
	if (err)
		return err;
	if (memcmp(meta.filesystem, transfer->filesystem, sizeof(meta.filesystem)))
		*reason = "it belongs to another filesystem";
	else if (memcmp(&meta.fid, &transfer->fid, sizeof(meta.fid)))
		*reason = "it belongs to another file";
	meta_free(&meta);
	return 0;
}

int transfer_remove(struct transfer *transfer)
{
	const struct backend *backend = transfer->backend;
	struct object *object = &transfer->object;
	const char *reason = NULL;
	int err;

	/* Other files may name it, and so may the system that wrote it. */
	if (key_is_foreign(&object->key))
		return 0;
	err = backend->open(object);
	if (!err)
		err = check_owner(transfer, &reason);
	if (!err)
		err = backend->remove(object, reason);
	if (!err && reason)
		log_warn("%s is not removed: %s", object->name, reason);
	backend->close(object);
	return err;
}
