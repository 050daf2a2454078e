/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * hsmfs's own ioctls. All are issued on a directory of the mount and name
 * files by FID, so they neither recall a file nor count as opening it. A caller
 * who is no admin finds only files that are in the inode cache, as one is just
 * after a lookup, and gets ENOENT for others. Directories' permissions are not
 * checked: a FID has 32 random bits, and no call here gives a file's data.
 * Errors in structures are positive errno values. Reserved fields must be zero.
 */
#ifndef _UAPI_HSMFS_IOCTL_H
#define _UAPI_HSMFS_IOCTL_H

#include <hsmfs/lustre.h>

#define HSMFS_SUPER_MAGIC 0x48534d46
#define HSMFS_ABI_VERSION 1

#define HSMFS_ARCHIVE_ID_MAX 65535
#define HSMFS_BATCH_MAX 512 /* items in one hsmfs_request or hsmfs_dropped_keys */
#define HSMFS_REQUEST_ITEMS_MAX 16384 /* items in one LL_IOC_HSM_REQUEST */
#define HSMFS_DATA_MAX 3072 /* opaque bytes in a request */
#define HSMFS_OUTCOMES_MAX 64
#define HSMFS_NOTE_SIZE 200
#define HSMFS_CONTROL_MAX 24576
#define HSMFS_COPYTOOL_ARCHIVES_MAX 1024

/* Names one stored copy: a UUID. All zero if the copytool names copies by FID. */
struct hsmfs_key {
	__u8 bytes[16];
};

/* A request and a copytool action: check the stored copy without restoring it. */
#define HSMFS_HUA_VERIFY 100
#define HSMFS_HSMA_VERIFY 100

/*
 * lk_flags: the copytool names its objects by the key of HSMFS_IOC_ACTION_INFO.
 * Only such tools are asked to verify, or to remove a key that no file uses.
 */
#define HSMFS_LK_FLG_KEYED 0x100

/* hc_flags, with an error, ending a restore or verify: the copy is certainly bad or gone. */
#define HSMFS_HP_FLAG_LOST 0x100

/* Why a request was refused or an action ended, where the errno alone does not say. */
enum hsmfs_reason {
	HSMFS_REASON_NONE = 0,
	HSMFS_REASON_NOTHING_TO_DO = 1, /* the file is in the wanted state already */
	HSMFS_REASON_NO_DAEMON = 2,
	HSMFS_REASON_NOT_REGULAR = 3,
	HSMFS_REASON_NOT_ALLOWED = 4,
	HSMFS_REASON_NOT_ARCHIVED = 5,
	HSMFS_REASON_DIRTY = 6,
	HSMFS_REASON_UNCONFIRMED = 7, /* flags set by hand; no copytool confirmed this data */
	HSMFS_REASON_NORELEASE = 8,
	HSMFS_REASON_NOARCHIVE = 9,
	HSMFS_REASON_LOST = 10,
	HSMFS_REASON_RELEASED = 11, /* the archive holds the only copy */
	HSMFS_REASON_OTHER_ARCHIVE = 12,
	HSMFS_REASON_IN_USE = 13, /* open or mapped */
	HSMFS_REASON_IMMUTABLE = 14, /* or append-only, verity, or a swap file */
	HSMFS_REASON_CAPABILITIES = 15,
	HSMFS_REASON_ACTION_RUNNING = 16,
	HSMFS_REASON_BAD_STATE = 17, /* the state xattr is damaged */
	HSMFS_REASON_NEWER_STATE = 18, /* or comes from a newer release */
	HSMFS_REASON_CONFLICT = 19, /* written on the bare ext4 while released */
	HSMFS_REASON_BEING_WRITTEN = 20, /* a write is under way, or a shared writable mapping */
	HSMFS_REASON_CHANGED = 21, /* while it was archived */
	HSMFS_REASON_COPYTOOL_GONE = 22,
	HSMFS_REASON_STALLED = 23,
	HSMFS_REASON_CANCELED = 24,
	HSMFS_REASON_SHORT_RESTORE = 25,
	HSMFS_REASON_KEY_IN_USE = 26,
	HSMFS_REASON_UNMOUNTING = 27,
	HSMFS_REASON_NO_COPYTOOL = 28, /* still waiting: no copytool serves the archive */
	HSMFS_REASON_OTHER_COPYTOOL = 29, /* the copy has a key and the tool none, or the reverse */
};

#define HSMFS_INFO_DAEMON 0x1 /* a daemon is attached */
#define HSMFS_INFO_FROZEN 0x2
#define HSMFS_INFO_LOWER_FAILED 0x4 /* hsmfs is writable, but the ext4 is not, or is shut down */

struct hsmfs_info {
	__u32 abi_version;
	__u32 flags;
	__u8 uuid[16]; /* the lower ext4's */
	char fsname[16];
};

