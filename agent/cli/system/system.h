/* SPDX-License-Identifier: GPL-2.0 */
/* The names that a mount has in the system, and the means to change the system. */
#ifndef CLI_SYSTEM_H
#define CLI_SYSTEM_H

#include <stdbool.h>

#include "problems.h"

#define SYSTEM_CONFIG_DIR "/etc/hsmfs"
#define SYSTEM_STATE_DIR "/var/lib/hsmfs"
#define SYSTEM_MOUNT_HELPER "/sbin/mount.hsmfs"
#define PRIVATE_DIR ".hsmfs" /* in the root of the ext4 */

/* These take a canonical mount point, and return a string for free(). */
char *system_instance(const char *point);
char *system_unit(const char *point);
char *system_config(const char *point);
/* Where a daemon logs that was started without systemd. */
char *system_log(const char *point);

/* Whether @path, which may be NULL, is @directory or below it, going by the names alone. */
bool path_is_within(const char *path, const char *directory);

bool system_has_systemd(void);
/* Loads the module if need be, or adds why it cannot. */
void system_load_module(bool dry_run, struct problems *problems);

/* The rest logs why it fails. */

/* Runs a program without a shell; a NULL ends its arguments. Returns whether it exited with 0. */
__attribute__((sentinel)) bool system_run(const char *program, ...);

/* Returns the text for free(), "" if the file is missing, or NULL. */
char *system_read(const char *path);
/* Atomically and durably, with the owner and mode of @model if that exists. A link stays one. */
bool system_write(const char *path, const char *model, const char *text);
/* Removes @name in @dir and all below it. Returns 0 or a negative errno, and logs nothing. */
int system_remove_tree(int dir, const char *name);

/* Whether hold_interrupts() keeps a signal waiting. Not for use with on_interrupt(). */
bool system_is_interrupted(void);

/* Asks on the terminal, unless @yes. Without a terminal the answer is no. */
bool system_confirm(bool yes);

#endif
