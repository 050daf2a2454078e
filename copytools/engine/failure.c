// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "engine/failure.h"

int fail(struct failure *failure, enum failure_kind kind, int error, const char *format, ...)
{
	va_list args;

	failure->error = error;
	failure->kind = kind;
	va_start(args, format);
	vsnprintf(failure->note, sizeof(failure->note), format, args);
	va_end(args);
	return -error;
}

static enum failure_kind kind_of(int error)
{
	switch (error) {
	case ENOSPC:
	case EDQUOT:
	case EFBIG:
	case E2BIG:
	case EEXIST:
	case ECANCELED:
		return FAILURE_FINAL;
	default:
		return FAILURE_TRANSIENT;
	}
}

int fail_errno(struct failure *failure, int error, const char *format, ...)
{
	char what[HSMFS_NOTE_SIZE], cause[64];
	va_list args;

	va_start(args, format);
	vsnprintf(what, sizeof(what), format, args);
	va_end(args);
	return fail(failure, kind_of(error), error, "%s: %s", what,
		    strerror_r(error, cause, sizeof(cause)));
}

int fail_about(struct failure *failure, const char *subject)
{
	const struct failure cause = *failure;

	return fail(failure, cause.kind, cause.error, "%s: %s", subject, cause.note);
}
