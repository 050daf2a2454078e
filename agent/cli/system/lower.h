/* SPDX-License-Identifier: GPL-2.0 */
/* Checks of an ext4 and of an archive's place. Each adds what it finds to a list. */
#ifndef CLI_LOWER_H
#define CLI_LOWER_H

#include <sys/types.h>

#include "problems.h"

/* Returns the block device under the hsmfs or ext4 mounted on @point, for free(), or NULL. */
char *lower_device(const char *point);
/* Of a block device; 0 if it is none. */
dev_t device_number(const char *device);
/* The file behind a loop device, for free(), or NULL. */
char *device_image(dev_t device);
/* Whether @path is the block device, or the file behind it. */
bool device_is(dev_t device, const char *path);
/* Fails if the superblock cannot be read. */
bool lower_uuid(const char *device, unsigned char uuid[16]);
/* Whether @device is mounted as ext4, in any namespace or under hsmfs, with this option. */
bool lower_has_option(dev_t device, const char *option);

/* After an unmount: whether nothing is left that has the ext4 mounted. Logs it otherwise. */
bool lower_is_unused(const char *device);

/* The superblock, the write cache and, if it is mounted, the options. Needs root. */
void lower_check(const char *device, struct problems *problems);
/* Mounts in any namespace that show the bare ext4, apart from those on @point. */
void lower_check_exposure(const char *device, const char *point, struct problems *problems);
/* The resolved @path as an archive for the ext4 on @device. Its last name may be missing. */
void lower_check_archive(const char *device, const char *path, struct problems *problems);
/* Whether @path, or the nearest directory above it that exists, is on @device or its hsmfs. */
bool lower_holds(const char *device, const char *path);

#endif
