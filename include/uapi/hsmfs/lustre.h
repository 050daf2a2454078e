/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The part of Lustre's ioctl interface that hsmfs serves. Names, numbers and
 * layouts are Lustre's, so that programs written for it compile unchanged.
 * "Admin" means CAP_SYS_ADMIN in the initial user namespace.
 */
#ifndef _UAPI_HSMFS_LUSTRE_H
#define _UAPI_HSMFS_LUSTRE_H

#include <linux/ioctl.h>
#include <linux/types.h>

/*
 * f_seq is the ext4 inode number and f_oid its generation. The root has
 * Lustre's root FID, and inode 11, which falls in a range that Lustre
 * reserves, has HSMFS_FID_SEQ_LOW added to its number.
 */
struct lu_fid {
	__u64 f_seq;
	__u32 f_oid;
	__u32 f_ver;
} __attribute__((packed));

#define HSMFS_FID_SEQ_ROOT 0x200000007ULL
#define HSMFS_FID_SEQ_LOW 0x200000400ULL
/* .lustre has f_oid 1, and .lustre/fid has 2. */
#define HSMFS_FID_SEQ_DOT_LUSTRE 0x200000002ULL
/* From here up, the data FIDs of running restores. */
#define HSMFS_FID_SEQ_RESTORE 0x100000000000ULL

/*
 * Creating a regular file whose name starts like this gives an open file with a
 * FID and no name, which goes with its last descriptor.
 */
#define LUSTRE_VOLATILE_HDR ".\x0c\x13\x14\x12:VOLATILE"
#define LUSTRE_VOLATILE_HDR_LEN 14

/* What name_to_handle_at() returns. The parent is zero unless asked for. */
#define FILEID_LUSTRE 0x97

struct lustre_file_handle {
	struct lu_fid lfh_child;
	struct lu_fid lfh_parent;
};

#define LUSTRE_EOF 0xffffffffffffffffULL
#define LUSTRE_MAXFSNAME 8

struct hsm_extent {
	__u64 offset;
	__u64 length; /* LUSTRE_EOF: to the end of the file */
} __attribute__((packed));

enum hsm_states {
	HS_NONE = 0,
	HS_EXISTS = 0x1,
	HS_DIRTY = 0x2,
	HS_RELEASED = 0x4,
	HS_ARCHIVED = 0x8,
	HS_NORELEASE = 0x10,
	HS_NOARCHIVE = 0x20,
	HS_LOST = 0x40,
	HS_PCCRW = 0x80,
	HS_PCCRO = 0x100,
};

#define HSM_USER_MASK (HS_NORELEASE | HS_NOARCHIVE | HS_DIRTY)
#define HSM_STATUS_MASK (HS_EXISTS | HS_LOST | HS_RELEASED | HS_ARCHIVED | HS_PCCRW | HS_PCCRO)
#define HSM_FLAGS_MASK (HSM_USER_MASK | HSM_STATUS_MASK)

/* The in-progress fields are always zero: see LL_IOC_HSM_ACTION. */
struct hsm_user_state {
	__u32 hus_states;
	__u32 hus_archive_id;
	__u32 hus_in_progress_state;
	__u32 hus_in_progress_action;
	struct hsm_extent hus_in_progress_location;
	char hus_extended_info[];
};

enum hss_valid {
	HSS_SETMASK = 0x1,
	HSS_CLEARMASK = 0x2,
	HSS_ARCHIVE_ID = 0x4,
};

struct hsm_state_set {
	__u32 hss_valid;
	__u32 hss_archive_id;
	__u64 hss_setmask;
	__u64 hss_clearmask;
};

enum hsm_user_action {
	HUA_NONE = 1,
	HUA_ARCHIVE = 10,
	HUA_RESTORE = 11,
	HUA_RELEASE = 12,
	HUA_REMOVE = 13,
	HUA_CANCEL = 14,
};

enum hsm_progress_states {
	HPS_NONE = 0,
	HPS_WAITING = 1,
	HPS_RUNNING = 2,
	HPS_DONE = 3,
};

