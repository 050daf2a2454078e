// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include <hsmfs/hsmfs.h>

#include "support/log.h"

static const char *program_name;
static atomic_bool show_debug;

void log_init(const char *program)
{
	program_name = program;
}

void log_set_verbose(bool verbose)
{
	atomic_store(&show_debug, verbose);
}

static void write_line(const char *format, va_list args)
{
	const char *program = program_name ? program_name : program_invocation_short_name;
	int saved_errno = errno;
	char *text, *escaped = NULL, *line;

	if (vasprintf(&text, format, args) >= 0) {
		escaped = hsmfs_escape(text);
		free(text);
	}
	/* One write, so that lines stay whole beside those of other processes. */
	if (escaped && asprintf(&line, "%s: %s\n", program, escaped) >= 0) {
		fputs(line, stderr);
		free(line);
	} else {
		fprintf(stderr, "%s: no memory to report \"%s\"\n", program, format);
	}
	free(escaped);
	errno = saved_errno;
}

void log_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	write_line(format, args);
	va_end(args);
}

void log_warn(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	write_line(format, args);
	va_end(args);
}

void log_info(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	write_line(format, args);
	va_end(args);
}

void log_debug(const char *format, ...)
{
	va_list args;

	if (!atomic_load(&show_debug))
		return;
	va_start(args, format);
	write_line(format, args);
	va_end(args);
}
