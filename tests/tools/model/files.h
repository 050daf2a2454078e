/* SPDX-License-Identifier: GPL-2.0 */
/* The files and their twins, and the locks that keep each pair comparable. */
#ifndef TESTS_MODEL_FILES_H
#define TESTS_MODEL_FILES_H

#include <pthread.h>
#include <sys/stat.h>

#include "model.h"

enum {
	STRIPE = 32 * 1024,
	STRIPES = 16,
	MAX_SIZE = STRIPE * STRIPES,
	XATTRS = 3,
	XATTR_SIZE = 200,
};

/* Locks nest in this order. */
struct file {
	int number;

	/* Exclusive to change size, names or attributes; else shared. */
	pthread_rwlock_t shape;
	unsigned int names; /* a bit for each that exists */

	/* With the shape shared: exclusive to change these bytes, and shared to read them. */
	pthread_rwlock_t stripes[STRIPES];

	pthread_mutex_t lock;
	unsigned int changes; /* under way */
	struct stat settled; /* as the last change left it on hsmfs */
};

extern struct file files[FILES];
extern const char *const xattr_names[XATTRS];

void make_files(void);
const char *path_of(enum side side, int file, int name);

void lock_range(struct file *file, off_t offset, off_t length, bool exclusive);
void unlock_range(struct file *file, off_t offset, off_t length);

/* The rest need the shape. */
int first_name(const struct file *file, bool exists);
void check_attributes(struct file *file);
void begin_change(struct file *file);
void end_change(struct file *file, bool keeps_mtime);

#endif
