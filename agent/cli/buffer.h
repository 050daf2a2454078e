/* SPDX-License-Identifier: GPL-2.0 */
/* Bytes that grow. A zeroed buffer is empty. */
#ifndef CLI_BUFFER_H
#define CLI_BUFFER_H

#include <stddef.h>

struct buffer {
	char *bytes; /* for free(); a NUL follows the last */
	size_t length;
	size_t room;
};

void buffer_append(struct buffer *buffer, const void *bytes, size_t length);
void buffer_append_text(struct buffer *buffer, const char *text);
void buffer_cut(struct buffer *buffer, size_t length);

#endif
