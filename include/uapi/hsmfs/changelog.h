/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The changelog. Types and flags are Lustre's, and the library turns these
 * records into Lustre's. All calls are for admins, on a directory of the mount.
 *
 * Nothing is recorded while no reader is registered. Indexes start at 1 and
 * rise by one. A record can be read only once it is durable, so an index that a
 * reader has seen is never used again.
 *
 * Where records were lost, in a crash or to the log's bound, a reader gets one
 * CL_MARK record with HSMFS_CLM_GAP, whatever its mask. That has the index of
 * the last lost record and the name "gap". The reader should scan the files.
 */
#ifndef _UAPI_HSMFS_CHANGELOG_H
#define _UAPI_HSMFS_CHANGELOG_H

#include <hsmfs/ioctl.h>

enum changelog_rec_type {
	CL_NONE = -1,
	CL_MARK = 0,
	CL_CREATE = 1,
	CL_MKDIR = 2,
	CL_HARDLINK = 3,
	CL_SOFTLINK = 4,
	CL_MKNOD = 5,
	CL_UNLINK = 6,
	CL_RMDIR = 7,
	CL_RENAME = 8,
	CL_EXT = 9,
	CL_OPEN = 10,
	CL_CLOSE = 11,
	CL_LAYOUT = 12,
	CL_TRUNC = 13,
	CL_SETATTR = 14,
	CL_SETXATTR = 15,
	CL_XATTR = CL_SETXATTR,
	CL_HSM = 16,
	CL_MTIME = 17,
	CL_CTIME = 18,
	CL_ATIME = 19,
	CL_MIGRATE = 20,
	CL_FLRW = 21,
	CL_RESYNC = 22,
	CL_GETXATTR = 23,
	CL_DN_OPEN = 24,
	CL_LAST,
};

/* A mask has the bit of each type. */
#define CHANGELOG_MINMASK (1U << CL_MARK)
#define CHANGELOG_ALLMASK ((1U << CL_LAST) - 1)
#define CHANGELOG_DEFMASK    \
	(CHANGELOG_ALLMASK & \
	 ~(1U << CL_OPEN | 1U << CL_ATIME | 1U << CL_GETXATTR | 1U << CL_DN_OPEN))

/* hsmfs_change.flags, by type */
#define CLF_FLAGMASK 0xfff

#define CLF_UNLINK_LAST 0x1
#define CLF_UNLINK_HSM_EXISTS 0x2 /* it was the last link, and the file has HS_EXISTS */

/* The same for a file that a rename replaced. */
#define CLF_RENAME_LAST 0x1
#define CLF_RENAME_LAST_EXISTS 0x2

/* TRUNC, SATTR, MTIME, CTIME and ATIME: what changed. */
#define HSMFS_CLF_ATIME 0x1
#define HSMFS_CLF_MTIME 0x2
#define HSMFS_CLF_CTIME 0x4
#define HSMFS_CLF_SIZE 0x8
#define HSMFS_CLF_MODE 0x10
#define HSMFS_CLF_UID 0x20
#define HSMFS_CLF_GID 0x40
#define HSMFS_CLF_FLAGS 0x200

/* OPEN and CLOSE, in .flags and in .detail. */
#define HSMFS_CLF_READ 0x1
#define HSMFS_CLF_WRITE 0x2
#define HSMFS_CLF_EXEC 0x4

/* HSM: a positive errno, then an event, then CLF_HSM_DIRTY. */
#define CLF_HSM_ERR_L 0
#define CLF_HSM_ERR_H 6
#define CLF_HSM_EVENT_L 7
#define CLF_HSM_EVENT_H 9
#define CLF_HSM_FLAG_L 10
#define CLF_HSM_FLAG_H 11
#define CLF_HSM_SUCCESS 0x00
#define CLF_HSM_MAXERROR 0x7e
#define CLF_HSM_ERROVERFLOW 0x7f
#define CLF_HSM_DIRTY 1

enum hsm_event {
	HE_ARCHIVE = 0,
	HE_RESTORE = 1,
	HE_CANCEL = 2,
	HE_RELEASE = 3,
	HE_REMOVE = 4,
	HE_STATE = 5,
	HE_SPARE1 = 6,
	HE_SPARE2 = 7,
};

/* MARK, in .detail. Lustre's cr_markerflags. */
#define HSMFS_CLM_GAP 0x1000000

