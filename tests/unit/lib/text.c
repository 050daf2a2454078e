// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <iconv.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

#include "support/text.h"

#define MARK "\xef\xbb\xbf"
#define ROOM (8 * TEXT_LINE_MAX)

/* Each line and a '|', then any "LINE: problem". No read() gets more than @piece bytes. */
static const char *transcript(enum text_kind kind, const char *bytes, size_t size, size_t piece)
{
	static char result[ROOM];
	struct text_reader *reader;
	char *end = result, *line;
	int ends[2], status;

	assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends), 0);
	if (!fork()) {
		close(ends[0]);
		for (size_t i = 0; i < size; i += piece)
			send(ends[1], bytes + i, size - i < piece ? size - i : piece, MSG_NOSIGNAL);
		_exit(0);
	}
	close(ends[1]);
	reader = text_open(ends[0], kind);
	*end = '\0';
	while ((status = text_read(reader, &line)) > 0)
		end += sprintf(end, "%s|", line);
	assert_int_equal(text_read(reader, &line), status);
	if (status)
		sprintf(end, "%lu: %s", text_line_number(reader), text_problem(reader));
	text_close(reader);
	close(ends[0]);
	wait(NULL);
	return result;
}

#define lines_of(literal) transcript(TEXT_LINES, literal, sizeof(literal) - 1, 1)

static const char *lines_in(const char *encoding, const char *text, size_t piece)
{
	static char encoded[ROOM];
	iconv_t encoder = iconv_open(encoding, "UTF-8");
	char *from = (char *)text, *to = encoded;
	size_t left = strlen(text), room = sizeof(encoded);

	assert_int_equal(iconv(encoder, &from, &left, &to, &room), 0);
	iconv_close(encoder);
	return transcript(TEXT_LINES, encoded, to - encoded, piece);
}

static void assert_always_reads(const char *text, const char *expected)
{
	static const char *const encodings[] = { "UTF-8", "UTF-16LE", "UTF-16BE" };
	static char marked[ROOM];

	sprintf(marked, MARK "%s", text);
	for (size_t i = 0; i < sizeof(encodings) / sizeof(*encodings); i++) {
		assert_string_equal(lines_in(encodings[i], text, 1), expected);
		assert_string_equal(lines_in(encodings[i], marked, 1024), expected);
	}
}

static void every_encoding_and_line_end_gives_the_same(void **state)
{
	(void)state;
	assert_always_reads("", "");
	assert_always_reads("a\n", "a|");
	assert_always_reads("one\n\n two\n", "one|| two|");
	assert_always_reads("one\r\n\r\n two\r\n", "one|| two|");
	assert_always_reads("one\r\n\n two ", "one|| two |");
	assert_always_reads("/données/😀.txt", "/données/😀.txt|");
	/* In UTF-16 these hold the bytes of NUL and LF. */
	assert_always_reads("一上一\n отчёт\n", "一上一| отчёт|");
}

static void other_bytes_pass_unchanged(void **state)
{
	(void)state;
	assert_string_equal(lines_of("caf\xe9\n\xff\xfe\x01\n" MARK "x"),
			    "caf\xe9|\xff\xfe\x01|" MARK "x|");
	assert_string_equal(transcript(TEXT_NUL_SEPARATED, "\xff\xfe\0a\r\n\r\0b", 9, 1),
			    "\xff\xfe|a\r\n\r|b|");
}

static void the_limit_counts_decoded_bytes(void **state)
{
	static char text[ROOM], expected[ROOM];
	char *end = stpcpy(text, "abc\n");

	(void)state;
	for (int i = 0; i < TEXT_LINE_MAX / 8; i++)
		end = stpcpy(end, "😀path");
	sprintf(expected, "abc|%.*s|", TEXT_LINE_MAX, text + 4);
	strcpy(end, "\r\n");
	assert_always_reads(text, expected);
	strcpy(end, "x\n");
	assert_always_reads(text, "abc|2: the line is longer than 20000 bytes");
	strcpy(end, "xyz");
	assert_always_reads(text, "abc|2: the line is longer than 20000 bytes");
}

static void what_cannot_be_read_is_named(void **state)
{
	static const char utf32[] = "1: the text is UTF-32; save it as UTF-8 or UTF-16";

	(void)state;
	assert_string_equal(lines_in("UTF-32LE", "a😀\n", 1), utf32);
	assert_string_equal(lines_in("UTF-32BE", "a\n", 1), utf32);
	assert_string_equal(lines_in("UTF-32LE", MARK "a\n", 1), utf32);
	assert_string_equal(lines_in("UTF-32BE", MARK "a\n", 1), utf32);
	assert_always_reads("a\nb\rc\r",
			    "a|2: the line has a CR alone; lines must end with LF or CRLF");
	assert_string_equal(lines_of("a\0\n\0\0\xd8x\0"),
			    "a|2: the UTF-16 text has a lone surrogate");
	assert_string_equal(lines_of("\xfe\xff\0a\xd8\0"),
			    "1: the UTF-16 text has a lone surrogate");
	assert_string_equal(lines_of("a\0\n\0b"),
			    "a|2: the UTF-16 text ends in the middle of a character");
	assert_string_equal(lines_of("./a\0./b\0./c\0"),
			    "1: the line is not text: it has a NUL byte");
	assert_string_equal(lines_of("one\nfour\n\0\0\0\0\0"),
			    "one|four|3: the line is not text: it has a NUL byte");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_encoding_and_line_end_gives_the_same),
		cmocka_unit_test(other_bytes_pass_unchanged),
		cmocka_unit_test(the_limit_counts_decoded_bytes),
		cmocka_unit_test(what_cannot_be_read_is_named),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
