/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink family between the kernel and a mount's daemon. Every
 * command needs CAP_SYS_ADMIN. Errors in records are positive errno values.
 *
 * Netlink may drop a message, so the kernel pushes nothing but a doorbell. It
 * keeps each event until that is answered, and the daemon reads them in order
 * with HSMFS_CMD_EVENTS. A new daemon thus sees all that the last one left.
 *
 * A reply is one message of at most HSMFS_NL_MESSAGE_MAX bytes. A listing takes
 * HSMFS_A_AFTER, returns the records with a greater id as repeated attributes in
 * rising order, and adds HSMFS_A_MORE if some did not fit.
 */
#ifndef _UAPI_HSMFS_NETLINK_H
#define _UAPI_HSMFS_NETLINK_H

#include <hsmfs/ioctl.h>

#define HSMFS_NL_NAME "hsmfs"
#define HSMFS_NL_VERSION 1
#define HSMFS_NL_MESSAGE_MAX 32768

enum hsmfs_nl_command {
	HSMFS_CMD_UNSPEC,

	/*
	 * MOUNT_FD, DOORBELL_PORT -> COOKIE (the highest dispatched since mount)
	 * Makes the sending socket the mount's daemon until it is closed; the
	 * other commands act on that mount, and give ENOTCONN before this one.
	 * EBUSY: the mount has a daemon. Running actions outlive their daemon.
	 */
	HSMFS_CMD_ATTACH,

	/* SETTINGS. They hold until changed or unmounted. */
	HSMFS_CMD_CONFIGURE,

	/*
	 * Kernel to DOORBELL_PORT, with no attributes: read the events. It rings
	 * once until they are read. Read them every second as well, in case it
	 * was lost.
	 */
	HSMFS_CMD_DOORBELL,

	/*
	 * AFTER, [ACK] -> EVENT..., NEWS, [MORE]
	 * First frees the result events whose id is at most ACK. Ids start at 1
	 * and are never reused while mounted.
	 */
	HSMFS_CMD_EVENTS,

	/*
	 * ID, ERROR, [DATA]
	 * Answers a request, query or control event. ENOENT: the caller was
	 * killed, or gave up after HSMFS_ANSWER_SECONDS.
	 */
	HSMFS_CMD_ANSWER,

	/* AFTER -> COPYTOOL..., [MORE] */
	HSMFS_CMD_COPYTOOLS,

	/*
	 * ID (the copytool's), ORDER... -> DATA (a struct hsmfs_nl_verdict for each)
	 * Starts up to HSMFS_BATCH_MAX actions, checking each file again. It never
	 * waits for the copytool or a frozen disk. ENOENT: no such copytool.
	 */
	HSMFS_CMD_DISPATCH,

	/* AFTER (a cookie) -> ACTION..., [MORE]. Lists the actions that have not ended. */
	HSMFS_CMD_ACTIONS,

	/*
	 * COOKIE, ERROR, REASON
	 * Ends an action at once with that result, and tells its copytool to
	 * cancel. ENOENT: it has ended already, and its own result follows.
	 */
	HSMFS_CMD_FENCE,

	/*
	 * FID
	 * Fails the programs that wait for the file, if any, with ENODATA. They
	 * wait through failed attempts until the daemon gives up in this way.
	 */
	HSMFS_CMD_FAIL_READERS,
};

#define HSMFS_ANSWER_SECONDS 30

enum hsmfs_nl_attribute {
	HSMFS_A_UNSPEC,
	HSMFS_A_PAD,
	HSMFS_A_MOUNT_FD, /* u32: a directory of the mount */
	HSMFS_A_DOORBELL_PORT, /* u32 */
	HSMFS_A_COOKIE, /* u64 */
	HSMFS_A_ID, /* u64 */
	HSMFS_A_AFTER, /* u64 */
	HSMFS_A_ACK, /* u64 */
	HSMFS_A_MORE, /* flag */
	HSMFS_A_NEWS, /* u32: HSMFS_NEWS_* */
	HSMFS_A_ERROR, /* u32 */
	HSMFS_A_REASON, /* u32: enum hsmfs_reason */
	HSMFS_A_FID, /* struct lu_fid */
	HSMFS_A_DATA, /* bytes */
	/* Records are aligned to 4 bytes only: copy them out. */
	HSMFS_A_SETTINGS, /* struct hsmfs_nl_settings */
	HSMFS_A_EVENT, /* struct hsmfs_nl_event, then its body */
	HSMFS_A_COPYTOOL, /* struct hsmfs_nl_copytool, then its archive ids as u16 */
	HSMFS_A_ORDER, /* struct hsmfs_nl_order, then the opaque data */
	HSMFS_A_ACTION, /* struct hsmfs_nl_action */
	__HSMFS_A_MAX,
};

#define HSMFS_A_MAX (__HSMFS_A_MAX - 1)

