/* SPDX-License-Identifier: GPL-2.0 */
/* The file that tells an archive from the empty directory on which it is mounted. */
#ifndef POSIX_MARKER_H
#define POSIX_MARKER_H

#include <uuid/uuid.h>

#define MARKER_NAME "hsmfs-archive"

/* -ENOENT: there is none. -EBADMSG: it is damaged. -EPROTONOSUPPORT: it is newer. */
int marker_read(int root_fd, uuid_t id);
/* Succeeds also if another process was quicker. */
int marker_create(int root_fd);

#endif
