/* SPDX-License-Identifier: GPL-2.0 */
/* The line of a mount in fstab. The edits leave every other byte as it was. */
#ifndef CLI_SYSTEM_FSTAB_H
#define CLI_SYSTEM_FSTAB_H

#include <libmount.h>
#include <stdbool.h>

#include "problems.h"

#define FSTAB "/etc/fstab"
#define FSTAB_BACKUP FSTAB ".hsmfs-backup"

/* Returns the line for the canonical @point, for mnt_unref_fs(), or NULL. */
struct libmnt_fs *fstab_entry(const char *point);
bool fstab_has_hsmfs(const char *point);
/* Adds the other lines that are for @point, that mount @device, or that cannot do without it. */
void fstab_check_rivals(const char *point, dev_t device, struct problems *problems);
/* Adds an hsmfs line for @point that names neither @device nor the mount's own @source. */
void fstab_check_source(const char *point, dev_t device, const char *source,
			struct problems *problems);

/*
 * These return the new text, for free(). @source and @options serve only if
 * @point has no line yet. The second undoes the first.
 */
char *fstab_with_hsmfs(const char *text, const char *point, const char *source,
		       const char *options);
char *fstab_without_hsmfs(const char *text, const char *point);
/* The line for @point without its newline, for free(), or NULL. */
char *fstab_line(const char *text, const char *point);

/* Whether the file has just this text. */
bool fstab_is(const char *text);
/* Fails unless the file still is @old. Keeps that in FSTAB_BACKUP, and tells systemd. Logs why. */
bool fstab_replace(const char *old, const char *text);

#endif
