// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <sys/fanotify.h>
#include <unistd.h>

#include "moves.h"

#define READ_SIZE 65536
#define FID_OFFSET                                                                         \
	(sizeof(struct fanotify_event_metadata) + sizeof(struct fanotify_event_info_fid) + \
	 sizeof(struct file_handle))

void moves_begin(struct moves *moves, int mount)
{
	moves->fd = fanotify_init(FAN_CLOEXEC | FAN_NONBLOCK | FAN_REPORT_FID | FAN_UNLIMITED_QUEUE,
				  O_RDONLY);
	/* A new link is a change of attributes. */
	moves->untraceable = moves->fd < 0 ||
			     fanotify_mark(moves->fd, FAN_MARK_ADD | FAN_MARK_FILESYSTEM,
					   FAN_MOVE_SELF | FAN_ATTRIB | FAN_ONDIR, mount, NULL);
}

/* Returns the event's length. */
static size_t take_event(struct moves *moves, const char *bytes,
			 void (*visit)(const struct lu_fid *fid))
{
	struct fanotify_event_metadata event;
	struct lu_fid fid;

	memcpy(&event, bytes, sizeof(event));
	if (event.event_len < FID_OFFSET + sizeof(fid)) {
		moves->untraceable = true;
	} else if (event.mask & FAN_ONDIR) {
		moves->untraceable |= (event.mask & FAN_MOVE_SELF) != 0;
	} else {
		memcpy(&fid, bytes + FID_OFFSET, sizeof(fid));
		visit(&fid);
	}
	return event.event_len;
}

void moves_read(struct moves *moves, void (*visit)(const struct lu_fid *fid))
{
	char bytes[READ_SIZE];
	ssize_t length = READ_SIZE;

	/* A short read has emptied the queue. On a busy filesystem none might ever fail. */
	while (moves->fd >= 0 && length > READ_SIZE / 2) {
		length = read(moves->fd, bytes, sizeof(bytes));
		if (length < 0 && errno != EAGAIN)
			moves->untraceable = true;
		for (ssize_t at = 0; at < length;)
			at += take_event(moves, bytes + at, visit);
	}
}

void moves_end(struct moves *moves)
{
	if (moves->fd >= 0)
		close(moves->fd);
}
