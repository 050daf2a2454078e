// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/text.h"

#define BLOCK_SIZE 4096
#define QUOTE(number) #number
#define DIGITS(number) QUOTE(number)

enum encoding {
	UNDECIDED,
	BYTES,
	UTF16_LE,
	UTF16_BE,
	UTF32,
};

struct block {
	size_t start, end;
	char bytes[BLOCK_SIZE];
};

struct text_reader {
	int fd;
	enum text_kind kind;
	enum encoding encoding;
	iconv_t decoder; /* NULL for bytes */
	bool drained; /* read() has returned 0, which a terminal does only once */
	bool line_is_open;
	int error;
	const char *problem;
	unsigned long number;
	struct block raw, decoded;
	char line[TEXT_LINE_MAX + 2]; /* and a CR, and the NUL */
};

static int refuse(struct text_reader *reader, int error, const char *problem)
{
	reader->problem = problem;
	reader->error = -error;
	return -error;
}

static size_t unread(const struct block *block)
{
	return block->end - block->start;
}

static int read_more(struct text_reader *reader)
{
	struct block *raw = &reader->raw;
	ssize_t size;

	memmove(raw->bytes, raw->bytes + raw->start, unread(raw));
	raw->end = unread(raw);
	raw->start = 0;
	size = TEMP_FAILURE_RETRY(read(reader->fd, raw->bytes + raw->end, BLOCK_SIZE - raw->end));
	if (size < 0) {
		reader->number = 0;
		return refuse(reader, errno, NULL);
	}
	raw->end += size;
	reader->drained = !size;
	return 0;
}

static enum encoding take_mark(struct block *raw)
{
	static const struct {
		const char *bytes;
		size_t size;
		enum encoding encoding;
	} marks[] = {
		{ "\xff\xfe\0\0", 4, UTF32 }, { "\0\0\xfe\xff", 4, UTF32 },
		{ "\xff\xfe", 2, UTF16_LE },  { "\xfe\xff", 2, UTF16_BE },
		{ "\xef\xbb\xbf", 3, BYTES },
	};

	for (size_t i = 0; i < sizeof(marks) / sizeof(*marks); i++) {
		if (raw->end >= marks[i].size &&
		    !memcmp(raw->bytes, marks[i].bytes, marks[i].size)) {
			raw->start = marks[i].size;
			return marks[i].encoding;
		}
	}
	return UNDECIDED;
}

static uint32_t unit_at(const uint8_t *bytes, size_t width, bool big_endian)
{
	uint32_t unit = 0;

	for (size_t i = 0; i < width; i++)
		unit = unit << 8 | bytes[big_endian ? i : width - 1 - i];
	return unit;
}

static bool is_utf32(const uint8_t *bytes, size_t size, bool big_endian)
{
	for (size_t i = 0; i + 4 <= size; i += 4) {
		uint32_t unit = unit_at(bytes + i, 4, big_endian);

		if (!unit || unit > 0x10ffff)
			return false;
	}
	/* Two characters of UTF-16 can look like one of these: "a\n" is U+A0061. */
	for (size_t i = 0; i + 4 <= size; i += 4)
		if (unit_at(bytes + i, 4, big_endian) < 0x80)
			return true;
	return false;
}

/*
 * UTF-16 has mostly ASCII characters, or else line ends of its own. Neither holds for
 * bytes with a stray NUL or for a list from find -print0. Returns 0 for those.
 */
static size_t utf16_likeness(const uint8_t *bytes, size_t size, bool big_endian)
{
	size_t ascii = 0, line_ends = 0, byte_line_ends = 0;

	for (size_t i = 0; i + 2 <= size; i += 2) {
		uint32_t unit = unit_at(bytes + i, 2, big_endian);

		ascii += unit && unit < 0x80;
		line_ends += unit == '\n';
		byte_line_ends += unit != '\n' && memchr(bytes + i, '\n', 2);
	}
	if (ascii > size / 4 || (line_ends && ascii > byte_line_ends))
		return line_ends * BLOCK_SIZE + ascii;
	return 0;
}

static enum encoding guess(const uint8_t *bytes, size_t size)
{
	size_t little = utf16_likeness(bytes, size, false);
	size_t big = utf16_likeness(bytes, size, true);

	if (is_utf32(bytes, size, false) || is_utf32(bytes, size, true))
		return UTF32;
	if (!little && !big)
		return BYTES;
	return little >= big ? UTF16_LE : UTF16_BE;
}

