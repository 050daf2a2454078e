/* SPDX-License-Identifier: GPL-2.0 */
/* The workload's account of its files. The file "history" has a struct step for each step. */
#ifndef TESTS_POWER_CUT_HISTORY_H
#define TESTS_POWER_CUT_HISTORY_H

#include <hsmfs/hsmfs.h>

#include "power-cut.h"

#define FILES_MAX 64
#define FILE_BLOCKS 40
#define NEVER (-1)

struct attributes {
	struct lu_fid fid;
	uint64_t inode;
	uint32_t mode, uid, gid;
	int64_t size, atime, mtime, ctime;
};

struct file {
	bool exists;
	struct attributes attributes;
	uint16_t writers[FILE_BLOCKS]; /* the step that wrote each block; 0 for a hole */

	/* The last step that did each of these, or NEVER. */
	int filled, overwritten, emptied, attributes_set;
	int data_synced, all_synced;

	enum hsm_user_action queued; /* acknowledged and not yet waited for, or 0 */
	int archived; /* the step that saw an archive end, until a remove is asked for */
	bool released, restored, removed; /* which of these the last request did */
};

struct step {
	char name[32];
	struct file files[FILES_MAX];
};

struct path {
	char text[32];
};

static inline struct path path_of(const char *mount, int file)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), "%s/f%d", mount, file);
	return path;
}

/* No two blocks that the workload writes are alike, and none starts with a zero. */
static inline void make_block(void *block, int file, int index, int writer)
{
	uint64_t *words = block, word = (uint64_t)writer << 32 | file << 16 | index << 8 | 0xff;

	for (size_t i = 0; i < BLOCK / sizeof(*words); i++)
		words[i] = writer ? word | i << 48 : 0;
}

static inline int64_t nanoseconds(struct timespec time)
{
	return time.tv_sec * 1000000000LL + time.tv_nsec;
}

/* Returns whether the file exists. */
static inline bool get_attributes(int file, struct attributes *attributes)
{
	struct path path = path_of("hsmfs", file);
	struct stat status;

	memset(attributes, 0, sizeof(*attributes));
	if (stat(path.text, &status)) {
		if (errno != ENOENT)
			err(1, "%s", path.text);
		return false;
	}
	MUST_HSM(hsmfs_fid_at(AT_FDCWD, path.text, &attributes->fid));
	attributes->inode = status.st_ino;
	attributes->mode = status.st_mode;
	attributes->uid = status.st_uid;
	attributes->gid = status.st_gid;
	attributes->size = status.st_size;
	attributes->atime = nanoseconds(status.st_atim);
	attributes->mtime = nanoseconds(status.st_mtim);
	attributes->ctime = nanoseconds(status.st_ctim);
	return true;
}

#endif
