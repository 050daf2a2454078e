/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Each call writes one whole line, "program: text", to stderr and keeps errno.
 * The text passes through hsmfs_escape(), so file names go in as they are.
 */
#ifndef SUPPORT_LOG_H
#define SUPPORT_LOG_H

#include <stdbool.h>

#define LOG_FORMAT __attribute__((format(printf, 1, 2)))

/* Call before starting threads. @program must outlive the log. */
void log_init(const char *program);
void log_set_verbose(bool verbose);

LOG_FORMAT void log_error(const char *format, ...);
LOG_FORMAT void log_warn(const char *format, ...);
LOG_FORMAT void log_info(const char *format, ...);
/* Silent unless verbose. */
LOG_FORMAT void log_debug(const char *format, ...);

#endif
