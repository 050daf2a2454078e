/* SPDX-License-Identifier: GPL-2.0 */
/* The back end that keeps objects as files below a directory. */
#ifndef POSIX_POSIX_H
#define POSIX_POSIX_H

#include "engine/backend.h"

#define OBJECTS_DIR "objects"
#define META_SUFFIX ".meta"
#define TEMPORARY_SUFFIX ".tmp"
#define DIRECTORY_MODE 0700
#define FILE_MODE 0600

/* The directories that lead to an object, outermost first. */
enum level {
	LEVEL_ROOT,
	LEVEL_OBJECTS,
	LEVEL_OUTER,
	LEVEL_INNER,
};

/* What a stored part is called, so that only this attempt's own files are taken back. */
enum naming {
	NAMED_NOT,
	NAMED_TEMPORARY,
	NAMED_FINAL,
};

/* object->state */
struct files {
	struct root *root;
	int fd[PART_COUNT]; /* or -1 */
	enum naming naming[PART_COUNT];
	bool flushed;
	uint64_t data_end; /* of what is written */
	uint64_t unflushed_bytes;
	uint64_t flush_started_to; /* the data's offset */
};

struct posix_settings {
	const char *path;
	const char *mount_point;
	const char *state_dir;
};

extern const struct backend posix_backend;
extern struct posix_settings posix_settings;

/* layout.c. Paths are relative to the root. */
void key_path(const struct hsmfs_key *key, char path[OBJECT_NAME_SIZE]);
void part_path(const struct object *object, enum object_part part, enum naming naming,
	       char path[OBJECT_NAME_SIZE]);
void level_path(const struct object *object, enum level level, char path[OBJECT_NAME_SIZE]);
const char *part_name(enum object_part part);
int flush_level(struct object *object, enum level level);
int files_attach(struct object *object, bool to_write);
void posix_close(struct object *object);

/* write.c */
int posix_create(struct object *object);
int posix_write(struct object *object, enum object_part part, const void *bytes, size_t size,
		uint64_t offset);
int posix_seal(struct object *object, uint64_t data_size);
void posix_discard(struct object *object);
int posix_remove(struct object *object, bool keep_parts);

/* commit.c */
void posix_commit(struct object **objects, size_t count);

/* read.c */
int posix_open(struct object *object);
int posix_read(struct object *object, enum object_part part, void *bytes, size_t size,
	       uint64_t offset);
uint64_t posix_next_data(struct object *object, uint64_t offset);
int posix_confirm_loss(struct object *object);

/* scan.c */
int posix_list(entry_visitor *visit, void *context, struct failure *failure);

#endif
