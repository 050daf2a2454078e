/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a copytool's back end provides. The engine talks to the kernel, runs the
 * threads, and makes and checks the metadata; a back end only stores two byte
 * streams under each key. Calls come from many threads, but never two at once
 * for one object. Unless stated, each returns 0 or what fail() returned.
 */
#ifndef ENGINE_BACKEND_H
#define ENGINE_BACKEND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/failure.h"
#include "support/file_id.h"

#define OBJECT_NAME_SIZE 96

enum object_part {
	PART_DATA,
	PART_META,
	PART_COUNT,
};

#define PART_MISSING (-1)

struct object {
	struct hsmfs_key key;
	const void *hint; /* the request's opaque data */
	size_t hint_size;
	bool in_bulk; /* more archives follow, so a shared flush will pay */
	bool uncached; /* reads should reach the storage itself */
	bool unfinished; /* open() takes what a killed tool left, not the committed parts */
	const struct file_id *foreign; /* open() takes this as the data, and finds no metadata */
	struct failure failure;

	/* Set by the back end. */
	char name[OBJECT_NAME_SIZE]; /* for messages, by create() and open() */
	int64_t size[PART_COUNT]; /* or PART_MISSING, by open() */
	void *state;
};

struct backend_option {
	const char *name;
	const char *value_name;
	const char *help;
	const char **value; /* never made empty */
	bool required;
};

struct backend_setup {
	uint8_t filesystem[16];
	uint32_t archive_id;
	bool read_only; /* for a listing: leave no trace */
};

enum entry_kind {
	ENTRY_OBJECT, /* either part of it, or both */
	ENTRY_TEMPORARY,
	ENTRY_UNKNOWN, /* has no key */
};

typedef void entry_visitor(enum entry_kind kind, const struct hsmfs_key *key, const char *name,
			   void *context);

struct backend {
	const char *program;
	const char *examples; /* the last lines of --help */
	const struct backend_option *options; /* ends with an empty one */

	/* Fails for bad options only: an archive that is absent now may come later. */
	int (*start)(const struct backend_setup *setup, struct failure *failure);
	void (*stop)(void);

	/*
	 * Storing: create(), write() at rising offsets in each part (gaps are holes),
	 * seal(), commit(). Many objects wait sealed, so they should hold no descriptor.
	 * commit() makes each visible and durable, or sets its failure.
	 */
	int (*create)(struct object *object);
	int (*write)(struct object *object, enum object_part part, const void *bytes, size_t size,
		     uint64_t offset);
	int (*seal)(struct object *object, uint64_t data_size);
	void (*commit)(struct object **objects, size_t count);
	/* Takes back all that was stored since create(), committed or not. */
	void (*discard)(struct object *object);

	/* A missing part is no failure. read() gives all @size bytes or fails. */
	int (*open)(struct object *object);
	int (*read)(struct object *object, enum object_part part, void *bytes, size_t size,
		    uint64_t offset);
	/* Optional. Passes over a hole in the data: returns an offset from @offset to the size. */
	uint64_t (*next_data)(struct object *object, uint64_t offset);
	/* Fails unless the damage or absence seen since open() is certainly the copy's own. */
	int (*confirm_loss)(struct object *object);
	/* After open(): durably removes the key's leftovers, and its parts unless @keep_parts. */
	int (*remove)(struct object *object, bool keep_parts);

	/* Follows every create() and open(), even a failed one. */
	void (*close)(struct object *object);

	/* Visits all that it can, and fails if that may not be everything. */
	int (*list)(entry_visitor *visit, void *context, struct failure *failure);
};

/* A copytool's whole main(). */
int engine_main(const struct backend *backend, int argc, char **argv);

#endif
