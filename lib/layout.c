// SPDX-License-Identifier: LGPL-2.1-or-later
/* Creating files with a layout, and reading it. Every file has the same one. */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "internal.h"

static bool is_possible_pattern(__u32 pattern)
{
	return pattern == LOV_PATTERN_NONE || pattern == LOV_PATTERN_RAID0 ||
	       pattern == LOV_PATTERN_MDT || pattern == LOV_PATTERN_DEFAULT;
}

static bool is_possible(const struct llapi_stripe_param *param)
{
	int offset = param->lsp_stripe_offset;

	if (param->lsp_stripe_size % LOV_MIN_STRIPE_SIZE || param->lsp_stripe_size > UINT32_MAX ||
	    param->lsp_stripe_count < -1 || param->lsp_stripe_count > LOV_MAX_STRIPE_COUNT ||
	    (offset && offset != -1 && offset != LOV_OFFSET_DEFAULT) ||
	    !is_possible_pattern(param->lsp_stripe_pattern) ||
	    (param->lsp_pool && *param->lsp_pool))
		return false;
	for (int i = 0; param->lsp_is_specific && i < param->lsp_stripe_count; i++) {
		if (param->lsp_osts[i])
			return false;
	}
	return true;
}

int llapi_file_open_param(const char *path, int flags, mode_t mode,
			  const struct llapi_stripe_param *param)
{
	char copy[PATH_MAX];
	int fd, err;

	if (!path || (param && !is_possible(param)))
		return -EINVAL;
	err = copy_text(copy, sizeof(copy), path) ?: hsmfs_check_path(dirname(copy));
	if (err)
		return err == -ENODEV ? -ENOTTY : err;
	fd = open(path, flags & O_CREAT ? flags | O_EXCL : flags, mode);
	return fd < 0 ? -errno : fd;
}

int llapi_file_open_pool(const char *path, int flags, int mode, unsigned long long stripe_size,
			 int stripe_offset, int stripe_count, enum lov_pattern pattern, char *pool)
{
	const struct llapi_stripe_param param = {
		.lsp_stripe_size = stripe_size,
		.lsp_pool = pool,
		.lsp_stripe_offset = stripe_offset,
		.lsp_stripe_pattern = pattern,
		.lsp_stripe_count = stripe_count,
	};

	return llapi_file_open_param(path, flags, mode, &param);
}

int llapi_file_open(const char *path, int flags, int mode, unsigned long long stripe_size,
		    int stripe_offset, int stripe_count, enum lov_pattern pattern)
{
	return llapi_file_open_pool(path, flags, mode, stripe_size, stripe_offset, stripe_count,
				    pattern, NULL);
}

int llapi_file_create_pool(const char *path, unsigned long long stripe_size, int stripe_offset,
			   int stripe_count, enum lov_pattern pattern, char *pool)
{
	int fd = llapi_file_open_pool(path, O_CREAT | O_WRONLY | O_CLOEXEC, 0666, stripe_size,
				      stripe_offset, stripe_count, pattern, pool);

	return fd < 0 ? fd : close_and_return(fd, 0);
}

int llapi_file_create(const char *path, unsigned long long stripe_size, int stripe_offset,
		      int stripe_count, enum lov_pattern pattern)
{
	return llapi_file_create_pool(path, stripe_size, stripe_offset, stripe_count, pattern,
				      NULL);
}

int llapi_create_volatile_param(const char *directory, int mdt_index, int flags, mode_t mode,
				const struct llapi_stripe_param *param)
{
	char path[PATH_MAX];

	if (!directory || (mdt_index && mdt_index != -1))
		return -EINVAL;
	if (snprintf(path, sizeof(path), "%s/" LUSTRE_VOLATILE_HDR "::%.4X", directory,
		     arc4random()) >= (int)sizeof(path))
		return -ENAMETOOLONG;
	return llapi_file_open_param(path, (flags & ~O_ACCMODE) | O_RDWR | O_CREAT, mode, param);
}

int llapi_create_volatile_idx(const char *directory, int mdt_index, int flags)
{
	return llapi_create_volatile_param(directory, mdt_index, flags, 0600, NULL);
}

int llapi_create_volatile(const char *directory, int flags)
{
	return llapi_create_volatile_idx(directory, -1, flags);
}

int llapi_file_get_stripe(const char *path, struct lov_user_md *layout)
{
	char resolved[PATH_MAX], room[NAME_MAX + 1];
	const struct lov_user_md *found = (void *)room;
	int dir, err;

	if (!path || !layout)
		return -EINVAL;
	if (!realpath(path, resolved))
		return -errno;
	/* Asking the directory needs no right to read the file. */
	err = copy_text(room, sizeof(room), strrchr(resolved, '/') + 1);
	if (err)
		return err;
	dir = open(dirname(resolved), READ_DIRECTORY);
	if (dir < 0)
		return -errno;
	err = close_and_return(dir, call_kernel(dir, IOC_MDC_GETFILESTRIPE, room));
	if (err)
		return err;
	memcpy(layout, found,
	       sizeof(*found) + (found->lmm_pattern & LOV_PATTERN_F_RELEASED ?
					 0 :
					 sizeof(struct lov_user_ost_data)));
	return 0;
}

int llapi_fswap_layouts(int fd1, int fd2, __u64 version1, __u64 version2, __u64 flags)
{
	(void)fd1;
	(void)fd2;
	(void)version1;
	(void)version2;
	(void)flags;
	return -EOPNOTSUPP;
}
