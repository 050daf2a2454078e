// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "buffer.h"
#include "report.h"

void buffer_append(struct buffer *buffer, const void *bytes, size_t length)
{
	if (buffer->length + length >= buffer->room) {
		buffer->room = 2 * (buffer->length + length + 1);
		buffer->bytes = must_have(realloc(buffer->bytes, buffer->room));
	}
	memcpy(buffer->bytes + buffer->length, bytes, length);
	buffer_cut(buffer, buffer->length + length);
}

void buffer_append_text(struct buffer *buffer, const char *text)
{
	buffer_append(buffer, text, strlen(text));
}

void buffer_cut(struct buffer *buffer, size_t length)
{
	buffer->length = length;
	if (buffer->bytes)
		buffer->bytes[length] = '\0';
}