/* hsmfs_file_state.details */
#define HSMFS_FILE_OFFLINE 0x1 /* the data is in the archive alone */
#define HSMFS_FILE_CURRENT 0x2 /* a copytool confirmed a copy of exactly this data */
#define HSMFS_FILE_UNSETTLED 0x4 /* offline, but may hold blocks: releasing again frees them */
#define HSMFS_FILE_CONFLICT 0x8 /* offline, but written on the bare ext4 */
#define HSMFS_FILE_BORROWED 0x10 /* offline, and copied on the bare ext4 from the key's owner */

struct hsmfs_file_state {
	struct lu_fid fid; /* in */
	__u32 flags; /* enum hsm_states */
	__u32 archive_id;
	__u32 details;
	__u32 layout_version;
	__u64 size;
	struct hsmfs_key key; /* zero unless the caller is an admin */
};

struct hsmfs_file_state_set {
	struct lu_fid fid;
	struct hsm_state_set change;
};

struct hsmfs_request_item {
	struct lu_fid fid;
	struct hsm_extent extent;
	__u32 error; /* out */
	__u32 reason; /* out; HSMFS_REASON_NOTHING_TO_DO comes with no error */
};

struct hsmfs_request {
	struct hsm_request header;
	__u64 items; /* struct hsmfs_request_item[hr_itemcount] */
	__u64 data; /* hr_data_len bytes */
};

/*
 * The daemon's record of a file's request. HPS_NONE: it has none.
 * HPS_WAITING may come with the error of the attempt before.
 */
struct hsmfs_outcome {
	struct lu_fid fid; /* in */
	__u32 action; /* in and out; HUA_NONE: the running or next request, else the latest */
	__u32 state; /* enum hsm_progress_states */
	__u32 error;
	__u32 reason;
	__u32 attempts;
	__u32 archive_id;
	struct hsm_extent extent; /* once running, the length is the bytes done */
	char note[HSMFS_NOTE_SIZE]; /* the copytool's words: NUL-terminated, not escaped */
};

struct hsmfs_outcomes {
	__u32 count;
	__u32 reserved;
	__u64 outcomes; /* struct hsmfs_outcome[count] */
};

struct hsmfs_control {
	__u64 message;
	__u64 reply;
	__u32 message_len;
	__u32 reply_len; /* in: room, out: used */
};

struct hsmfs_action_info {
	__u64 cookie; /* in */
	__u64 path; /* in: a buffer, or 0. Gets a name below the root, empty if none is known */
	__u32 path_size; /* in */
	__u32 archive_id;
	struct lu_fid fid;
	struct hsmfs_key key; /* of the object to write, read, verify or remove */
	__u64 size; /* of the data; for an archive, known after COPY_START */
};

struct hsmfs_action_note {
	__u64 cookie;
	char note[HSMFS_NOTE_SIZE];
};

/* A copy that its file no longer uses: the file was deleted or archived again. */
struct hsmfs_dropped_key {
	struct lu_fid fid;
	struct hsmfs_key key;
	__u32 archive_id;
	__u32 flags;
};

#define HSMFS_DROPPED_SUPERSEDED 0x1 /* the file lives on */

struct hsmfs_dropped_keys {
	__u64 cursor; /* LIST, in and out: 0 to start, HSMFS_CURSOR_END after the last */
	__u64 keys; /* struct hsmfs_dropped_key[count] */
	__u32 count; /* in: room or number. LIST, out: number, which may be 0 before the end */
	__u32 reserved;
};

#define HSMFS_CURSOR_END 0xffffffffffffffffULL

/*
 * Names an imported file's object where a UUID cannot. It belongs to copytools.
 * While the file's current copy has a name-based key, changing it gives EPERM.
 */
#define HSMFS_KEY_VERSION(key) ((key)->bytes[6] >> 4)
#define HSMFS_KEY_NAME_BASED 5
#define HSMFS_FILE_ID_XATTR "trusted.hsm_file_id"

struct hsmfs_import {
	struct hsm_user_import file;
	struct hsmfs_key key; /* zero: the copy is named by FID */
};

/* What a thread was doing when it had to wait. */
enum hsmfs_wait_call {
	HSMFS_WAIT_OPEN = 1,
	HSMFS_WAIT_EXEC = 2,
	HSMFS_WAIT_READ = 3,
	HSMFS_WAIT_WRITE = 4, /* or fallocate() */
	HSMFS_WAIT_MMAP = 5,
	HSMFS_WAIT_TRUNCATE = 6,
	HSMFS_WAIT_LOCK = 7, /* LL_IOC_GROUP_LOCK */
};

enum hsmfs_wait_cause {
	HSMFS_CAUSE_RECALL = 1,
	HSMFS_CAUSE_GROUP_LOCK = 2,
};

