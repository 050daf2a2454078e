/* SPDX-License-Identifier: GPL-2.0 */
/* Turns a command's operands into FIDs, without opening any file. */
#ifndef CLI_FILES_H
#define CLI_FILES_H

#include <stdint.h>

#include "operands.h"

/* The descriptor of the mount lasts until exit, the rest until the visitor returns. */
struct file {
	int mount;
	struct lu_fid fid;
	const char *path; /* to show; may be longer than PATH_MAX */
	int parent; /* with the name, reaches the file whatever its path */
	const char *name;
	uint64_t size; /* 0 if the file was named by its FID */
};

struct selection {
	const char *verb; /* for "cannot VERB" */
	const char *activity; /* optional: the label of a progress bar */
	bool only_lists; /* on a terminal, the lines are progress enough */
	bool recursive;
	bool takes_trees; /* a named directory needs no -R */
	bool follow_links; /* those that are named, and never with recursive */
	bool once_per_inode; /* in trees, pass over the further names of a file */
	void (*visit)(const struct file *file, void *context);
	/* Optional: serves the files gathered so far, so that complaints keep their order. */
	void (*catch_up)(void *context);
	void *context;
};

/* Begins the stage of @selection->activity, with a total if that can be found. */
void begin_progress_of(const struct operands *operands, const struct selection *selection);
/* Reports each name that cannot be served, and goes on. */
void visit_operands(struct operands *operands, const struct selection *selection);
/* The same for @paths, which a NULL ends. */
void visit_files(char *const *paths, const struct selection *selection);

#endif
