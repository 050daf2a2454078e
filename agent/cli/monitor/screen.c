// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <locale.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <wchar.h>

#include "cli/report.h"
#include "screen.h"

#define DEFAULT_COLUMNS 80
#define NARROWEST_TEXT 12

#define GO_HOME "\033[H"
#define ERASE_LINE "\033[K"
#define ERASE_BELOW "\033[J"
#define NO_COLOUR "\033[m"

static const char *const colours[] = {
	[TONE_HEADING] = "\033[1m",
	[TONE_GOOD] = "\033[32m",
	[TONE_WARNING] = "\033[33m",
	[TONE_BAD] = "\033[31m",
};

static struct screen {
	int indent, columns;
	int lines_left;
	bool redraw, coloured, trouble;
} screen;

bool screen_can_redraw(void)
{
	return isatty(STDOUT_FILENO) && strcmp(getenv("TERM") ?: "", "dumb");
}

void screen_begin(unsigned int indent, bool redraw)
{
	struct winsize size = {};

	/* Escaped text is UTF-8 whatever the user's locale is. */
	setlocale(LC_CTYPE, "C.UTF-8");
	screen = (struct screen){ .indent = indent, .columns = INT_MAX, .lines_left = INT_MAX };
	if (!ioctl(STDOUT_FILENO, TIOCGWINSZ, &size))
		screen.columns = size.ws_col ?: DEFAULT_COLUMNS;
	screen.coloured = screen_can_redraw() && !*(getenv("NO_COLOR") ?: "");
	screen.redraw = redraw;
	if (redraw && size.ws_row > 1)
		screen.lines_left = size.ws_row - 1;
	if (redraw)
		print(GO_HOME);
}

/* How many bytes of @text go in @room columns: up to a blank if there is one, and at least one. */
static int fitting(const char *text, int room)
{
	int length = 0, at_blank = 0;

	while (text[length]) {
		wchar_t character = L'?';
		int size = mbtowc(&character, text + length, MB_CUR_MAX);

		if (character == L' ')
			at_blank = length;
		room -= abs(wcwidth(character));
		if (room < 0 && length)
			return at_blank ?: length;
		length += size > 0 ? size : 1;
	}
	return length;
}

static void put_line(const char *label, int indent, enum tone tone, const char *text, int length)
{
	const char *colour = screen.coloured ? colours[tone] : NULL;

	if (screen.lines_left-- <= 0)
		return;
	/* Erasing comes first: after a full line it would take the last character. */
	print("%s%-*s%s%.*s%s\n", screen.redraw ? ERASE_LINE : "", indent, label, colour ?: "",
	      length, text, colour ? NO_COLOUR : "");
}

void screen_row(const char *label, enum tone tone, const char *text)
{
	char *escaped = must_have(hsmfs_escape(text));
	int indent = label ? screen.indent : 0;
	const char *rest = escaped;

	screen.trouble |= tone >= TONE_WARNING;
	if (label && screen.columns < indent + NARROWEST_TEXT)
		indent = 1;
	if (label && (int)strlen(label) >= indent) {
		put_line("", 0, TONE_PLAIN, label, strlen(label));
		label = NULL;
	}
	do {
		int length = fitting(rest, screen.columns - indent);

		put_line(label ?: "", indent, tone, rest, length);
		label = NULL;
		rest += length + (rest[length] == ' ');
	} while (*rest);
	free(escaped);
}

bool screen_shows_trouble(void)
{
	return screen.trouble;
}

void screen_end(void)
{
	if (screen.redraw)
		print(ERASE_BELOW);
	flush_output();
}
