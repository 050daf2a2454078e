/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What Lustre's copytool takes from libcfs. */
#ifndef _LIBCFS_UTIL_STRING_H_
#define _LIBCFS_UTIL_STRING_H_

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Lustre's configure sets this. Without it, that tool's lstddef.h clashes with the C library. */
#ifndef HAVE_COPY_FILE_RANGE
#define HAVE_COPY_FILE_RANGE 1
#endif

/* As snprintf(), but returns the length that it stored. */
__attribute__((__format__(__printf__, 3, 4))) static inline int scnprintf(char *text, size_t size,
									  const char *format, ...)
{
	va_list arguments;
	int length;

	va_start(arguments, format);
	length = vsnprintf(text, size, format, arguments);
	va_end(arguments);
	if (length < 0 || !size)
		return 0;
	return (size_t)length < size ? length : (int)(size - 1);
}

#endif