/* A whole block is judged, so that the result does not depend on a pipe's timing. */
static int choose_encoding(struct text_reader *reader)
{
	struct block *raw = &reader->raw;
	iconv_t decoder;

	while (!reader->drained && raw->end < BLOCK_SIZE)
		if (read_more(reader))
			return reader->error;
	reader->encoding = take_mark(raw);
	if (reader->encoding == UNDECIDED)
		reader->encoding = guess((const uint8_t *)raw->bytes, raw->end);
	if (reader->encoding == UTF32)
		return refuse(reader, EILSEQ, "the text is UTF-32; save it as UTF-8 or UTF-16");
	if (reader->encoding == BYTES)
		return 0;
	decoder = iconv_open("UTF-8", reader->encoding == UTF16_LE ? "UTF-16LE" : "UTF-16BE");
	if (decoder == (iconv_t)-1)
		return refuse(reader, errno, "iconv cannot convert UTF-16 here; save it as UTF-8");
	reader->decoder = decoder;
	return 0;
}

/* A fault is reported only once all the text before it has been taken. */
static int decode(struct text_reader *reader)
{
	struct block *raw = &reader->raw, *decoded = &reader->decoded;
	char *from = raw->bytes + raw->start, *to = decoded->bytes;
	size_t left = unread(raw), room = BLOCK_SIZE;
	bool invalid = iconv(reader->decoder, &from, &left, &to, &room) == (size_t)-1 &&
		       errno == EILSEQ;

	raw->start = raw->end - left;
	decoded->start = 0;
	decoded->end = BLOCK_SIZE - room;
	if (decoded->end)
		return 0;
	if (invalid || (reader->drained && left > 1))
		return refuse(reader, EILSEQ, "the UTF-16 text has a lone surrogate");
	if (reader->drained && left)
		return refuse(reader, EILSEQ, "the UTF-16 text ends in the middle of a character");
	return 0;
}

/* Returns a block that has unread text, or NULL at the end or after a failure. */
static struct block *next_text(struct text_reader *reader)
{
	struct block *text = reader->decoder ? &reader->decoded : &reader->raw;

	while (!unread(text)) {
		if (reader->decoder && decode(reader))
			return NULL;
		if (!unread(text) && (reader->drained || read_more(reader)))
			return NULL;
	}
	return text;
}

static int check_line(struct text_reader *reader, size_t length)
{
	if (reader->kind != TEXT_NUL_SEPARATED && memchr(reader->line, '\0', length))
		return refuse(reader, EILSEQ, "the line is not text: it has a NUL byte");
	if (reader->kind == TEXT_LINES && memchr(reader->line, '\r', length))
		return refuse(reader, EILSEQ,
			      "the line has a CR alone; lines must end with LF or CRLF");
	if (length > TEXT_LINE_MAX)
		return refuse(reader, E2BIG,
			      "the line is longer than " DIGITS(TEXT_LINE_MAX) " bytes");
	return 0;
}

int text_read(struct text_reader *reader, char **line)
{
	const char separator = reader->kind == TEXT_NUL_SEPARATED ? '\0' : '\n';
	const char *end = NULL;
	struct block *text;
	size_t length = 0;

	if (reader->error)
		return reader->error;
	reader->number++;
	if (reader->encoding == UNDECIDED && choose_encoding(reader))
		return reader->error;
	while (!end && (text = next_text(reader))) {
		const char *start = text->bytes + text->start;
		size_t room = TEXT_LINE_MAX + 1 - length, size;

		end = memchr(start, separator, unread(text));
		size = end ? (size_t)(end - start) : unread(text);
		memcpy(reader->line + length, start, size < room ? size : room);
		if (size > room)
			return check_line(reader, TEXT_LINE_MAX + 1);
		length += size;
		text->start += size + !!end;
	}
	if (reader->error || (!end && !length)) {
		reader->number -= !reader->error;
		return reader->error;
	}
	if (reader->kind == TEXT_LINES && length && reader->line[length - 1] == '\r')
		length--;
	reader->line[length] = '\0';
	reader->line_is_open = !end;
	*line = reader->line;
	return check_line(reader, length) ? reader->error : 1;
}

struct text_reader *text_open(int fd, enum text_kind kind)
{
	struct text_reader *reader = calloc(1, sizeof(*reader));

	if (!reader)
		return NULL;
	reader->fd = fd;
	reader->kind = kind;
	reader->encoding = kind == TEXT_NUL_SEPARATED ? BYTES : UNDECIDED;
	return reader;
}

void text_close(struct text_reader *reader)
{
	if (reader && reader->decoder)
		iconv_close(reader->decoder);
	free(reader);
}

unsigned long text_line_number(const struct text_reader *reader)
{
	return reader->number;
}

bool text_line_is_open(const struct text_reader *reader)
{
	return reader->line_is_open;
}

const char *text_problem(const struct text_reader *reader)
{
	return reader->problem ? reader->problem : strerror(-reader->error);
}