/* What happened since the last HSMFS_CMD_EVENTS. The first two are set on attaching. */
#define HSMFS_NEWS_COPYTOOLS 0x1 /* one came or went */
#define HSMFS_NEWS_DROPPED 0x2 /* HSMFS_IOC_DROPPED_LIST may have more */
#define HSMFS_NEWS_UNMOUNT 0x4 /* umount -f: exit */

/* A request mask has the bit of each request that a caller who is no admin may make. */
#define HSMFS_REQUEST_BIT(action) (1U << (action))

struct hsmfs_nl_settings {
	__u64 bandwidth; /* bytes a second through all action descriptors together; 0: no limit */
	__u32 user_request_mask; /* all three start as HUA_RESTORE alone */
	__u32 group_request_mask;
	__u32 other_request_mask;
	__u32 reserved;
};

enum hsmfs_nl_event_type {
	/*
	 * A struct hsm_request, its struct hsmfs_nl_item[] and its data. The
	 * kernel has checked the caller and the files; an admin may remove or
	 * cancel by the FID of a deleted file. Answer once it is durable.
	 */
	HSMFS_EVENT_REQUEST = 1,

	/*
	 * One struct hsmfs_nl_item: programs wait for this file. The event goes
	 * when the data is back, with HSMFS_CMD_FAIL_READERS, or with the last
	 * waiter. It follows the result of any restore that ended before it.
	 */
	HSMFS_EVENT_RECALL = 2,

	/*
	 * A struct hsmfs_nl_result. Each dispatched action gives exactly one.
	 * A success, other than a recall's, waits until the file's new state is
	 * durable, but comes before any request made after the end.
	 */
	HSMFS_EVENT_RESULT = 3,

	/* struct hsmfs_outcome[]. Answer with the same array, filled in. */
	HSMFS_EVENT_QUERY = 4,

	/* The message of HSMFS_IOC_CONTROL. Answer with the reply. */
	HSMFS_EVENT_CONTROL = 5,
};

struct hsmfs_nl_event {
	__u64 id;
	__u32 type;
	__u32 uid; /* of the caller, or of the first waiter */
};

struct hsmfs_nl_item {
	struct lu_fid fid;
	struct hsm_extent extent;
	__u32 archive_id; /* the request's, else the file's, else 0 */
	__u32 reserved;
};

struct hsmfs_nl_copytool {
	__u64 id;
	__u32 pid;
	__u16 flags; /* HSMFS_LK_FLG_KEYED */
	__u16 archive_count; /* 0: every archive */
};

/* hsmfs_nl_order.flags, beside HSM_REQ_BLOCKING and Lustre's others */
#define HSMFS_DISPATCH_ABORT_ON_WRITE 0x100 /* archive: stop reading once the file changes */
#define HSMFS_DISPATCH_COLLECT 0x200 /* remove: the order's key, not the file's copy */

/*
 * An archive brings a fresh key. The daemon should record it durably first, and
 * collect it unless the attempt succeeds. Collecting is always safe to ask for:
 * the kernel refuses a key that the file uses, and commits before it agrees.
 */
struct hsmfs_nl_order {
	__u64 cookie; /* greater than any before it, or EINVAL */
	struct lu_fid fid;
	struct hsm_extent extent;
	struct hsmfs_key key;
	__u32 action; /* enum hsm_copytool_action or HSMFS_HSMA_VERIFY */
	__u32 archive_id;
	__u32 flags;
	__u32 reserved;
};

/*
 * 0: running, and a result will follow. Otherwise no result follows:
 *   EALREADY   HSMFS_REASON_NOTHING_TO_DO, which is success
 *   EAGAIN     try again shortly: the pipe is full, the disk frozen, the file
 *              has another action, or an attempt or open deleted file has the key
 *   EEXIST     HSMFS_REASON_KEY_IN_USE: a live file's copy, so no garbage
 *   ENOKEY     HSMFS_REASON_OTHER_COPYTOOL: only the other kind of copytool, keyed
 *              or not, can find this file's copy
 *   any other  the request has failed
 */
struct hsmfs_nl_verdict {
	__u32 error;
	__u32 reason;
};

struct hsmfs_nl_action {
	__u64 cookie;
	__u64 copytool;
	struct lu_fid fid;
	struct hsmfs_key key;
	__u64 bytes_done;
	__u64 idle_ms; /* since dispatch or the last sign of progress */
	__u32 action;
	__u32 archive_id;
	__u32 flags; /* the order's */
	__u32 started; /* 1 once the copytool has touched it */
};

/*
 * HP_FLAG_RETRY: the copytool asked for it, or died, or the file was being
 * written or changed. EALREADY with HSMFS_REASON_NOTHING_TO_DO is success, as
 * when a file is truncated to nothing during its restore. An archive or restore
 * that succeeds has the file's size in bytes_done.
 */
struct hsmfs_nl_result {
	struct hsmfs_nl_action action;
	__u32 error;
	__u32 reason;
	__u32 flags; /* HP_FLAG_RETRY, HSMFS_HP_FLAG_LOST */
	__u32 reserved;
	char note[HSMFS_NOTE_SIZE];
};

#endif
