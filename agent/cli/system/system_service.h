/* SPDX-License-Identifier: GPL-2.0 */
/* Starts and stops the daemon of a mount, with systemd or without. Each call logs why it fails. */
#ifndef CLI_SYSTEM_SERVICE_H
#define CLI_SYSTEM_SERVICE_H

#include <stdbool.h>

#include "problems.h"

/*
 * The canonical name of @dir for free(), or NULL if it is missing or we are not root. Unless
 * @dry_run, this mounts an hsmfs that fstab has for it, as is needed after a crash.
 */
char *service_point(const char *verb, const char *dir, bool dry_run);

/* Logs nothing. */
bool service_is_running(const char *point);
/* Adds a running daemon that has not read the mount's configuration file. */
void service_check_config(const char *point, struct problems *problems);
/* Returns once it is ready. It reads the mount's configuration file. */
bool service_start(const char *point);
/* Whether it starts with the mount. Without systemd this does nothing. */
bool service_enable(const char *point, bool enable);
bool service_is_enabled(const char *point);

/* Adds whatever, apart from the daemon, would keep the hsmfs on @point alive. */
void service_check_idle(const char *point, struct problems *problems);
/* Stops the daemon and unmounts. If anything else uses the mount, both stay. */
bool service_unmount(const char *point);
/* Removes what the daemon and its copytools have recorded about the ext4 on @device. */
void service_forget(const char *device);

#endif
