// SPDX-License-Identifier: LGPL-2.1-or-later
/* The FIFO on which a copytool reports what it does, as lines of JSON. */
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "event.h"

#define FIFO_MODE 0644

static struct {
	pthread_mutex_t lock; /* for the rest, and held across a write, which never waits */
	int fd; /* may be tested without the lock */
	bool created;
} fifo = { .lock = PTHREAD_MUTEX_INITIALIZER, .fd = -1 };

/* Lustre's copytool unregisters from a signal handler, which must not find the lock held. */
static void lock_fifo(sigset_t *blocked)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, blocked);
	pthread_mutex_lock(&fifo.lock);
}

static void unlock_fifo(const sigset_t *blocked)
{
	pthread_mutex_unlock(&fifo.lock);
	pthread_sigmask(SIG_SETMASK, blocked, NULL);
}

static int open_fifo(const char *path, bool created)
{
	struct stat status;
	int reader, fd;

	if (stat(path, &status))
		return -errno;
	if (!S_ISFIFO(status.st_mode) || (!created && (status.st_mode & 0777) != FIFO_MODE))
		return -EEXIST;
	/* Opening to write fails while there is no reader. */
	reader = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (reader < 0)
		return -errno;
	/* The umask must not leave a FIFO that the next start would refuse. */
	if (created && fchmod(reader, FIFO_MODE))
		return close_and_return(reader, -errno);
	fd = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
	return close_and_return(reader, fd < 0 ? -errno : fd);
}

/* Returns whether the library made the FIFO before. */
static bool replace_fifo(int fd, bool created)
{
	sigset_t blocked;
	bool before;

	lock_fifo(&blocked);
	if (fifo.fd >= 0)
		close(fifo.fd);
	before = fifo.created;
	__atomic_store_n(&fifo.fd, fd, __ATOMIC_RELAXED);
	fifo.created = created;
	unlock_fifo(&blocked);
	return before;
}

int llapi_hsm_register_event_fifo(const char *path)
{
	bool created;
	int fd;

	if (!path)
		return -EINVAL;
	created = !mkfifo(path, FIFO_MODE);
	if (!created && errno != EEXIST)
		return -errno;
	fd = open_fifo(path, created);
	if (fd < 0) {
		if (created)
			unlink(path);
		return fd;
	}
	signal(SIGPIPE, SIG_IGN);
	replace_fifo(fd, created);
	return 0;
}

int llapi_hsm_unregister_event_fifo(const char *path)
{
	struct stat status;

	if (replace_fifo(-1, false) && path && !lstat(path, &status) && S_ISFIFO(status.st_mode))
		unlink(path);
	return 0;
}

json_t *hsmfs_event_new(const char *type)
{
	time_t now = time(NULL);
	char stamp[64];
	struct tm local;

	if (__atomic_load_n(&fifo.fd, __ATOMIC_RELAXED) < 0 || !localtime_r(&now, &local))
		return NULL;
	strftime(stamp, sizeof(stamp), "%Y-%m-%d %T %z", &local);
	return json_pack("{ssss}", "event_time", stamp, "event_type", type);
}

void hsmfs_event_add_text(json_t *event, const char *key, const char *text)
{
	json_t *value = json_string(text);

	if (!value) {
		char *escaped = hsmfs_escape(text);

		value = json_string(escaped);
		free(escaped);
	}
	json_object_set_new(event, key, value);
}

void hsmfs_event_add_error(json_t *event, int err)
{
	hsmfs_event_add_text(event, "error", strerror(abs(err)));
	json_object_set_new(event, "errno", json_integer(err));
}

/* Cuts an eighth off the longest text, between two characters. */
static int shorten(json_t *event)
{
	json_t *value, *longest = NULL;
	const char *key, *text;
	size_t length;

	json_object_foreach(event, key, value) {
		if (json_string_length(value) > json_string_length(longest))
			longest = value;
	}
	text = json_string_value(longest);
	length = json_string_length(longest) / 8 * 7;
	while (length && (text[length] & 0xc0) == 0x80)
		length--;
	return json_string_setn(longest, text, length) ?:
		       json_object_set_new(event, "truncated", json_true());
}

void hsmfs_event_send(json_t *event)
{
	char line[PIPE_BUF];
	sigset_t blocked;
	size_t length;

	while ((length = json_dumpb(event, line, sizeof(line), 0)) >= sizeof(line)) {
		if (shorten(event))
			break;
	}
	json_decref(event);
	if (!length || length >= sizeof(line))
		return;
	line[length++] = '\n';
	lock_fifo(&blocked);
	/* With no reader, or a slow one, the event is lost. */
	if (fifo.fd >= 0)
		TEMP_FAILURE_RETRY(write(fifo.fd, line, length));
	unlock_fifo(&blocked);
}

void llapi_hsm_log_error(enum llapi_message_level level, int err, const char *format,
			 va_list arguments)
{
	char message[PIPE_BUF];
	json_t *event;

	vsnprintf(message, sizeof(message), format, arguments);
	event = hsmfs_event_new("LOGGED_MESSAGE");
	if (!event)
		return;
	hsmfs_event_add_text(event, "level",
			     llapi_msg_level2str(level & LLAPI_MSG_MASK) ?: "DEBUG");
	hsmfs_event_add_text(event, "message", message);
	if (!(level & LLAPI_MSG_NO_ERRNO))
		hsmfs_event_add_error(event, err);
	hsmfs_event_send(event);
}
