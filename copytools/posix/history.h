/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which archives a filesystem has used under one archive id. It is kept outside
 * the archive, so a restarted tool can tell "never used" from "not mounted".
 */
#ifndef POSIX_HISTORY_H
#define POSIX_HISTORY_H

#include <stdbool.h>
#include <uuid/uuid.h>

struct history {
	bool path_used; /* an archive has been used at the tool's path */
	uuid_t id; /* that archive */
	bool any_used;
	uuid_t first_id;
	bool several_used;
};

/* Each returns 0 or a negative errno. @path is the archive's. A missing @file is empty. */
int history_load(struct history *history, const char *file, const char *path);
/* Updates @history even if it cannot write @file. */
int history_add(struct history *history, const char *file, const char *path, const uuid_t id);

#endif
