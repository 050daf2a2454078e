/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A program's messages, filtered by level. None of these calls changes errno. */
#ifndef _HSMFS_LLAPI_LOG_H_
#define _HSMFS_LLAPI_LOG_H_

#include <stdarg.h>

#ifdef __cplusplus
extern "C" {
#endif

#define LLAPI_MSG_MASK 0x7
#define LLAPI_MSG_NO_ERRNO 0x10 /* with a level: the message has no error number */

enum llapi_message_level {
	LLAPI_MSG_OFF = 0,
	LLAPI_MSG_FATAL = 1,
	LLAPI_MSG_ERROR = 2,
	LLAPI_MSG_WARN = 3,
	LLAPI_MSG_NORMAL = 4,
	LLAPI_MSG_INFO = 5,
	LLAPI_MSG_DEBUG = 6,
	LLAPI_MSG_MAX,
};

typedef void (*llapi_log_callback_t)(enum llapi_message_level level, int err, const char *format,
				     va_list arguments);

void llapi_msg_set_level(int level);
int llapi_msg_get_level(void);
/* NULL for no known level. */
const char *llapi_msg_level2str(enum llapi_message_level level);

/* These return the callback before. NULL brings back the default, which prints. */
llapi_log_callback_t llapi_error_callback_set(llapi_log_callback_t callback);
llapi_log_callback_t llapi_info_callback_set(llapi_log_callback_t callback);

/* By default the first writes to stderr and the second to stdout. */
void llapi_error(enum llapi_message_level level, int err, const char *format, ...)
	__attribute__((__format__(__printf__, 3, 4)));
void llapi_printf(enum llapi_message_level level, const char *format, ...)
	__attribute__((__format__(__printf__, 2, 3)));

#define llapi_err_noerrno(level, ...) \
	llapi_error((enum llapi_message_level)((level) | LLAPI_MSG_NO_ERRNO), 0, __VA_ARGS__)

#ifdef __cplusplus
}
#endif

#endif
