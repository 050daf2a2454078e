// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <uuid/uuid.h>

#include <hsmfs/hsmfs.h>

#include "engine/list.h"
#include "engine/table.h"
#include "support/log.h"

struct listing {
	const struct backend *backend;
	FILE *out;
	bool complete;
};

static void set(struct listing *listing, json_t *line, const char *field, json_t *value)
{
	if (json_object_set_new(line, field, value))
		listing->complete = false;
}

static json_t *uuid_string(const uint8_t *uuid)
{
	char text[UUID_STR_LEN];

	uuid_unparse_lower(uuid, text);
	return json_string(text);
}

static json_t *escaped_string(const char *bytes)
{
	char *text = hsmfs_escape(bytes);
	json_t *string = json_string(text);

	free(text);
	return string;
}

static const char *state_after_failure(struct listing *listing, const struct object *object)
{
	if (object->failure.kind == FAILURE_LOST)
		return object->size[PART_META] == PART_MISSING ? "no-metadata" : "bad-metadata";
	if (object->failure.error == EPROTONOSUPPORT)
		return "newer";
	log_error("%s: %s", object->name, object->failure.note);
	listing->complete = false;
	return "unreadable";
}

static const char *state_of_data(int64_t stored, uint64_t size)
{
	if (stored == PART_MISSING)
		return "no-data";
	if ((uint64_t)stored == size)
		return "whole";
	return (uint64_t)stored < size ? "short" : "overlong";
}

static void describe(struct listing *listing, const struct meta *meta, json_t *line)
{
	set(listing, line, "filesystem", uuid_string(meta->filesystem));
	set(listing, line, "fid", json_sprintf(DFID, PFID(&meta->fid)));
	set(listing, line, "size", json_integer(meta->size));
	set(listing, line, "archived", json_integer(meta->archived.tv_sec));
	set(listing, line, "path", escaped_string(meta->path));
}

static void describe_leftover(struct listing *listing, const struct hsmfs_key *key, json_t *line)
{
	struct object object = { .key = *key, .unfinished = true };
	struct table table;
	struct meta meta;

	if (!listing->backend->open(&object) &&
	    !table_open(&table, listing->backend, &object, &meta)) {
		describe(listing, &meta, line);
		meta_free(&meta);
	}
	listing->backend->close(&object);
}

static const char *inspect(struct listing *listing, struct object *object, json_t *line)
{
	struct meta_chunk chunk;
	struct table table;
	struct meta meta;
	const char *state;
	int found;

	if (table_open(&table, listing->backend, object, &meta))
		return state_after_failure(listing, object);
	describe(listing, &meta, line);
	do
		found = table_next(&table, &chunk);
	while (found > 0);
	state = found ? state_after_failure(listing, object) :
			state_of_data(object->size[PART_DATA], meta.size);
	meta_free(&meta);
	return state;
}

/* Returns NULL for an object that was removed meanwhile. */
static const char *examine(struct listing *listing, const struct hsmfs_key *key, json_t *line)
{
	struct object object = { .key = *key };
	const char *state = NULL;

	if (listing->backend->open(&object))
		state = state_after_failure(listing, &object);
	else if (object.size[PART_DATA] != PART_MISSING || object.size[PART_META] != PART_MISSING)
		state = inspect(listing, &object, line);
	listing->backend->close(&object);
	return state;
}

static void print_entry(enum entry_kind kind, const struct hsmfs_key *key, const char *name,
			void *context)
{
	const char *state = kind == ENTRY_TEMPORARY ? "temporary" : "unknown";
	struct listing *listing = context;
	json_t *line = json_object();

	set(listing, line, "name", escaped_string(name));
	if (kind != ENTRY_UNKNOWN)
		set(listing, line, "key", uuid_string(key->bytes));
	if (kind == ENTRY_OBJECT)
		state = examine(listing, key, line);
	else if (kind == ENTRY_TEMPORARY)
		describe_leftover(listing, key, line);
	if (state) {
		set(listing, line, "state", json_string(state));
		if (json_dumpf(line, listing->out, JSON_COMPACT))
			listing->complete = false;
		fputc('\n', listing->out);
	}
	json_decref(line);
}

bool list_archive(const struct backend *backend, FILE *out)
{
	struct listing listing = { backend, out, true };
	struct failure failure;

	if (backend->list(print_entry, &listing, &failure)) {
		log_error("%s", failure.note);
		listing.complete = false;
	}
	if (fflush(out) || ferror(out)) {
		log_error("cannot write the listing");
		listing.complete = false;
	}
	return listing.complete;
}
