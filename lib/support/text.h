/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reads a file or a pipe line by line, whichever system wrote it. Lines end with
 * LF or CRLF, or with the input. UTF-16 of either byte order, with or without a
 * mark, comes out as UTF-8, and a UTF-8 mark is dropped. All other input is bytes,
 * and passes unchanged. The first 4 KiB are read before the first line is given.
 */
#ifndef SUPPORT_TEXT_H
#define SUPPORT_TEXT_H

#include <stdbool.h>

/* In bytes as they are given out, without the line's end. */
#define TEXT_LINE_MAX 20000

enum text_kind {
	TEXT_LINES,
	TEXT_NAMES, /* lines that keep every CR, even a last one, as a name may have it */
	TEXT_NUL_SEPARATED, /* bytes only, and a "line" may hold CR and LF */
};

struct text_reader;

/* @fd stays the caller's. Returns NULL if there is no memory. */
struct text_reader *text_open(int fd, enum text_kind kind);
void text_close(struct text_reader *reader);

/*
 * Returns 1 and a string, which may be empty and is the caller's to change until the
 * next call; or 0 at the end; or a negative errno, as every later call then does.
 * -EILSEQ is for UTF-32, broken UTF-16, a NUL or a CR alone, and -E2BIG for a long line.
 */
int text_read(struct text_reader *reader, char **line);

/* Of the line that was last given or refused, from 1. It is 0 after a failed read(2). */
unsigned long text_line_number(const struct text_reader *reader);
/* Whether the line that was last given had no end of its own, and so may have been cut short. */
bool text_line_is_open(const struct text_reader *reader);
/* The cause of the failure, to follow "FILE:LINE: ". */
const char *text_problem(const struct text_reader *reader);

#endif
