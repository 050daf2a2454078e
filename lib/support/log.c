// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include <hsmfs/hsmfs.h>

#include "support/log.h"

static const char *program_name;
static atomic_bool show_debug;
static bool to_journal;
static bool nameless;

#define STREAM_NAME_SIZE 48

static void name_stream(int fd, char name[STREAM_NAME_SIZE])
{
	struct stat status = {};

	fstat(fd, &status);
	snprintf(name, STREAM_NAME_SIZE, "%llu:%llu", (unsigned long long)status.st_dev,
		 (unsigned long long)status.st_ino);
}

/* The variable is inherited also by programs whose stderr has been sent elsewhere. */
static bool is_journal(int fd)
{
	const char *stream = getenv("JOURNAL_STREAM");
	char own[STREAM_NAME_SIZE];

	name_stream(fd, own);
	return stream && !strcmp(stream, own);
}

void log_redirect(int fd)
{
	char name[STREAM_NAME_SIZE];

	if (is_journal(STDERR_FILENO)) {
		name_stream(fd, name);
		setenv("JOURNAL_STREAM", name, 1);
	}
	dup2(fd, STDERR_FILENO);
}

void log_init(const char *program)
{
	program_name = program;
	to_journal = is_journal(STDERR_FILENO);
}

void log_omit_name_in_journal(void)
{
	nameless = to_journal;
}

void log_set_verbose(bool verbose)
{
	atomic_store(&show_debug, verbose);
}

static void write_line(const char *priority, const char *format, va_list args)
{
	const char *program = program_name ? program_name : program_invocation_short_name;
	int saved_errno = errno;
	char *text, *escaped = NULL, *line;

	if (vasprintf(&text, format, args) >= 0) {
		escaped = hsmfs_escape(text);
		free(text);
	}
	/* One write, so that lines stay whole beside those of other processes. */
	if (escaped && asprintf(&line, "%s%s%s%s\n", to_journal ? priority : "",
				nameless ? "" : program, nameless ? "" : ": ", escaped) >= 0) {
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
	write_line(SD_ERR, format, args);
	va_end(args);
}

void log_warn(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	write_line(SD_WARNING, format, args);
	va_end(args);
}

void log_info(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	write_line(SD_INFO, format, args);
	va_end(args);
}

void log_debug(const char *format, ...)
{
	va_list args;

	if (!atomic_load(&show_debug))
		return;
	va_start(args, format);
	write_line(SD_DEBUG, format, args);
	va_end(args);
}
