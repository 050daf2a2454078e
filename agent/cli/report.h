/* SPDX-License-Identifier: GPL-2.0 */
/* Output, complaints, and the exit status that they add up to. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include <stdarg.h>

#include <hsmfs/hsmfs.h>

#define FROZEN "the filesystem is frozen; try again after 'fsfreeze --unfreeze'"

/* All but the error may be left out. */
struct failure {
	int error; /* a positive errno */
	enum hsmfs_reason reason;
	const char *why; /* stands in for the reason's text; as "CAUSE; REMEDY", for advice too */
	const char *note; /* the copytool's; not NULL if this is how a request ended */
};

/* What the errno of a call on a file says by itself. */
struct failure failure_of(int error);

/*
 * Writes "cannot VERB 'PATH': REASON; ADVICE (copytool: NOTE): STRERROR", or under
 * Lustre's names the command's lustre_message for @verb, if it has one.
 */
void report_failure(const char *verb, const char *path, const struct failure *failure);
/* The same where Lustre's message names a second thing. */
void report_failure_at(const char *verb, const char *path, const char *where,
		       const struct failure *failure);
/* The same for a call that gave only an errno. */
void report_error(const char *verb, const char *path, int error);

/* How many failures have been reported. */
size_t failure_count(void);
/* The reason, or else the errno, and the note, for free(). */
char *failure_text(const struct failure *failure);

/* printf() that remembers a write error. */
__attribute__((format(printf, 1, 2))) void print(const char *format, ...);
/* Prints one line, all of it escaped. */
__attribute__((format(printf, 1, 2))) void print_line(const char *format, ...);
/* Ends a line, or with -0 a record. */
void print_end(void);
/* Prints a name, escaped as the dialect wants. */
void print_text(const char *text);
/* Starts a line of output with "PATH: ". */
void print_name(const char *path);

void flush_output(void);
/* Flushes the output. Returns the errno of the first failure, or 0. */
int exit_status(void);

/* These return a string for free(), or exit. */
__attribute__((format(printf, 1, 0))) char *vformat_text(const char *format, va_list args);
__attribute__((format(printf, 1, 2))) char *format_text(const char *format, ...);

static inline const char *plural(unsigned long long count, const char *one, const char *several)
{
	return count == 1 ? one : several;
}

/* Returns what was allocated, or exits. */
__attribute__((returns_nonnull)) void *must_have(void *allocation);

#endif
