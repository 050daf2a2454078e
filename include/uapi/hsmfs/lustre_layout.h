/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * Lustre's layouts. Every regular file shows one stripe on target 0, and a
 * released file LOV_PATTERN_F_RELEASED and no object.
 */
#ifndef _UAPI_HSMFS_LUSTRE_LAYOUT_H
#define _UAPI_HSMFS_LUSTRE_LAYOUT_H

#ifndef __KERNEL__
#include <sys/stat.h>
#endif
#include <linux/stat.h>

#include <hsmfs/lustre.h>

#define LOV_USER_MAGIC_V1 0x0BD10BD0
#define LOV_USER_MAGIC LOV_USER_MAGIC_V1
#define LOV_USER_MAGIC_V3 0x0BD30BD0
#define LOV_USER_MAGIC_SPECIFIC 0x0BD50BD0

#define LOV_MAXPOOLNAME 15
#define LOV_MAX_STRIPE_COUNT 2000
#define LOV_MIN_STRIPE_SIZE 65536
#define LOV_OFFSET_DEFAULT 0xffff

/*
 * Neither is listed. Both read as the layout. Setting one succeeds and changes
 * nothing, as on a Lustre file that has a layout, or gives ERANGE if it is too short.
 */
#define XATTR_LUSTRE_LOV "lustre.lov"
#define XATTR_NAME_LOV "trusted.lov"

enum lov_pattern {
	LOV_PATTERN_NONE = 0,
	LOV_PATTERN_RAID0 = 0x1,
	LOV_PATTERN_RAID1 = 0x2,
	LOV_PATTERN_MDT = 0x100,
};

#define LOV_PATTERN_F_HOLE 0x40000000U
#define LOV_PATTERN_F_RELEASED 0x80000000U

struct ost_id {
	union {
		struct {
			__u64 oi_id;
			__u64 oi_seq;
		} oi;
		struct lu_fid oi_fid;
	};
} __attribute__((packed));

struct lov_user_ost_data_v1 {
	struct ost_id l_ost_oi;
	union {
		__u32 l_ost_type;
		__u32 l_ost_gen;
	};
	__u32 l_ost_idx;
} __attribute__((packed));

struct lov_user_md_v1 {
	__u32 lmm_magic;
	__u32 lmm_pattern;
	struct ost_id lmm_oi;
	__u32 lmm_stripe_size;
	__u16 lmm_stripe_count;
	union {
		__u16 lmm_stripe_offset; /* to set */
		__u16 lmm_layout_gen; /* as read */
	};
	struct lov_user_ost_data_v1 lmm_objects[0];
} __attribute__((packed));

struct lov_user_md_v3 {
	__u32 lmm_magic;
	__u32 lmm_pattern;
	struct ost_id lmm_oi;
	__u32 lmm_stripe_size;
	__u16 lmm_stripe_count;
	union {
		__u16 lmm_stripe_offset;
		__u16 lmm_layout_gen;
	};
	char lmm_pool_name[LOV_MAXPOOLNAME + 1];
	struct lov_user_ost_data_v1 lmm_objects[0];
} __attribute__((packed));

struct lov_user_mds_data_v1 {
	struct stat lmd_st;
	struct lov_user_md_v1 lmd_lmm;
} __attribute__((packed));

struct lov_user_mds_data_v2 {
	struct lu_fid lmd_fid;
	struct statx lmd_stx;
	__u64 lmd_flags;
	__u32 lmd_lmmsize;
	__u32 lmd_padding;
	struct lov_user_md_v1 lmd_lmm;
} __attribute__((packed));

#define lov_user_ost_data lov_user_ost_data_v1
#define lov_user_md lov_user_md_v1
#define lov_user_mds_data lov_user_mds_data_v2

/*
 * On a regular file. The caller's lmm_stripe_count says for how many objects it
 * has room; with 0 it gets the header alone.
 */
#define LL_IOC_LOV_GETSTRIPE _IOW('f', 155, long)
#define LL_IOC_LOV_GETSTRIPE_NEW _IOR('f', 155, struct lov_user_md_v1)

/*
 * On a directory, .lustre/fid included. The buffer holds a name in it on entry,
 * and needs room for the result with one object. Only a regular file has a
 * layout: for others GETFILESTRIPE gives ENODATA, and GETFILEINFO a zeroed one.
 */
#define IOC_MDC_GETFILESTRIPE _IOWR('i', 21, struct lov_user_md_v1 *)
#define IOC_MDC_GETFILEINFO_V1 _IOWR('i', 22, struct lov_user_mds_data_v1 *)
#define IOC_MDC_GETFILEINFO_V2 _IOWR('i', 22, struct lov_user_mds_data_v2)
#define IOC_MDC_GETFILEINFO IOC_MDC_GETFILEINFO_V1

#endif
