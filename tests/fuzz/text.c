// SPDX-License-Identifier: GPL-2.0
/* The reader of lines. */
#include <fcntl.h>
#include <iconv.h>

#include "support/text.h"

#include "fuzz.h"

/* Returns the lines, each with a newline, or NULL if the input is refused. */
static char *lines_of(const void *data, size_t size)
{
	int fd = open(fuzz_file(data, size), O_RDONLY), status;
	struct text_reader *reader = text_open(fd, TEXT_LINES);
	char *lines = calloc(2, size + 1), *end = lines, *line;
	unsigned long count = 0;

	while ((status = text_read(reader, &line)) > 0) {
		check(strlen(line) <= TEXT_LINE_MAX && !strpbrk(line, "\r\n"));
		end += sprintf(end, "%s\n", line);
		count++;
	}
	check(!status || status == -EILSEQ || status == -E2BIG);
	check(text_line_number(reader) == count + !!status);
	text_close(reader);
	close(fd);
	if (!status)
		return lines;
	free(lines);
	return NULL;
}

/* Without a mark or a NUL, only the CR of a line's end may go. */
static void check_bytes_are_kept(const uint8_t *data, size_t size, const char *lines)
{
	if (!size || *data >= 0xef || memchr(data, '\0', size))
		return;
	for (size_t i = 0; i < size; i++)
		check(data[i] == '\r' || data[i] == (uint8_t)*lines++);
	check(!*lines || !strcmp(lines, "\n"));
}

static void check_same_in(const char *encoding, char *lines)
{
	size_t left = strlen(lines), room = 2 * left + 2;
	char *encoded = malloc(room), *from = lines, *to = encoded, *again;
	iconv_t encoder = iconv_open(encoding, "UTF-8");

	if (!iconv(encoder, &from, &left, &to, &room)) {
		again = lines_of(encoded, to - encoded);
		check(again && !strcmp(again, lines));
		free(again);
	}
	iconv_close(encoder);
	free(encoded);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *lines = lines_of(data, size);

	if (!lines)
		return 0;
	fuzz_accepted++;
	check_bytes_are_kept(data, size, lines);
	check_same_in("UTF-16", lines);
	free(lines);
	return 0;
}

void fuzz_seeds(void)
{
	fuzz_seed_text("one\r\n\ntwo \xc3\xa9\xf0\x9f\x98\x80\nthree");
	fuzz_seed_text("\xef\xbb\xbf[archive 1]\r\n\xff\n");
	fuzz_seed("\xff\xfex\0\r\0\n\0\x3d\xd8\0\xdey\0", 14);
	fuzz_seed("\0x\0y\0\n\xd8\x3d\xde\0\0\n", 12);
}
