/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the parts of import share. A format finds the objects and their names,
 * and import_file() makes a released file of each.
 */
#ifndef CLI_IMPORT_H
#define CLI_IMPORT_H

#include <sys/stat.h>

#include "cli/listing.h"
#include "cli/progress.h"
#include "support/file_id.h"

#define IMPORT_VERB "import"

struct import {
	const char *dest_path;
	const char *list; /* or NULL */
	const char *tree; /* or NULL */
	bool dry_run;
	bool skip_unnamed;
	uint32_t archive_id;
	char *root_path;
	int root; /* of the archive */
	int dest; /* negative if a dry run finds none */

	size_t files, links, present;
	uint64_t bytes;
};

struct import_entry {
	const char *name; /* below the destination; not trusted */
	struct file_id id;
	struct stat status; /* size, mode, owner and times */
	int xattr_source; /* a descriptor, which may be O_PATH; or -1 */
};

/* import_file.c. Each reports what fails. */
void import_file(struct import *import, const struct import_entry *entry);
/* Fills in the entry's status from its object. Returns a descriptor, or -1. */
int import_open_object(const struct import *import, struct import_entry *entry);
/* Reports that @name is not imported. */
__attribute__((format(printf, 3, 4))) void import_refuse(const char *name, int error,
							 const char *format, ...);

/* import_lhsm.c, import_lemur.c */
void import_lhsm(struct import *import);
void import_lemur(struct import *import);

#endif
