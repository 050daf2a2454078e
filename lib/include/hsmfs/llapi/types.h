/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What user space adds to the structures that it shares with the kernel. */
#ifndef _HSMFS_LLAPI_TYPES_H_
#define _HSMFS_LLAPI_TYPES_H_

#include <stdbool.h>
#include <stddef.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/types.h>

#include <hsmfs/lustre.h>
#include <hsmfs/lustre_layout.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FID_NOBRACE_LEN 40
#define FID_LEN (FID_NOBRACE_LEN + 2)
#define DFID_NOBRACE "%#llx:0x%x:0x%x"
#define DFID "[" DFID_NOBRACE "]"
#define PFID(fid) (unsigned long long)(fid)->f_seq, (fid)->f_oid, (fid)->f_ver
#define SFID "0x%llx:0x%x:0x%x"
#define RFID(fid) (unsigned long long *)&(fid)->f_seq, &(fid)->f_oid, &(fid)->f_ver

#define dot_lustre_name ".lustre"
#define lstat_t struct stat
#define lstatx_t struct statx

/* Lustre's f_type. statfs() on hsmfs gives HSMFS_SUPER_MAGIC. */
#define LL_SUPER_MAGIC 0x0BD00BD0

/* O_NOCTTY and FASYNC, which mean nothing to a regular file. It has no effect. */
#define O_LOV_DELAY_CREATE 0x2100
#define LOV_PATTERN_DEFAULT 0xffffffff

static inline bool fid_is_zero(const struct lu_fid *fid)
{
	return !fid->f_seq && !fid->f_oid;
}

#define LL_STATFS_LMV 1 /* a metadata target */
#define LL_STATFS_LOV 2 /* a data target */
#define LL_STATFS_NODELAY 4

enum obd_statfs_state {
	OS_STATFS_DEGRADED = 0x1,
	OS_STATFS_READONLY = 0x2,
	OS_STATFS_NOCREATE = 0x4,
	OS_STATFS_ENOSPC = 0x20,
	OS_STATFS_ENOINO = 0x40,
	OS_STATFS_SUM = 0x100,
	OS_STATFS_NONROT = 0x200,
};

struct obd_statfs {
	__u64 os_type;
	__u64 os_blocks;
	__u64 os_bfree;
	__u64 os_bavail;
	__u64 os_files;
	__u64 os_ffree;
	__u8 os_fsid[40];
	__u32 os_bsize;
	__u32 os_namelen;
	__u64 os_maxbytes;
	__u32 os_state;
	__u32 os_fprecreated;
	__u32 os_granted;
	__u32 os_spare3, os_spare4, os_spare5, os_spare6, os_spare7, os_spare8, os_spare9;
};

static inline char *obd_uuid2str(const struct obd_uuid *uuid)
{
	return (char *)uuid->uuid;
}

void *hur_data(struct hsm_user_request *request);
size_t hur_len(struct hsm_user_request *request);
struct hsm_action_item *hai_first(struct hsm_action_list *list);
struct hsm_action_item *hai_next(struct hsm_action_item *item);
size_t hal_size(struct hsm_action_list *list);
/* Writes as much of the item's data as fits, in hex, and returns @text. */
char *hai_dump_data_field(const struct hsm_action_item *item, char *text, size_t size);

const char *hsm_user_action2name(enum hsm_user_action action);
const char *hsm_copytool_action2name(enum hsm_copytool_action action);
const char *hsm_progress_state2name(enum hsm_progress_states state);

#ifdef __cplusplus
}
#endif

#endif