/* An idle file has HUA_NONE and HPS_WAITING. Once running, the length is the bytes done. */
struct hsm_current_action {
	__u32 hca_state;
	__u32 hca_action;
	struct hsm_extent hca_location;
};

/* hr_flags and hal_flags */
#define HSM_FORCE_ACTION 0x1 /* "nothing to do" becomes EPERM */
#define HSM_GHOST_COPY 0x2
#define HSM_REQ_BLOCKING 0x4 /* a program waits for this restore; only the kernel sets it */

struct hsm_request {
	__u32 hr_action;
	__u32 hr_archive_id;
	__u64 hr_flags;
	__u32 hr_itemcount;
	__u32 hr_data_len;
};

struct hsm_user_item {
	struct lu_fid hui_fid;
	struct hsm_extent hui_extent;
} __attribute__((packed));

/* hr_data_len opaque bytes follow the last item. */
struct hsm_user_request {
	struct hsm_request hur_request;
	struct hsm_user_item hur_user_item[];
} __attribute__((packed));

enum hsm_copytool_action {
	HSMA_NONE = 10,
	HSMA_ARCHIVE = 20,
	HSMA_RESTORE = 21,
	HSMA_REMOVE = 22,
	HSMA_CANCEL = 23,
};

struct hsm_action_item {
	__u32 hai_len; /* this structure and its data */
	__u32 hai_action;
	struct lu_fid hai_fid;
	struct lu_fid hai_dfid;
	struct hsm_extent hai_extent;
	__u64 hai_cookie;
	__u64 hai_gid;
	char hai_data[];
} __attribute__((packed));

#define HAL_VERSION 1
#define HAL_MAXSIZE 1048576

/* The name and each item after it are padded to 8 bytes. */
struct hsm_action_list {
	__u32 hal_version;
	__u32 hal_count;
	__u64 hal_compound_id;
	__u64 hal_flags;
	__u32 hal_archive_id;
	__u32 padding1;
	char hal_fsname[];
} __attribute__((packed));

/* hp_flags and hc_flags */
#define HP_FLAG_COMPLETED 0x1
#define HP_FLAG_RETRY 0x2

struct hsm_progress {
	struct lu_fid hp_fid;
	__u64 hp_cookie;
	struct hsm_extent hp_extent;
	__u16 hp_flags;
	__u16 hp_errval; /* a positive errno */
	__u32 padding;
};

struct hsm_copy {
	__u64 hc_data_version;
	__u16 hc_flags;
	__u16 hc_errval; /* a positive errno */
	__u32 padding;
	struct hsm_action_item hc_hai;
};

#define LL_DV_RD_FLUSH 0x1
#define LL_DV_WR_FLUSH 0x2
#define LL_DV_SZ_UPDATE 0x4

struct ioc_data_version {
	__u64 idv_version;
	__u32 idv_layout_version;
	__u32 idv_flags;
};

struct hsm_user_import {
	__u64 hui_size;
	__u64 hui_atime;
	__u64 hui_mtime;
	__u32 hui_atime_ns;
	__u32 hui_mtime_ns;
	__u32 hui_uid;
	__u32 hui_gid;
	__u32 hui_mode;
	__u32 hui_archive_id;
};

struct ll_futimes_3 {
	__u64 lfu_atime_sec;
	__u64 lfu_atime_nsec;
	__u64 lfu_mtime_sec;
	__u64 lfu_mtime_nsec;
	__u64 lfu_ctime_sec;
	__u64 lfu_ctime_nsec;
};

enum ll_lease_mode {
	LL_LEASE_RDLCK = 0x1,
	LL_LEASE_WRLCK = 0x2,
	LL_LEASE_UNLCK = 0x4,
};

struct ll_ioc_lease {
	__u32 lil_mode;
	__u32 lil_flags; /* zero: Lustre's are for mirrors */
	__u32 lil_count;
	__u32 lil_ids[];
};

struct getinfo_fid2path {
	struct lu_fid gf_fid;
	__u64 gf_recno; /* unused */
	__u32 gf_linkno; /* in; out: the next, if there is a further link */
	__u32 gf_pathlen; /* the room in gf_path */
	union {
		char gf_path[0];
		struct lu_fid gf_root_fid[0];
	} gf_u;
} __attribute__((packed));

