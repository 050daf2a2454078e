// SPDX-License-Identifier: LGPL-2.1-or-later
/* A filesystem as Lustre's programs see it: one metadata and one data target, and no pools. */
#include <limits.h>
#include <stdio.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "internal.h"

#define DEVICE_SUFFIX "-clilov-hsmfs"

static int name_target(int fd, __u32 type, struct obd_uuid *uuid)
{
	char device[MAX_OBD_NAME] = "";
	int err = call_kernel(fd, OBD_IOC_GETDTNAME, device);

	if (err)
		return err;
	snprintf(uuid->uuid, sizeof(uuid->uuid), "%.*s-%s0000_UUID",
		 (int)(strlen(device) - strlen(DEVICE_SUFFIX)), device,
		 type == LL_STATFS_LMV ? "MDT" : "OST");
	return 0;
}

int llapi_obd_fstatfs(int fd, __u32 type, __u32 index, struct obd_statfs *usage,
		      struct obd_uuid *uuid)
{
	struct statvfs figures;
	struct obd_uuid name;
	int err;

	type &= ~LL_STATFS_NODELAY;
	if (!usage || (type != LL_STATFS_LMV && type != LL_STATFS_LOV))
		return -EINVAL;
	err = name_target(fd, type, &name);
	if (err)
		return err;
	if (index)
		return -ENODEV;
	if (fstatvfs(fd, &figures))
		return -errno;
	*usage = (struct obd_statfs){
		.os_type = HSMFS_SUPER_MAGIC,
		.os_blocks = figures.f_blocks,
		.os_bfree = figures.f_bfree,
		.os_bavail = figures.f_bavail,
		.os_files = figures.f_files,
		.os_ffree = figures.f_ffree,
		.os_bsize = figures.f_frsize,
		.os_namelen = figures.f_namemax,
		/* An ext4 file's blocks have 32-bit numbers. */
		.os_maxbytes = (__u64)UINT32_MAX * figures.f_frsize,
		.os_state = (figures.f_flag & ST_RDONLY ? OS_STATFS_READONLY : 0) |
			    (figures.f_bavail ? 0 : OS_STATFS_ENOSPC) |
			    (figures.f_ffree ? 0 : OS_STATFS_ENOINO),
	};
	if (uuid)
		*uuid = name;
	return 0;
}

int llapi_obd_statfs(char *path, __u32 type, __u32 index, struct obd_statfs *usage,
		     struct obd_uuid *uuid)
{
	int dir = hsmfs_open_mount(path);

	/* Callers take ENODEV for the end of the targets. */
	if (dir < 0)
		return dir == -ENODEV ? -ENOTTY : dir;
	return close_and_return(dir, llapi_obd_fstatfs(dir, type, index, usage, uuid));
}

int llapi_get_obd_count(char *path, int *count, int is_mdt)
{
	int err = hsmfs_check_path(path);

	(void)is_mdt;
	if (!err)
		*count = 1;
	return err;
}

int llapi_get_poollist(const char *name, char **pools, int room, char *buffer, int size)
{
	int dir, err = llapi_root_path_open(name, &dir);

	(void)buffer;
	(void)size;
	for (int i = 0; i < room; i++)
		pools[i] = NULL;
	return err ?: close_and_return(dir, 0);
}

int llapi_get_poolmembers(const char *pool, char **members, int room, char *buffer, int size)
{
	(void)members;
	(void)room;
	(void)buffer;
	(void)size;
	return pool && strchr(pool, '.') ? -ENOENT : -EINVAL;
}
