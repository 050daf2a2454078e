// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "last_words.h"

/* Emptying a pipe in one read keeps its lines whole. */
#define PIPE_CAPACITY 65536

int last_words_open(int ends[2])
{
	if (pipe2(ends, O_CLOEXEC))
		return -1;
	fcntl(ends[0], F_SETPIPE_SZ, PIPE_CAPACITY);
	fcntl(ends[0], F_SETOWN, getpid());
	fcntl(ends[0], F_SETSIG, SIGCHLD);
	fcntl(ends[0], F_SETFL, O_NONBLOCK | O_ASYNC);
	return 0;
}

/* A standard error that does not drain loses lines, and does not stop the daemon. */
static void pass_on(const char *text, size_t length)
{
	struct pollfd out = { .fd = STDERR_FILENO, .events = POLLOUT };

	while (length && poll(&out, 1, 0) > 0 && out.revents == POLLOUT) {
		size_t piece = MIN(length, PIPE_BUF);
		const char *line_end = memrchr(text, '\n', piece);
		ssize_t written;

		if (line_end)
			piece = line_end + 1 - text;
		written = write(out.fd, text, piece);
		if (written <= 0)
			return;
		text += written;
		length -= written;
	}
}

void last_words_relay(int read_end, char words[LAST_WORDS_SIZE])
{
	static char text[PIPE_CAPACITY + 1];
	ssize_t length = read(read_end, text, PIPE_CAPACITY);
	const char *line;

	if (length <= 0)
		return;
	pass_on(text, length);
	while (length && text[length - 1] == '\n')
		length--;
	text[length] = '\0';
	line = memrchr(text, '\n', length);
	line = line ? line + 1 : text;
	if (line[0] == '<' && line[1] && line[2] == '>')
		line += strlen("<N>");
	if (*line)
		snprintf(words, LAST_WORDS_SIZE, "%.*s", LAST_WORDS_SIZE - 1, line);
}
