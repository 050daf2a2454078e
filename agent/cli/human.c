// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "buffer.h"
#include "human.h"
#include "report.h"

#define PLAIN_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.,/:@%="

struct human human_size(uint64_t bytes)
{
	const char *unit = "KMGTPE";
	double scaled = bytes / 1024.0;
	struct human size;

	for (; scaled >= 1023.5; unit++)
		scaled /= 1024;
	if (bytes < 1024)
		snprintf(size.text, sizeof(size.text), "%" PRIu64 " B", bytes);
	else
		snprintf(size.text, sizeof(size.text), "%.*f %ciB", scaled < 99.95, scaled, *unit);
	return size;
}

struct human human_duration(uint64_t seconds)
{
	const uint64_t minutes = seconds / 60, hours = minutes / 60, days = hours / 24;
	struct human time;

	if (days)
		snprintf(time.text, sizeof(time.text), "%" PRIu64 "d%02dh", days,
			 (int)(hours % 24));
	else if (hours)
		snprintf(time.text, sizeof(time.text), "%dh%02dm", (int)hours, (int)(minutes % 60));
	else if (minutes)
		snprintf(time.text, sizeof(time.text), "%dm%02ds", (int)minutes,
			 (int)(seconds % 60));
	else
		snprintf(time.text, sizeof(time.text), "%ds", (int)seconds);
	return time;
}

char *shell_quote(const char *text)
{
	char *escaped = must_have(hsmfs_escape(text));
	/* Inside $'...' the shell undoes what hsmfs_escape() does. */
	const char *opening = strcmp(escaped, text) ? "$'" : "'";
	const bool is_plain = *text && !text[strspn(text, PLAIN_CHARACTERS)];
	struct buffer word = { 0 };

	free(escaped);
	buffer_append_text(&word, is_plain ? "" : opening);
	for (; *text; text++) {
		buffer_append(&word, text, 1);
		if (*text == '\'') {
			buffer_append_text(&word, "\"'\"");
			buffer_append_text(&word, opening);
		}
	}
	buffer_append_text(&word, is_plain ? "" : "'");
	return word.bytes;
}

char *shell_word(const char *name)
{
	char *path = format_text("%s%s", *name == '-' ? "./" : "", name);
	char *word = shell_quote(path);

	free(path);
	return word;
}
