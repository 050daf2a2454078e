// SPDX-License-Identifier: LGPL-2.1-or-later
/* Making a released file for a copy that is in an archive already. */
#include <fcntl.h>
#include <unistd.h>

#include "internal.h"

int hsmfs_import(int fd, const struct hsmfs_import *import)
{
	return call_kernel(fd, HSMFS_IOC_IMPORT, import);
}

static int import_status(int fd, int archive, const struct stat *status)
{
	struct hsm_user_import file = {
		.hui_size = status->st_size,
		.hui_atime = status->st_atim.tv_sec,
		.hui_mtime = status->st_mtim.tv_sec,
		.hui_atime_ns = status->st_atim.tv_nsec,
		.hui_mtime_ns = status->st_mtim.tv_nsec,
		.hui_uid = status->st_uid,
		.hui_gid = status->st_gid,
		.hui_mode = status->st_mode,
		.hui_archive_id = archive,
	};

	return call_kernel(fd, LL_IOC_HSM_IMPORT, &file);
}

/* Spares a file that has taken the name meanwhile. */
static void take_back(const char *path, int fd)
{
	struct stat made, named;

	if (!fstat(fd, &made) && !lstat(path, &named) && made.st_dev == named.st_dev &&
	    made.st_ino == named.st_ino)
		unlink(path);
}

int llapi_hsm_import(const char *path, int archive, const struct stat *status,
		     unsigned long long stripe_size, int stripe_offset, int stripe_count,
		     enum lov_pattern pattern, char *pool, struct lu_fid *fid)
{
	int fd, err;

	if (!status || !fid || status->st_size < 0 || archive < 0 || archive > HSMFS_ARCHIVE_ID_MAX)
		return -EINVAL;
	if (pattern != LOV_PATTERN_DEFAULT)
		pattern &= ~LOV_PATTERN_F_RELEASED;
	/* Mode 0 keeps users from reading it while it is empty. */
	fd = llapi_file_open_pool(path, O_CREAT | O_WRONLY | O_CLOEXEC, 0, stripe_size,
				  stripe_offset, stripe_count, pattern, pool);
	if (fd < 0)
		return fd;
	err = llapi_fd2fid(fd, fid) ?: import_status(fd, archive, status);
	if (err)
		take_back(path, fd);
	return close_and_return(fd, err);
}
