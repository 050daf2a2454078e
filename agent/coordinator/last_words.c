// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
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

static void name_stream(int fd, char *name, size_t size)
{
	struct stat status = {};

	fstat(fd, &status);
	snprintf(name, size, "%llu:%llu", (unsigned long long)status.st_dev,
		 (unsigned long long)status.st_ino);
}

void last_words_redirect(int write_end)
{
	const char *journal = getenv("JOURNAL_STREAM");
	char name[48];

	/* Its lines still end in the journal, so it should still give them priorities. */
	name_stream(STDERR_FILENO, name, sizeof(name));
	if (journal && !strcmp(journal, name)) {
		name_stream(write_end, name, sizeof(name));
		setenv("JOURNAL_STREAM", name, 1);
	}
	dup2(write_end, STDERR_FILENO);
}

void last_words_relay(int read_end, char words[LAST_WORDS_SIZE])
{
	static char text[PIPE_CAPACITY + 1];
	ssize_t length = read(read_end, text, PIPE_CAPACITY);
	const char *line;

	if (length <= 0)
		return;
	fwrite(text, 1, length, stderr);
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
