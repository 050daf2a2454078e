/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Mounts through the kernel's descriptor interface, which says why it refuses.
 * @options are those of fstab. Each call logs why it fails.
 */
#ifndef CLI_STACK_H
#define CLI_STACK_H

#include <stdbool.h>

/* From now on, passes over options that the kernel refuses. */
void stack_be_sloppy(void);

/*
 * These return a mount that is attached nowhere, and ends with its descriptor; or -1.
 * @source is the root of a mounted ext4, or a block device, whose ext4 then appears
 * in no mount table.
 */
int stack_open(const char *source, const char *options);
int stack_open_ext4(const char *device, const char *options);

/*
 * Takes over an unattached @mount, which may be -1, and returns its root, or -1.
 * That keeps the mount alive, and reading below it moves no atime.
 */
int stack_enter(int mount);

bool stack_attach(int mount, const char *point);
/* Mounts the bare ext4, passing over the options that belong to hsmfs. */
bool stack_mount_ext4(const char *device, const char *options, const char *point);
/* @device is NULL unless the mount's source is one. */
bool stack_remount(const char *point, const char *device, const char *options);

#endif
