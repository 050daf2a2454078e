// SPDX-License-Identifier: GPL-2.0
/* Each file's recent history, and what a failure prints. */
#include <errno.h>
#include <glob.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "model.h"

void record(const struct actor *actor, int file, const char *format, ...)
{
	struct file_record *entry = &board->files[file];
	char *line = entry->history[entry->lines++ % HISTORY];
	const size_t room = sizeof(*entry->history);
	int used = snprintf(line, room, "%ld ms, thread %d: ", now_ms(), actor->id);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(line + used, room - used, format, arguments);
	va_end(arguments);
}

static void print_history(int file, unsigned int most)
{
	const struct file_record *entry = &board->files[file];
	const unsigned int end = entry->lines;

	for (unsigned int i = end > most ? end - most : 0; i < end; i++)
		fprintf(stderr, "file %d, %s\n", file, entry->history[i % HISTORY]);
}

void print_last_operations(void)
{
	for (int file = 0; file < FILES; file++)
		print_history(file, 4);
}

void fail(int file, const char *format, ...)
{
	va_list arguments;

	/* The first to fail tells the story. */
	if (atomic_exchange(&board->failed, true))
		for (;;)
			pause();
	if (file != NO_FILE)
		print_history(file, HISTORY);
	fprintf(stderr, "model: seed %" PRIu64 ", %ld ms, after %lu operations: ", settings.seed,
		now_ms(), board->counts[OPERATIONS]);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	_exit(1);
}

long must(long result, int file, const char *call)
{
	if (result < 0)
		fail(file, "%s: %s", call, strerror(errno));
	return result;
}

/* One line for each thread. */
static void print_stack(const char *path)
{
	FILE *stack = fopen(path, "r");
	char frame[128];
	int depth = 0;

	if (!stack)
		return;
	while (fscanf(stack, "%*s %127[^+\n]%*[^\n]", frame) == 1) {
		/* An idle kernel thread. */
		if (!depth && (strstr(frame, "_thread") || strstr(frame, "kthread")))
			break;
		fprintf(stderr, "%s %s", depth++ ? "" : path, frame);
	}
	if (depth)
		fputc('\n', stderr);
	fclose(stack);
}

void print_kernel_stacks(void)
{
	glob_t found;

	if (glob("/proc/[0-9]*/task/*/stack", 0, NULL, &found))
		return;
	for (size_t i = 0; i < found.gl_pathc; i++)
		print_stack(found.gl_pathv[i]);
	globfree(&found);
}
