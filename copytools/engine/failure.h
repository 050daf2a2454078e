/* SPDX-License-Identifier: GPL-2.0 */
/* Why an action failed, in the form that the kernel takes. */
#ifndef ENGINE_FAILURE_H
#define ENGINE_FAILURE_H

#include <hsmfs/ioctl.h>

enum failure_kind {
	FAILURE_FINAL, /* trying again would not help */
	FAILURE_TRANSIENT,
	FAILURE_LOST, /* the stored copy is damaged or gone */
};

struct failure {
	int error; /* a positive errno */
	enum failure_kind kind;
	char note[HSMFS_NOTE_SIZE];
};

/* Each fills in @failure and returns -@error. */
int fail(struct failure *failure, enum failure_kind kind, int error, const char *format, ...)
	__attribute__((format(printf, 4, 5)));

/* For a failed system call: judges the kind by @error, and appends its text to the note. */
int fail_errno(struct failure *failure, int error, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Puts "@subject: " before the note. */
int fail_about(struct failure *failure, const char *subject);

#endif