struct getparent {
	struct lu_fid gp_fid; /* out: the directory's */
	__u32 gp_linkno;
	__u32 gp_name_size; /* the room in gp_name */
	char gp_name[];
} __attribute__((packed));

#define MAX_OBD_NAME 128
#define UUID_MAX 40

struct obd_uuid {
	char uuid[UUID_MAX];
};

/*
 * A copytool's pipe carries messages of at most PIPE_BUF bytes: this header
 * and one hsm_action_list, or the bare header with KUC_MSG_SHUTDOWN.
 */
struct kuc_hdr {
	__u16 kuc_magic;
	__u8 kuc_transport;
	__u8 kuc_flags;
	__u16 kuc_msgtype;
	__u16 kuc_msglen; /* header included */
} __attribute__((aligned(8)));

#define KUC_MAGIC 0x191C
#define KUC_TRANSPORT_GENERIC 1
#define KUC_TRANSPORT_HSM 2
#define KUC_MSG_SHUTDOWN 1
#define HMT_ACTION_LIST 100
#define KUC_GRP_HSM 2

#define LK_FLG_STOP 0x1
#define LK_FLG_DATANR 0x2 /* lk_data holds the ids; otherwise lk_data_count is a bitmap */
#define LK_NOFD 0xffffffffU
#define LL_HSM_ORIGIN_MAX_ARCHIVE (sizeof(__u32) * 8)

struct lustre_kernelcomm {
	__u32 lk_wfd;
	__u32 lk_rfd;
	__u32 lk_uid;
	__u32 lk_group;
	__u32 lk_data_count; /* 0: every archive */
	__u32 lk_flags;
	__u32 lk_data[];
} __attribute__((packed));

/* On any file or directory. Writes a struct lu_fid. */
#define LL_IOC_PATH2FID _IOR('f', 173, long)

/*
 * On any file or directory: "FSNAME-clilov-hsmfs", "FSNAME-clilmv-hsmfs", the
 * ext4's UUID as text, and the index of the metadata target, which is 0.
 * FID2MDTIDX returns that index, or ENOENT if no file has the FID.
 */
#define OBD_IOC_GETDTNAME _IOR('f', 127, char[MAX_OBD_NAME])
#define OBD_IOC_GETMDNAME _IOR('f', 131, char[MAX_OBD_NAME])
#define OBD_IOC_GETUUID _IOR('f', 127, struct obd_uuid)
#define LL_IOC_GET_MDTIDX _IOR('f', 175, int)
#define LL_IOC_FID2MDTIDX _IOWR('f', 248, struct lu_fid)

/*
 * On any file or directory, with CAP_DAC_READ_SEARCH. A file's links keep their
 * numbers while none of them changes. The first call that the dentry cache cannot
 * answer reads every directory once, and can be killed. EAGAIN: the name changed
 * on the bare ext4, and it is too soon to read them all again.
 *
 * FID2PATH takes a struct getinfo_fid2path, and gives a path below the root of
 * the caller's mount, with no leading slash; the root's is empty. A link number
 * past the last gives the last. ENOENT: no such file, or no name in that mount.
 * EINVAL: a malformed FID. EOVERFLOW: the path needs more room, or over PATH_MAX.
 *
 * GETPARENT gives a link of the open file. ENODATA: past the last link.
 * EOVERFLOW: the name needs more room. EINVAL: room of over PATH_MAX.
 */
#define OBD_IOC_FID2PATH _IOWR('f', 150, long)
#define LL_IOC_GETPARENT _IOWR('f', 249, struct getparent)

/*
 * On a regular file, for admins. Makes an empty file a released one, durable
 * with the next sync. Only the low nine bits of the mode count. EEXIST: it has
 * data or an archived copy. EBUSY: it is open elsewhere, or the descriptor is
 * readable and shared, as between threads.
 */
#define LL_IOC_HSM_IMPORT _IOWR('f', 245, struct hsm_user_import)

