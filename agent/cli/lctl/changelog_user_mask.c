// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <strings.h>

#include "changelog_user_mask.h"
#include "cli/buffer.h"
#include "cli/report.h"

#define SEPARATORS " \t\n,"

static bool is_named(const char *word, size_t length, const char *name)
{
	return strlen(name) == length && !strncasecmp(word, name, length);
}

static uint32_t types_named(const char *word, size_t length)
{
	for (int type = 0; type < CL_LAST; type++)
		if (is_named(word, length, changelog_type2str(type)))
			return 1U << type;
	if (is_named(word, length, "ALL"))
		return CHANGELOG_ALLMASK;
	return is_named(word, length, "DEFAULT") ? CHANGELOG_DEFMASK : 0;
}

static bool is_sign(char letter)
{
	return letter == '+' || letter == '-';
}

int changelog_mask_parse(const char *text, uint32_t *mask)
{
	bool adding = true;
	uint32_t result;

	text += strspn(text, SEPARATORS);
	result = is_sign(*text) ? *mask : 0;
	do {
		uint32_t types;
		size_t length;

		if (is_sign(*text)) {
			adding = *text++ == '+';
			text += strspn(text, " \t");
		}
		length = strcspn(text, SEPARATORS "+-");
		types = types_named(text, length);
		if (!types)
			return -EINVAL;
		result = adding ? result | types : result & ~types;
		text += length + strspn(text + length, SEPARATORS);
	} while (*text);
	*mask = result | CHANGELOG_MINMASK;
	return 0;
}

char *changelog_mask_text(uint32_t mask, const char *separator)
{
	struct buffer text = {};

	buffer_append_text(&text, "");
	for (int type = 0; type < CL_LAST; type++) {
		if (!(mask & 1U << type))
			continue;
		if (text.length)
			buffer_append_text(&text, separator);
		buffer_append_text(&text, changelog_type2str(type));
	}
	return text.bytes;
}
