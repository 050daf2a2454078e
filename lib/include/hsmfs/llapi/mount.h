/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Mounts and their targets. -ENODEV: there is no such hsmfs. Where no size is
 * given, a path needs PATH_MAX bytes and a filesystem's name LUSTRE_MAXFSNAME + 1.
 */
#ifndef _HSMFS_LLAPI_MOUNT_H_
#define _HSMFS_LLAPI_MOUNT_H_

#include <hsmfs/llapi/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HAVE_LLAPI_IS_LUSTRE_MNT

struct mntent;

/* These are true of hsmfs alone. */
int llapi_is_lustre_mnt(struct mntent *entry);
int llapi_is_lustre_mnttype(const char *type);

/* Finds the mount that holds @path, or if that is empty number @index. @fsname may be NULL. */
int llapi_search_mounts(const char *path, int index, char *mount, char *fsname);
int llapi_search_rootpath(char *mount, const char *fsname);
/* The last name in @path need not exist. */
int llapi_search_fsname(const char *path, char *fsname);
/* @device is an absolute path in the mount, or a filesystem's name. The caller closes *@fd. */
int llapi_root_path_open(const char *device, int *fd);

/* "FSNAME", "FSNAME-hsmfs" and the ext4's UUID. -ENAMETOOLONG: it does not fit. */
int llapi_get_fsname(const char *path, char *fsname, size_t size);
int llapi_getname(const char *path, char *name, size_t size);
int llapi_get_agent_uuid(char *path, char *uuid, size_t size);

/* There is one target of each @type, number 0, and both show the ext4's figures. */
int llapi_obd_fstatfs(int fd, __u32 type, __u32 index, struct obd_statfs *usage,
		      struct obd_uuid *uuid);
int llapi_obd_statfs(char *path, __u32 type, __u32 index, struct obd_statfs *usage,
		     struct obd_uuid *uuid);
int llapi_get_obd_count(char *path, int *count, int is_mdt);

/* There are no pools: the first returns a count of 0, and the second -ENOENT. */
int llapi_get_poollist(const char *name, char **pools, int room, char *buffer, int size);
int llapi_get_poolmembers(const char *pool, char **members, int room, char *buffer, int size);

#ifdef __cplusplus
}
#endif

#endif
