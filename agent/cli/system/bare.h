/* SPDX-License-Identifier: GPL-2.0 */
/* What hsmfs has left on an ext4, read without the module. Documentation/formats.md defines it. */
#ifndef CLI_BARE_H
#define CLI_BARE_H

#include "cli/walk.h"
#include "problems.h"

#define STATE_XATTR "trusted.hsm"

/*
 * Returns 0 if the bytes of this file on the bare ext4 are its data, -ENODATA if it is
 * offline, -EUCLEAN if its state cannot be understood, or another negative errno.
 */
int bare_check_file(const struct walk_entry *entry);
/* Whether that is 0 for every file on @device, mounted or not. @point is its name in messages. */
bool bare_is_complete(const char *device, const char *options, const char *point);

/* Whether the ext4 on @point has hsmfs's private directory. Adds a stranger of that name. */
bool bare_was_hsmfs(const char *point, struct problems *problems);

#endif
