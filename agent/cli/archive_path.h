/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLI_ARCHIVE_PATH_H
#define CLI_ARCHIVE_PATH_H

#include <jansson.h>

/* The directory of an item in the daemon's listing of archives, for free(). NULL unless POSIX. */
char *archive_path(const json_t *item);

#endif
