// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "progress.h"
#include "progress_line.h"
#include "report.h"

#define ERASE "\r\033[K"
#define DEFAULT_WIDTH 80
#define QUIET_SECONDS 0.3 /* before the bar first appears, and after a message */
#define FRAME_SECONDS 0.1
#define WINDOW_SECONDS 15 /* the rate is that of the last one to two of these */
#define SIGNAL_POLL_NS 200000000

struct sample {
	double time;
	struct amount done;
};

static struct {
	FILE *real_stderr; /* NULL outside a stage, and if no bar is wanted */
	const char *label;
	struct amount done, total;
	uint64_t in_flight;
	double start, due;
	struct sample older, newer;
} bar;

/* The handler of a signal reads these. */
static atomic_bool is_shown;
static char *_Atomic farewell;

/* A signal mask does not stop find_stuck_signal(), so that needs this lock to say farewell. */
static pthread_mutex_t hold_lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned int holds;
static sigset_t mask_before_hold;

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

/* Safe in a signal handler. */
static void write_text(const char *text)
{
	const int saved_errno = errno;

	if (write(STDERR_FILENO, text, strlen(text)) < 0)
		errno = saved_errno;
}

static bool has_terminal(void)
{
	const char *terminal = getenv("TERM");
	struct stat out;

	/* What reads a pipe is likely to write to the same terminal. */
	return isatty(STDERR_FILENO) && !(terminal && !strcmp(terminal, "dumb")) &&
	       !fstat(STDOUT_FILENO, &out) && !S_ISFIFO(out.st_mode) && !S_ISSOCK(out.st_mode);
}

bool progress_is_wanted(void)
{
	static int answer = -1;

	if (answer < 0)
		answer = has_terminal();
	return answer;
}

void progress_hide(void)
{
	if (atomic_exchange(&is_shown, false))
		write_text(ERASE);
	bar.due = now() + QUIET_SECONDS;
}

static ssize_t write_message(void *cookie, const char *bytes, size_t length)
{
	(void)cookie;
	progress_hide();
	return fwrite(bytes, 1, length, bar.real_stderr);
}

/* Whoever writes to stderr, the library included, thus erases the bar first. */
static void intercept_stderr(void)
{
	static FILE *interceptor;

	if (!interceptor) {
		interceptor = must_have(
			fopencookie(NULL, "w", (cookie_io_functions_t){ .write = write_message }));
		setbuf(interceptor, NULL);
		atexit(progress_end);
	}
	bar.real_stderr = stderr;
	stderr = interceptor;
}

void progress_begin(const char *label)
{
	progress_end();
	memset(&bar, 0, sizeof(bar));
	bar.label = label;
	bar.start = now();
	bar.due = bar.start + QUIET_SECONDS;
	bar.older.time = bar.start;
	bar.newer.time = bar.start;
	if (progress_is_wanted())
		intercept_stderr();
}

void progress_end(void)
{
	if (!bar.real_stderr)
		return;
	progress_hide();
	stderr = bar.real_stderr;
	bar.real_stderr = NULL;
}

static double rate_of(uint64_t before, uint64_t after, double seconds)
{
	return after > before ? (after - before) / seconds : 0;
}

static struct progress_view view_at(double time)
{
	const struct amount done = { bar.done.files, bar.done.bytes + bar.in_flight };

	if (time - bar.newer.time > WINDOW_SECONDS) {
		bar.older = bar.newer;
		bar.newer = (struct sample){ time, done };
	}
	return (struct progress_view){
		.label = bar.label,
		.done = done,
		.total = bar.total,
		.files_per_second = rate_of(bar.older.done.files, done.files,
					    time - bar.older.time),
		.bytes_per_second = rate_of(bar.older.done.bytes, done.bytes,
					    time - bar.older.time),
		.seconds = time - bar.start,
	};
}

static bool is_in_background(void)
{
	const pid_t foreground = tcgetpgrp(STDERR_FILENO);

	return foreground > 0 && foreground != getpgrp();
}

static void draw(double time)
{
	const struct progress_view view = view_at(time);
	struct winsize size = { 0 };
	char *line, *frame;

	ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
	/* The terminal's echo of ^C must not wrap the line. */
	line = progress_line(&view, (size.ws_col > 3 ? size.ws_col : DEFAULT_WIDTH) - 3);
	frame = format_text("\r%s\033[K", line);
	is_shown = true;
	write_text(frame);
	free(frame);
	free(line);
}

void progress_expect(uint64_t files, uint64_t bytes)
{
	bar.total.files += files;
	bar.total.bytes += bytes;
}

void progress_advance(uint64_t files, uint64_t bytes)
{
	bar.done.files += files;
	bar.done.bytes += bytes;
	if (!bar.real_stderr || now() < bar.due)
		return;
	bar.due = now() + FRAME_SECONDS;
	if (!is_in_background())
		draw(now());
}

void progress_in_flight(uint64_t bytes)
{
	bar.in_flight = bytes;
}

static void say_farewell(int number)
{
	sigset_t all;

	if (isatty(STDERR_FILENO))
		write_text(ERASE);
	write_text(farewell);
	signal(number, SIG_DFL);
	sigfillset(&all);
	pthread_sigmask(SIG_UNBLOCK, &all, NULL);
	raise(number);
}

/*
 * A signal that has a handler does not end a wait in the kernel that only fatal
 * ones end. It stays pending for the process, where this thread finds it.
 */
static void *find_stuck_signal(void *signals)
{
	for (;;) {
		int number = sigtimedwait(signals, NULL,
					  &(struct timespec){ .tv_nsec = SIGNAL_POLL_NS });

		if (number > 0) {
			pthread_mutex_lock(&hold_lock);
			say_farewell(number);
		}
	}
	return NULL;
}

static void catch_signals(void)
{
	static const int numbers[] = { SIGINT, SIGTERM };
	static sigset_t caught;
	sigset_t all, usual;
	pthread_t thread;

	sigemptyset(&caught);
	for (size_t i = 0; i < sizeof(numbers) / sizeof(*numbers); i++) {
		struct sigaction before;

		if (!sigaction(numbers[i], NULL, &before) && before.sa_handler != SIG_IGN) {
			sigaddset(&caught, numbers[i]);
			signal(numbers[i], say_farewell);
		}
	}
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &usual);
	if (!pthread_create(&thread, NULL, find_stuck_signal, &caught))
		pthread_detach(thread);
	pthread_sigmask(SIG_SETMASK, &usual, NULL);
}

void on_interrupt(const char *format, ...)
{
	char *text, *escaped, *line;
	va_list args;

	va_start(args, format);
	text = vformat_text(format, args);
	va_end(args);
	escaped = must_have(hsmfs_escape(text));
	line = format_text("%s: interrupted: %s\n", program_invocation_short_name, escaped);
	free(escaped);
	free(text);
	/* The line before is not freed, as the other thread may be writing it. */
	if (!atomic_exchange(&farewell, line))
		catch_signals();
}

void hold_interrupts(void)
{
	static const int numbers[] = { SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM };
	sigset_t held;

	if (holds++)
		return;
	sigemptyset(&held);
	for (size_t i = 0; i < sizeof(numbers) / sizeof(*numbers); i++)
		sigaddset(&held, numbers[i]);
	pthread_sigmask(SIG_BLOCK, &held, &mask_before_hold);
	pthread_mutex_lock(&hold_lock);
}

void allow_interrupts(void)
{
	if (--holds)
		return;
	pthread_mutex_unlock(&hold_lock);
	pthread_sigmask(SIG_SETMASK, &mask_before_hold, NULL);
}
