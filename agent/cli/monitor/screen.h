/* SPDX-License-Identifier: GPL-2.0 */
/* Rows of a label and a text. On a terminal they are wrapped to its width, and coloured. */
#ifndef CLI_SCREEN_H
#define CLI_SCREEN_H

#include <stdbool.h>

enum tone {
	TONE_PLAIN,
	TONE_HEADING,
	TONE_GOOD,
	TONE_WARNING,
	TONE_BAD,
};

/* Whether output goes to a terminal that can move its cursor. */
bool screen_can_redraw(void);

/* Texts start in column @indent. With @redraw they replace the last screen, as far as they fit. */
void screen_begin(unsigned int indent, bool redraw);
/* Escapes @text. With a NULL @label it starts in the first column. */
void screen_row(const char *label, enum tone tone, const char *text);
/* Returns whether any row was a warning or bad. */
bool screen_shows_trouble(void);
void screen_end(void);

#endif
