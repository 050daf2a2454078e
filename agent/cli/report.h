/* SPDX-License-Identifier: GPL-2.0 */
/* Output, complaints, and the exit status that they add up to. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include <hsmfs/hsmfs.h>

/* All but the error may be left out. */
struct failure {
	int error; /* a positive errno */
	enum hsmfs_reason reason;
	const char *why; /* stands in for the reason's own text and advice */
	const char *note; /* the copytool's */
};

/* Writes "cannot VERB 'PATH': REASON; ADVICE (copytool: NOTE): STRERROR". */
void report_failure(const char *verb, const char *path, const struct failure *failure);
/* The same for a call that gave only an errno. */
void report_error(const char *verb, const char *path, int error);

/* printf() that remembers a write error. */
__attribute__((format(printf, 1, 2))) void print(const char *format, ...);
/* Starts a line of output with "PATH: ". */
void print_name(const char *path);

/* Flushes the output. Returns the errno of the first failure, or 0. */
int exit_status(void);

/* Returns what was allocated, or exits. */
__attribute__((returns_nonnull)) void *must_have(void *allocation);

#endif
