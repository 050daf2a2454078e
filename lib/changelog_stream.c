// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reading the changelog, a record at a time. */
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "internal.h"

#define STREAM_MAGIC 0x6873636c

struct stream {
	__u32 magic;
	int fd;
	enum changelog_send_flag flags;
	unsigned int extra_flags;
	size_t taken, filled; /* bytes of the buffer */
	__u64 buffer[8192];
};

static bool is_stream(const struct stream *stream)
{
	return stream && stream->magic == STREAM_MAGIC;
}

/* Takes the types that @user does not get out of @mask. */
static int narrow_mask(int dir, const char *user, __u32 *mask)
{
	struct hsmfs_changelog_reader wanted;
	struct hsmfs_changelog_info info;
	int err = hsmfs_changelog_parse_reader(user, &wanted) ?: hsmfs_changelog_info(dir, &info);

	if (err)
		return err;
	if (info.settings.mask == CHANGELOG_MINMASK)
		info.settings.mask = CHANGELOG_DEFMASK;
	for (__u32 i = 0; i < info.reader_count; i++) {
		const struct hsmfs_changelog_reader *reader = &info.readers[i];

		if (wanted.id ? reader->id == wanted.id : !strcmp(reader->name, wanted.name)) {
			*mask &= reader->mask ?: info.settings.mask;
			return 0;
		}
	}
	return -ENOENT;
}

static int open_log(const char *mdt, const char *user, __u32 mask, __u64 start)
{
	int dir = hsmfs_open_mount_named(mdt);
	int err;

	if (dir < 0)
		return dir;
	err = user ? narrow_mask(dir, user, &mask) : 0;
	/* To the kernel an empty mask would mean every type. */
	return close_and_return(dir,
				err ?: hsmfs_changelog_open(dir, start, mask | CHANGELOG_MINMASK));
}

int llapi_changelog_start_user(void **result, enum changelog_send_flag flags, const char *mdt,
			       const char *user, __u64 mask, long long start)
{
	struct stream *stream;
	int fd;

	if (!result || !mdt || start < 0)
		return -EINVAL;
	fd = open_log(mdt, user, mask ? mask & CHANGELOG_ALLMASK : CHANGELOG_ALLMASK, start);
	if (fd < 0)
		return fd;
	stream = calloc(1, sizeof(*stream));
	if (!stream)
		return close_and_return(fd, -ENOMEM);
	stream->magic = STREAM_MAGIC;
	stream->fd = fd;
	stream->flags = flags;
	stream->extra_flags = CLFE_UIDGID;
	*result = stream;
	return 0;
}

int llapi_changelog_start(void **stream, enum changelog_send_flag flags, const char *mdt,
			  long long start)
{
	return llapi_changelog_start_user(stream, flags, mdt, NULL, 0, start);
}

int llapi_changelog_fini(void **handle)
{
	struct stream *stream = handle ? *handle : NULL;

	if (!is_stream(stream))
		return -EINVAL;
	close(stream->fd);
	free(stream);
	*handle = NULL;
	return 0;
}

int llapi_changelog_set_xflags(void *handle, enum changelog_send_extra_flag extra_flags)
{
	struct stream *stream = handle;

	if (!is_stream(stream))
		return -EINVAL;
	stream->extra_flags = extra_flags & (CLFE_UIDGID | CLFE_NID | CLFE_OPEN | CLFE_XATTR);
	if ((extra_flags & CHANGELOG_EXTRA_FLAG_NID) && (stream->flags & CHANGELOG_FLAG_NID_BE))
		stream->extra_flags |= CLFE_NID_BE;
	return 0;
}

/* Returns 1 at the end. */
static int refill(struct stream *stream)
{
	struct pollfd more = { .fd = stream->fd, .events = POLLIN };
	ssize_t got;

	while (!(got = read(stream->fd, stream->buffer, sizeof(stream->buffer)))) {
		if (!(stream->flags & CHANGELOG_FLAG_FOLLOW))
			return 1;
		if (poll(&more, 1, -1) < 0)
			return -errno;
	}
	if (got < 0)
		return -errno;
	stream->taken = 0;
	stream->filled = got;
	return 0;
}

static bool is_whole(const struct hsmfs_change *change, size_t room)
{
	return room >= sizeof(*change) && change->size <= room && !(change->size % 8) &&
	       change->size >= sizeof(*change) + change->name_length + change->source_length + 2;
}

int llapi_changelog_recv(void *handle, struct changelog_rec **record)
{
	struct stream *stream = handle;
	const struct hsmfs_change *change;
	unsigned int flags;
	int err;

	if (!is_stream(stream) || !record)
		return -EINVAL;
	*record = NULL;
	err = llapi_changelog_in_buf(stream) ? 0 : refill(stream);
	if (err)
		return err;
	change = (const void *)((const char *)stream->buffer + stream->taken);
	if (!is_whole(change, stream->filled - stream->taken))
		return -EPROTO;
	flags = (stream->flags & CHANGELOG_FLAG_JOBID ? CLF_JOBID : 0) |
		(stream->flags & CHANGELOG_FLAG_EXTRA_FLAGS ? CLF_EXTRA_FLAGS : 0);
	*record = hsmfs_change_to_record(change, flags, stream->extra_flags);
	if (!*record)
		return -ENOMEM;
	stream->taken += change->size;
	return 0;
}

int llapi_changelog_free(struct changelog_rec **record)
{
	if (!record)
		return -EINVAL;
	free(*record);
	*record = NULL;
	return 0;
}

int llapi_changelog_get_fd(void *handle)
{
	const struct stream *stream = handle;

	return is_stream(stream) ? stream->fd : -EINVAL;
}

int llapi_changelog_in_buf(void *handle)
{
	const struct stream *stream = handle;

	return is_stream(stream) ? stream->taken < stream->filled : -EINVAL;
}
