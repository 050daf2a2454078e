// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "cli/daemon.h"
#include "cli/report.h"
#include "phrase.h"

struct held {
	struct held *next;
	char *text;
};

static struct held *latest;

const char *phrase_from(char *text)
{
	struct held *held = must_have(malloc(sizeof(*held)));

	*held = (struct held){ latest, text };
	latest = held;
	return text;
}

const char *phrase(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = vformat_text(format, args);
	va_end(args);
	return phrase_from(text);
}

const char *phrase_count(json_int_t count, const char *noun)
{
	return phrase("%lld %s%s", count, noun, plural(count, "", "s"));
}

const char *phrase_join(const char *first, const char *separator, const char *second)
{
	return phrase("%s%s%s", first, *first && *second ? separator : "", second);
}

const char *phrase_field(const json_t *object, const char *key)
{
	if (json_object_get(object, phrase("%s_hex", key)))
		return phrase_from(field_text(object, key));
	return field_word(object, key);
}

void phrases_free(void)
{
	while (latest) {
		struct held *held = latest;

		latest = held->next;
		free(held->text);
		free(held);
	}
}
