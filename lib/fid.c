// SPDX-License-Identifier: LGPL-2.1-or-later
/* FIDs, from files and from text. */
#include <ctype.h>
#include <fcntl.h>
#include <stdlib.h>

#include "internal.h"

static int fid_from_handle(int dirfd, const char *name, int flags, struct lu_fid *fid)
{
	union {
		struct file_handle handle;
		char room[sizeof(struct file_handle) + MAX_HANDLE_SZ];
	} buffer = { .handle.handle_bytes = MAX_HANDLE_SZ };
	int mount_id;

	if (!name || !fid)
		return -EINVAL;
	if (name_to_handle_at(dirfd, name, &buffer.handle, &mount_id, flags))
		return errno == EOPNOTSUPP ? -ENODEV : -errno;
	if (buffer.handle.handle_type != FILEID_LUSTRE || buffer.handle.handle_bytes < sizeof(*fid))
		return -ENODEV;
	memcpy(fid, buffer.room + offsetof(struct file_handle, f_handle), sizeof(*fid));
	return 0;
}

int hsmfs_fid_at(int dirfd, const char *name, struct lu_fid *fid)
{
	return fid_from_handle(dirfd, name, 0, fid);
}

int llapi_path2fid(const char *path, struct lu_fid *fid)
{
	return fid_from_handle(AT_FDCWD, path, 0, fid);
}

int llapi_fd2fid(int fd, struct lu_fid *fid)
{
	return fid_from_handle(fd, "", AT_EMPTY_PATH, fid);
}

/* Takes a number in C notation, and the colon after it unless it is the last. */
static int take_number(const char **text, __u64 max, bool last, __u64 *number)
{
	char *end;

	if (!isdigit((unsigned char)**text))
		return -EINVAL;
	errno = 0;
	*number = strtoull(*text, &end, 0);
	if (errno || *number > max)
		return -ERANGE;
	if (!last && *end++ != ':')
		return -EINVAL;
	*text = end;
	return 0;
}

int llapi_fid_parse(const char *text, struct lu_fid *fid, char **end)
{
	__u64 sequence, object, version;
	bool bracketed;
	int err;

	if (!text || !fid)
		return -EINVAL;
	while (isspace((unsigned char)*text))
		text++;
	bracketed = *text == '[';
	text += bracketed;

	err = take_number(&text, UINT64_MAX, false, &sequence);
	if (!err)
		err = take_number(&text, UINT32_MAX, false, &object);
	if (!err)
		err = take_number(&text, UINT32_MAX, true, &version);
	if (err)
		return err;

	if (bracketed && *text == ']')
		text++;
	*fid = (struct lu_fid){ .f_seq = sequence, .f_oid = object, .f_ver = version };
	if (end)
		*end = (char *)text;
	return 0;
}