/*
 * On a regular file. Reads one __u64. A version cannot vouch for a copy, so this
 * succeeds only for the one that a copytool has confirmed, else EPERM. EINVAL: 0.
 */
#define LL_IOC_HSM_DATA_VERSION _IOW('f', 254, struct ioc_data_version)

/* On a regular file, for admins. */
#define LL_IOC_FUTIMES_3 _IOWR('f', 176, struct ll_futimes_3)

/*
 * On a regular file that is open for writing or is the caller's, else EPERM.
 * The argument is the group's id. While a group holds a file, I/O through other
 * descriptors and other groups wait, or get EAGAIN with O_NONBLOCK. Mappings made
 * before and copytools are not stopped. Closing the file unlocks it.
 * EINVAL: id 0, a second lock on this descriptor, or no such lock to give up.
 */
#define LL_IOC_GROUP_LOCK _IOW('f', 158, long)
#define LL_IOC_GROUP_UNLOCK _IOW('f', 159, long)

/*
 * On a regular file. Any other open, or truncate(), breaks a lease. EPERM: the
 * descriptor's mode does not allow it. EBUSY: the file has a lease or another writer.
 * GET_LEASE and LL_LEASE_UNLCK return the mode, or 0 once it is broken; with no
 * lease the first returns 0 and the second ENOLCK. The old call's argument is the mode.
 */
#define LL_IOC_SET_LEASE _IOWR('f', 243, struct ll_ioc_lease)
#define LL_IOC_SET_LEASE_OLD _IOWR('f', 243, long)
#define LL_IOC_GET_LEASE _IO('f', 244)

/* On a regular file. Documentation/states.md has the rules. */
#define LL_IOC_HSM_STATE_GET _IOR('f', 211, struct hsm_user_state)
#define LL_IOC_HSM_STATE_SET _IOW('f', 212, struct hsm_state_set)
#define LL_IOC_DATA_VERSION _IOR('f', 218, struct ioc_data_version)
#define LL_IOC_HSM_ACTION _IOR('f', 220, struct hsm_current_action)

/*
 * On a directory. Stops at the first item that is refused and returns its
 * error; the items before it stay queued. Returns once they are durably
 * queued, or for HUA_RELEASE once they are released. EAGAIN: no daemon.
 * E2BIG: over HSMFS_REQUEST_ITEMS_MAX items or HSMFS_DATA_MAX bytes of data.
 */
#define LL_IOC_HSM_REQUEST _IOW('f', 217, struct hsm_user_request)

/*
 * On a directory, for admins. Registers a copytool until LK_FLG_STOP or until
 * the directory is closed, which also fences the tool's actions. Both ends of
 * one pipe are needed. A tool may register while no daemon runs.
 * EEXIST: this descriptor is registered already.
 */
#define LL_IOC_HSM_CT_START _IOW('f', 213, struct lustre_kernelcomm)

/*
 * On a directory, for admins. ENOENT: unknown cookie. ECANCELED: the attempt
 * is fenced. EINVAL: the FID is not the action's.
 *
 * COPY_START takes a struct hsm_copy and writes the data version back. An
 * archive or restore must call it before it moves data. If the file cannot be
 * served, the call ends the action with that error and forgets the cookie.
 * A restore also gets its data FID in hai_dfid: the other calls accept that too,
 * and opening it in .lustre/fid does as HSMFS_IOC_ACTION_OPEN.
 *
 * PROGRESS takes a struct hsm_progress. With HP_FLAG_COMPLETED it acts as
 * COPY_END.
 *
 * COPY_END takes a struct hsm_copy and forgets the cookie, whatever it returns.
 * It returns 0 if it recorded the outcome that the copytool reported, good or
 * bad, and otherwise the error with which the action ended instead: EBUSY for
 * a file that changed while it was archived. An archive's copy must be durable
 * before this call. The kernel itself makes restored data durable.
 */
#define LL_IOC_HSM_COPY_START _IOW('f', 214, struct hsm_copy *)
#define LL_IOC_HSM_COPY_END _IOW('f', 215, struct hsm_copy *)
#define LL_IOC_HSM_PROGRESS _IOW('f', 216, struct hsm_user_request)

#endif
