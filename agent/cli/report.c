// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "advice.h"
#include "dialect.h"
#include "listing.h"
#include "progress.h"
#include "report.h"
#include "support/log.h"

static int first_error;
static size_t failures;
static bool output_failed;

static void remember(int error)
{
	failures++;
	/* An exit status has 8 bits, and a failure must never come out as 0. */
	if (!first_error)
		first_error = error > 0 && error < 256 ? error : EIO;
}

static void check_output(int result)
{
	if (result >= 0 || output_failed)
		return;
	output_failed = true;
	remember(errno);
	log_error("cannot write the output; send it somewhere else: %s", strerror(errno));
}

void flush_output(void)
{
	check_output(fflush(stdout));
}

static void report_our_way(const char *verb, const char *path, const struct failure *failure)
{
	const char *why = failure->why ? failure->why : hsmfs_reason_text(failure->reason);
	const char *note = failure->note ? failure->note : "";
	char *remedy = advice_for(failure, path);

	log_error("cannot %s '%s'%s%s%s%s%s%s%s: %s", verb, path, why ? ": " : "", why ? why : "",
		  remedy ? "; " : "", remedy ? remedy : "", *note ? " (copytool: " : "", note,
		  *note ? ")" : "", strerror(failure->error));
	free(remedy);
}

void report_failure_at(const char *verb, const char *path, const char *where,
		       const struct failure *failure)
{
	char *message = dialect_message(verb, failure->error, path, where);
	char *escaped;

	/* Keeps lines whole and in order where stdout and stderr are one file. */
	flush_output();
	remember(failure->error);
	if (!message) {
		report_our_way(verb, path, failure);
		return;
	}
	escaped = dialect_escape(STDERR_FILENO, message);
	fprintf(stderr, "%s\n", escaped);
	free(escaped);
	free(message);
}

void report_failure(const char *verb, const char *path, const struct failure *failure)
{
	report_failure_at(verb, path, "", failure);
}

struct failure failure_of(int error)
{
	struct failure failure = { .error = error };

	if (error == EAGAIN)
		failure.reason = HSMFS_REASON_NO_DAEMON;
	else if (error == EUCLEAN)
		failure.reason = HSMFS_REASON_BAD_STATE;
	else if (error == EPROTONOSUPPORT)
		failure.reason = HSMFS_REASON_NEWER_STATE;
	else if (error == ENODEV)
		failure.why = "it is not on an hsmfs mount";
	return failure;
}

void report_error(const char *verb, const char *path, int error)
{
	const struct failure failure = failure_of(error);

	report_failure(verb, path, &failure);
}

size_t failure_count(void)
{
	return failures;
}

char *failure_text(const struct failure *failure)
{
	const char *why = failure->why ? failure->why : hsmfs_reason_text(failure->reason);

	if (!why)
		why = strerror(failure->error);
	if (failure->note && *failure->note)
		return format_text("%s (copytool: %s)", why, failure->note);
	return format_text("%s", why);
}

char *vformat_text(const char *format, va_list args)
{
	char *text;

	return must_have(vasprintf(&text, format, args) < 0 ? NULL : text);
}

char *format_text(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = vformat_text(format, args);
	va_end(args);
	return text;
}

static bool prints_to_terminal(void)
{
	static int answer = -1;

	if (answer < 0)
		answer = isatty(STDOUT_FILENO);
	return answer;
}

void print(const char *format, ...)
{
	va_list args;

	if (prints_to_terminal())
		progress_hide();
	va_start(args, format);
	check_output(vprintf(format, args));
	va_end(args);
}

void print_text(const char *text)
{
	char *escaped = dialect_escape(STDOUT_FILENO, text);

	print("%s", escaped);
	free(escaped);
}

void print_line(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = vformat_text(format, args);
	va_end(args);
	print_text(text);
	print_end();
	free(text);
}

void print_end(void)
{
	print("%c", listing_style.nul ? '\0' : '\n');
}

void print_name(const char *path)
{
	print_text(path);
	print(": ");
}

int exit_status(void)
{
	flush_output();
	return first_error;
}

void *must_have(void *allocation)
{
	if (!allocation) {
		log_error("out of memory; free some, or name fewer files at a time");
		exit(ENOMEM);
	}
	return allocation;
}
