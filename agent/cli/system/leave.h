/* SPDX-License-Identifier: GPL-2.0 */
/* The passes of 'hsmfs leave' over a filesystem. @point is its name in messages. */
#ifndef CLI_LEAVE_H
#define CLI_LEAVE_H

#include <stdbool.h>
#include <stdint.h>

enum pass {
	PASS_COUNT, /* reports the files that cannot come back */
	PASS_RESTORE,
	PASS_CONFIRM, /* reports every file that is not on the disk */
};

struct offline {
	uint64_t files;
	uint64_t bytes;
};

/* Both take over an unattached @mount, which may be -1, and return whether nothing was reported. */
bool leave_survey(int mount, const char *point, enum pass pass, struct offline *offline);
/* Takes all that is hsmfs's off a bare ext4, and counts the files that had a state. */
bool leave_strip(int mount, const char *point, uint64_t *files);

#endif