/* The name, a NUL, the source name and a NUL follow, padded to .size. */
struct hsmfs_change {
	__u64 index;
	__u64 time; /* seconds << 30 | nanoseconds */
	struct lu_fid fid; /* of a rename: the file that it replaced, or zero */
	struct lu_fid parent;
	struct lu_fid source; /* of a rename: the file that moved, and from where */
	struct lu_fid source_parent;
	__u32 uid;
	__u32 gid;
	__u32 detail;
	__u16 size; /* of the whole record; a multiple of 8 */
	__u16 flags;
	__u8 type;
	__u8 name_length; /* of XATTR and GXATR: the xattr's name */
	__u8 source_length;
	__u8 reserved[5];
	char names[];
};

#define HSMFS_CHANGE_SIZE_MAX (sizeof(struct hsmfs_change) + 512)
#define HSMFS_CHANGELOG_READERS_MAX 64
#define HSMFS_CHANGELOG_NAME_SIZE 16
#define HSMFS_CHANGELOG_BYTES_MIN (256 * 1024)

struct hsmfs_changelog_reader {
	__u32 id; /* from 1, and never reused */
	__u32 mask; /* 0: the log's mask, or CHANGELOG_DEFMASK while that is MARK alone */
	__u64 index; /* the last that it has cleared */
	__u64 time; /* of that, or of registering, in seconds since 1970 */
	/* Empty, or a letter and then letters, digits, _ or -. */
	char name[HSMFS_CHANGELOG_NAME_SIZE];
};

#define HSMFS_CHANGELOG_SET_MASK 0x1
#define HSMFS_CHANGELOG_SET_MAX_BYTES 0x2

struct hsmfs_changelog_settings {
	__u32 valid; /* which of the two to set */
	__u32 mask; /* recorded whatever the readers' masks are; MARK is always in it */
	__u64 max_bytes; /* on disk, past which the oldest records go. To set, 0 is the default */
};

struct hsmfs_changelog_info {
	struct hsmfs_changelog_settings settings;
	__u64 last_index;
	__u64 bytes;
	__u32 current_mask; /* what is being recorded */
	__u32 reader_count;
	struct hsmfs_changelog_reader readers[HSMFS_CHANGELOG_READERS_MAX];
};

struct hsmfs_changelog_open {
	__u64 start; /* the first index wanted. Records that all have cleared are passed over */
	__u32 mask; /* 0: every type */
	__u32 reserved;
};

/* The first four are durable when they return. EROFS, or EAGAIN while frozen. */

/*
 * Takes the mask and name, and fills in the rest. The reader's records start
 * now. EEXIST: the name is taken. EINVAL: a bad name or mask. EUSERS: too many.
 */
#define HSMFS_IOC_CHANGELOG_REGISTER _IOWR(HSMFS_IOC_TYPE, 32, struct hsmfs_changelog_reader)

/* These two find the reader by its id, or by its name if that is 0, and fill it in. ENOENT. */
#define HSMFS_IOC_CHANGELOG_DEREGISTER _IOWR(HSMFS_IOC_TYPE, 33, struct hsmfs_changelog_reader)
/* Clears up to .index, or with 0 all. It never goes back. EINVAL: past the last record. */
#define HSMFS_IOC_CHANGELOG_CLEAR _IOWR(HSMFS_IOC_TYPE, 34, struct hsmfs_changelog_reader)

#define HSMFS_IOC_CHANGELOG_CONFIGURE _IOW(HSMFS_IOC_TYPE, 35, struct hsmfs_changelog_settings)
#define HSMFS_IOC_CHANGELOG_INFO _IOR(HSMFS_IOC_TYPE, 36, struct hsmfs_changelog_info)

/*
 * Makes all earlier records durable, and returns a close-on-exec descriptor that
 * keeps the mount busy. read() takes at least HSMFS_CHANGE_SIZE_MAX bytes, gives
 * whole records, and gives 0 at the end without waiting. poll() waits for more,
 * which follow their changes within a second. On a full or frozen disk, records
 * wait in memory until they can be written. ESHUTDOWN: umount -f.
 */
#define HSMFS_IOC_CHANGELOG_OPEN _IOW(HSMFS_IOC_TYPE, 37, struct hsmfs_changelog_open)

#endif
