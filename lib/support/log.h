/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Each call writes one whole line, "program: text", to stderr and keeps errno.
 * The text passes through hsmfs_escape(), so file names go in as they are.
 * If stderr is systemd's journal, the line also carries its priority.
 */
#ifndef SUPPORT_LOG_H
#define SUPPORT_LOG_H

#include <stdbool.h>

#define LOG_FORMAT __attribute__((format(printf, 1, 2)))

/* Call before starting threads. @program must outlive the log. */
void log_init(const char *program);
/* For a service's main program, whose name the journal adds by itself. */
void log_omit_name_in_journal(void);
void log_set_verbose(bool verbose);
/* Before an exec: makes @fd stderr. Its reader passes lines on, so they keep their priorities. */
void log_redirect(int fd);

LOG_FORMAT void log_error(const char *format, ...);
LOG_FORMAT void log_warn(const char *format, ...);
LOG_FORMAT void log_info(const char *format, ...);
/* Silent unless verbose. */
LOG_FORMAT void log_debug(const char *format, ...);

#endif
