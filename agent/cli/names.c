// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include "names.h"
#include "report.h"
#include "support/paths.h"

static int open_fid(int mount, const struct lu_fid *fid)
{
	union {
		struct file_handle handle;
		char room[sizeof(struct file_handle) + sizeof(struct lustre_file_handle)];
	} buffer = { .room = { 0 } };

	buffer.handle.handle_bytes = sizeof(struct lustre_file_handle);
	buffer.handle.handle_type = FILEID_LUSTRE;
	memcpy(buffer.room + offsetof(struct file_handle, f_handle), fid, sizeof(*fid));
	return open_by_handle_at(mount, &buffer.handle, O_PATH | O_CLOEXEC);
}

char *name_of_fid(int mount, const struct lu_fid *fid)
{
	char path[PATH_MAX] = "";
	int fd = open_fid(mount, fid);
	struct lu_fid found;
	ssize_t length = -1;

	if (fd >= 0) {
		length = readlink(fd_path(fd).text, path, sizeof(path) - 1);
		close(fd);
	}
	/* The link of a file whose name is not cached, or is gone, leads elsewhere. */
	if (length > 0 && !llapi_path2fid(path, &found) && !memcmp(&found, fid, sizeof(found)))
		return format_text("%s", path);
	return format_text(DFID, PFID(fid));
}

bool is_filesystem_root(int fd)
{
	struct lu_fid fid;

	return !llapi_fd2fid(fd, &fid) && fid.f_seq == HSMFS_FID_SEQ_ROOT;
}
