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
/* Adds the other lines that are for @point, or that mount @device. */
void fstab_check_rivals(const char *point, dev_t device, struct problems *problems);

/*
 * These return the new text, for free(). @source and @options serve only if
 * @point has no line yet. The second undoes the first.
 */
char *fstab_with_hsmfs(const char *text, const char *point, const char *source,
		       const char *options);
char *fstab_without_hsmfs(const char *text, const char *point);
/* The line for @point without its newline, for free(), or NULL. */
char *fstab_line(const char *text, const char *point);

/* Keeps @old in FSTAB_BACKUP, and tells systemd. Logs why it fails. */
bool fstab_replace(const char *old, const char *text);

#endif
