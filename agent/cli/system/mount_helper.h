/* SPDX-License-Identifier: GPL-2.0 */
/* mount.hsmfs, umount.hsmfs and fsck.hsmfs, which mount(8), umount(8) and fsck(8) run. */
#ifndef CLI_MOUNT_HELPER_H
#define CLI_MOUNT_HELPER_H

/* Returns only if @program is none of those names. */
void run_if_mount_helper(const char *program, int argc, char **argv);

#endif
