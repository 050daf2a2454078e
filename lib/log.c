// SPDX-License-Identifier: LGPL-2.1-or-later
/* Lustre's calls for a program's messages. */
#include <stdio.h>
#include <stdlib.h>

#include "internal.h"

static void print_error(enum llapi_message_level level, int err, const char *format,
			va_list arguments)
{
	char *text;
	int length = vasprintf(&text, format, arguments);

	if (length < 0)
		return;
	if (length && text[length - 1] == '\n')
		text[length - 1] = '\0';
	if (level & LLAPI_MSG_NO_ERRNO)
		fprintf(stderr, "%s: %s\n", program_invocation_short_name, text);
	else
		fprintf(stderr, "%s: %s: %s (%d)\n", program_invocation_short_name, text,
			strerror(err), err);
	free(text);
}

static void print_info(enum llapi_message_level level, int err, const char *format,
		       va_list arguments)
{
	(void)level;
	(void)err;
	vprintf(format, arguments);
}

/* A program sets these before it starts threads. */
static int highest_level = LLAPI_MSG_MAX;
static llapi_log_callback_t error_callback = print_error;
static llapi_log_callback_t info_callback = print_info;

void llapi_msg_set_level(int level)
{
	if (level < LLAPI_MSG_OFF)
		level = LLAPI_MSG_OFF;
	highest_level = level < LLAPI_MSG_MAX ? level : LLAPI_MSG_MAX;
}

int llapi_msg_get_level(void)
{
	return highest_level;
}

const char *llapi_msg_level2str(enum llapi_message_level level)
{
	static const char *const names[LLAPI_MSG_MAX] = {
		"OFF", "FATAL", "ERROR", "WARNING", "NORMAL", "INFO", "DEBUG",
	};

	return (unsigned int)level < LLAPI_MSG_MAX ? names[level] : NULL;
}

llapi_log_callback_t llapi_error_callback_set(llapi_log_callback_t callback)
{
	llapi_log_callback_t before = error_callback;

	error_callback = callback ?: print_error;
	return before;
}

llapi_log_callback_t llapi_info_callback_set(llapi_log_callback_t callback)
{
	llapi_log_callback_t before = info_callback;

	info_callback = callback ?: print_info;
	return before;
}

static void deliver(llapi_log_callback_t callback, enum llapi_message_level level, int err,
		    const char *format, va_list arguments)
{
	int saved = errno;

	if ((int)(level & LLAPI_MSG_MASK) <= highest_level)
		callback(level, err, format, arguments);
	errno = saved;
}

void llapi_error(enum llapi_message_level level, int err, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	deliver(error_callback, level, abs(err), format, arguments);
	va_end(arguments);
}

void llapi_printf(enum llapi_message_level level, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	deliver(info_callback, level, 0, format, arguments);
	va_end(arguments);
}
