// SPDX-License-Identifier: LGPL-2.1-or-later
#include <ctype.h>
#include <fcntl.h>
#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/sections.h"
#include "support/spelling.h"
#include "support/text.h"

#define BLANKS " \t\f\v"
#define NAME_LENGTH_MAX 255

struct reading {
	struct sections *sections;
	const struct section_kind *kinds;
	const struct section_kind *kind; /* of the open section */
	char name[NAME_LENGTH_MAX + 1];
	void *seen; /* a tree of struct seen_key */
};

struct seen_key {
	unsigned long line;
	char identity[];
};

bool sections_refuse(struct sections *sections, const char *format, ...)
{
	int used = snprintf(sections->problem, PROBLEM_SIZE, "%.200s:%.0lu%s ", sections->file,
			    sections->line, sections->line ? ":" : "");
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(sections->problem + used, PROBLEM_SIZE - used, format, arguments);
	va_end(arguments);
	return false;
}

static char *trim(char *text)
{
	size_t length = strlen(text);

	while (length && strchr(BLANKS, text[length - 1]))
		text[--length] = '\0';
	return text + strspn(text, BLANKS);
}

static char *without_comment(char *line)
{
	line = trim(line);
	if (*line == '#' || *line == ';')
		*line = '\0';
	for (char *mark = strchr(line, ';'); mark; mark = strchr(mark + 1, ';')) {
		if (strchr(BLANKS, mark[-1])) {
			*mark = '\0';
			break;
		}
	}
	return trim(line);
}

static bool refuse_section(struct reading *reading, const char *title, const char *word)
{
	char known[PROBLEM_SIZE / 2] = "";

	for (const struct section_kind *kind = reading->kinds; kind->word; kind++) {
		bool near = is_near_miss(word, kind->word);
		size_t used = near ? 0 : strlen(known);

		snprintf(known + used, sizeof(known) - used, "%s[%s%s%s]", used ? " or " : "",
			 kind->word, kind->placeholder ? " " : "", kind->placeholder ?: "");
		if (near)
			break;
	}
	return sections_refuse(reading->sections, "[%.100s]: no such section; did you mean %s?",
			       title, known);
}

static bool read_header(struct reading *reading, char *line)
{
	const struct section_kind *kind = reading->kinds;
	char *end = strchr(line, ']'), *title, *name;
	char word[NAME_LENGTH_MAX + 1];
	size_t length;

	if (!end)
		return sections_refuse(reading->sections, "%.100s: the ']' is missing", line);
	*end++ = '\0';
	title = trim(line + 1);
	end = trim(end);
	if (*end && *end != '#' && *end != ';')
		return sections_refuse(reading->sections, "[%.100s]: '%.100s' needs its own line",
				       title, end);
	if (strlen(title) > NAME_LENGTH_MAX)
		return sections_refuse(reading->sections, "[%.100s...]: longer than %d bytes",
				       title, NAME_LENGTH_MAX);
	length = strcspn(title, BLANKS);
	snprintf(word, sizeof(word), "%.*s", (int)length, title);
	name = trim(title + length);
	while (kind->word && strcasecmp(word, kind->word))
		kind++;
	if (!kind->word || !*name != !kind->placeholder)
		return refuse_section(reading, title, word);
	reading->kind = kind;
	/* [archive 01] is [archive 1]. */
	strcpy(reading->name, name + (name[strspn(name, "0123456789")] ? 0 : strspn(name, "0")));
	return !kind->begin || kind->begin(reading->sections, name);
}

static int compare_keys(const void *a, const void *b)
{
	const struct seen_key *first = a, *second = b;

	return strcasecmp(first->identity, second->identity);
}

static bool is_first_use(struct reading *reading, const char *key)
{
	const char *word = reading->kind->word;
	struct seen_key *entry, **found = NULL;

	entry = malloc(sizeof(*entry) + strlen(word) + strlen(reading->name) + strlen(key) + 3);
	if (entry) {
		entry->line = reading->sections->line;
		sprintf(entry->identity, "%s %s]%s", word, reading->name, key);
		found = tsearch(entry, &reading->seen, compare_keys);
	}
	if (found && *found == entry)
		return true;
	free(entry);
	if (!found)
		return sections_refuse(reading->sections, "out of memory");
	return sections_refuse(reading->sections, "%.100s: given twice; the first is on line %lu",
			       key, (*found)->line);
}

static bool read_key(struct reading *reading, char *line)
{
	char *separator = strpbrk(line, "=:"), *key;

	if (!separator || separator == line)
		return sections_refuse(reading->sections,
				       "expected [section] or key = value, not '%.100s'", line);
	*separator = '\0';
	key = trim(line);
	for (char *letter = key; *letter; letter++)
		*letter = tolower((unsigned char)*letter);
	if (!reading->kind)
		return sections_refuse(reading->sections, "%.100s: comes before any [section]",
				       key);
	if (!reading->kind->set)
		return true;
	return is_first_use(reading, key) &&
	       reading->kind->set(reading->sections, key, trim(separator + 1));
}

static bool read_lines(struct reading *reading, struct text_reader *text)
{
	for (;;) {
		char *line;
		int status = text_read(text, &line);

		reading->sections->line = text_line_number(text);
		if (status <= 0)
			return !status ||
			       sections_refuse(reading->sections, "%s", text_problem(text));
		line = without_comment(line);
		if (*line && !(*line == '[' ? read_header(reading, line) : read_key(reading, line)))
			return false;
	}
}

bool sections_read(struct sections *sections, const struct section_kind *kinds)
{
	struct reading reading = { .sections = sections, .kinds = kinds };
	int fd = open(sections->file, O_RDONLY | O_NOCTTY | O_CLOEXEC);
	struct text_reader *text = fd < 0 ? NULL : text_open(fd, TEXT_LINES);
	bool good;

	sections->line = 0;
	good = text ? read_lines(&reading, text) : sections_refuse(sections, "%m");
	tdestroy(reading.seen, free);
	text_close(text);
	if (fd >= 0)
		close(fd);
	return good;
}
