// SPDX-License-Identifier: LGPL-2.1-or-later
/* Making names safe to print. The result does not depend on the locale. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <hsmfs/hsmfs.h>

#define ESCAPE_LENGTH (sizeof("\\xNN") - 1)

/* Returns the length of the UTF-8 character at @text, or 0 if none starts there. */
static size_t decode(const unsigned char *text, uint32_t *code)
{
	static const uint32_t smallest[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	size_t length = 0;

	while (length < 8 && (text[0] & (0x80 >> length)))
		length++;
	*code = text[0] & (0x7f >> length);
	if (!length)
		return 1;
	if (length == 1 || length > 4)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (text[i] & 0x3f);
	}
	if (*code < smallest[length] || *code > 0x10ffff || (*code >= 0xd800 && *code <= 0xdfff))
		return 0;
	return length;
}

/* Beside C0 and C1, the characters that break a line or reverse the text after them. */
static bool is_control(uint32_t code)
{
	return code < 0x20 || (code >= 0x7f && code <= 0x9f) ||
	       (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
}

static char *put_escaped(char *out, unsigned char byte)
{
	if (byte == '\n')
		return stpcpy(out, "\\n");
	if (byte == '\\')
		return stpcpy(out, "\\\\");
	return out + sprintf(out, "\\x%02x", byte);
}

char *hsmfs_escape(const char *name)
{
	const unsigned char *in = (const unsigned char *)name;
	char *escaped = reallocarray(NULL, strlen(name) + 1, ESCAPE_LENGTH);
	char *out = escaped;

	if (!escaped)
		return NULL;
	while (*in) {
		uint32_t code;
		size_t length = decode(in, &code);

		if (!length || is_control(code) || code == '\\') {
			out = put_escaped(out, *in++);
		} else {
			out = mempcpy(out, in, length);
			in += length;
		}
	}
	*out = '\0';
	return escaped;
}