struct hsmfs_waiter {
	struct lu_fid fid;
	__u64 waited_ms;
	__u64 size; /* of the file */
	__u32 pid; /* these two in the caller's namespace, or 0 */
	__u32 tid;
	__u32 uid;
	__u16 call; /* enum hsmfs_wait_call */
	__u16 cause; /* enum hsmfs_wait_cause */
	char command[16]; /* NUL-terminated, not escaped */
};

#define HSMFS_WAITERS_MAX 16384

struct hsmfs_waiters {
	__u64 waiters; /* struct hsmfs_waiter[count] */
	__u32 count; /* in: room, up to HSMFS_WAITERS_MAX. out: how many it holds */
	__u32 total; /* out: how many there are */
};

#define HSMFS_IOC_TYPE 0xD5

#define HSMFS_IOC_INFO _IOR(HSMFS_IOC_TYPE, 1, struct hsmfs_info)

/*
 * STATE_GET needs the right to read the file, or its ownership. STATE_SET has
 * the rules of LL_IOC_HSM_STATE_SET. ENOENT: no such file. EINVAL: not a regular
 * file. EUCLEAN: damaged state. EPROTONOSUPPORT: state from a newer release.
 */
#define HSMFS_IOC_STATE_GET _IOWR(HSMFS_IOC_TYPE, 2, struct hsmfs_file_state)
#define HSMFS_IOC_STATE_SET _IOW(HSMFS_IOC_TYPE, 3, struct hsmfs_file_state_set)

/*
 * As LL_IOC_HSM_REQUEST, but judges every item and goes on after a refusal.
 * An error from the call itself applies to all items.
 */
#define HSMFS_IOC_REQUEST _IOW(HSMFS_IOC_TYPE, 4, struct hsmfs_request)

/*
 * Asks the daemon; EAGAIN without one. A caller who is no admin gets no notes,
 * and HPS_NONE where STATE_GET would give EACCES.
 */
#define HSMFS_IOC_OUTCOMES _IOW(HSMFS_IOC_TYPE, 5, struct hsmfs_outcomes)

/*
 * Lists the blocked threads, the longest wait first. It needs no daemon. A caller
 * who is no admin sees only those of their own user.
 */
#define HSMFS_IOC_WAITERS _IOWR(HSMFS_IOC_TYPE, 13, struct hsmfs_waiters)

/*
 * As HSMFS_IOC_REQUEST and HSMFS_IOC_STATE_SET, with the verdicts that they would
 * give now, but they change and queue nothing. The second returns 1 if the state
 * would change.
 */
#define HSMFS_IOC_REQUEST_JUDGE _IOW(HSMFS_IOC_TYPE, 14, struct hsmfs_request)
#define HSMFS_IOC_STATE_JUDGE _IOW(HSMFS_IOC_TYPE, 15, struct hsmfs_file_state_set)

/* The rest is for admins. */

/* Carries a message to the daemon and its reply back, unread. EAGAIN: no daemon. */
#define HSMFS_IOC_CONTROL _IOWR(HSMFS_IOC_TYPE, 6, struct hsmfs_control)

#define HSMFS_IOC_ACTION_INFO _IOWR(HSMFS_IOC_TYPE, 7, struct hsmfs_action_info)

/*
 * Takes a cookie and returns a close-on-exec descriptor for the data of a
 * started archive or restore. It is a regular file that takes read or write,
 * lseek and fstat, but not mmap or splice. Its I/O counts as progress, obeys the
 * bandwidth limit, and fails with ECANCELED once the attempt is fenced.
 *
 * An archive reads the file, with its holes, attributes and xattrs, and may set
 * xattrs. The read fails with EBUSY if the file changes under
 * HSMFS_DISPATCH_ABORT_ON_WRITE.
 *
 * A restore writes what looks like an empty file with the real one's xattrs, and
 * may leave holes and read back what it wrote. By writing or ftruncate() it must
 * reach the file's size exactly, or COPY_END fails it with EIO. Going past that
 * size gives EFBIG.
 */
#define HSMFS_IOC_ACTION_OPEN _IOW(HSMFS_IOC_TYPE, 8, __u64)

/* Says why the action is about to fail. The text reaches hsmfs_outcome.note. */
#define HSMFS_IOC_ACTION_NOTE _IOW(HSMFS_IOC_TYPE, 9, struct hsmfs_action_note)

/*
 * The kernel records each dropped key on disk, and lists it once no link and no
 * descriptor is left. The record stays until FORGET is given it as listed.
 */
#define HSMFS_IOC_DROPPED_LIST _IOWR(HSMFS_IOC_TYPE, 10, struct hsmfs_dropped_keys)
#define HSMFS_IOC_DROPPED_FORGET _IOW(HSMFS_IOC_TYPE, 11, struct hsmfs_dropped_keys)

/* As LL_IOC_HSM_IMPORT, and like it on the open file, but with a key. */
#define HSMFS_IOC_IMPORT _IOW(HSMFS_IOC_TYPE, 12, struct hsmfs_import)

/* <hsmfs/changelog.h> has the numbers from 32 to 39. */

#endif
