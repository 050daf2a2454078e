/* SPDX-License-Identifier: GPL-2.0 */
/* One request in memory. There may be millions: notes and opaque data stay in the database. */
#ifndef COORDINATOR_REQUEST_H
#define COORDINATOR_REQUEST_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include <urcu/urcu-memb.h>
#include <urcu/list.h>
#include <urcu/rculfhash.h>

#include <hsmfs/netlink.h>

/* The database stores these numbers, which are those of the requests to the kernel. */
enum action {
	ACTION_COLLECT = 0, /* remove a copy that no file uses; nobody requests it */
	ACTION_ARCHIVE = HUA_ARCHIVE,
	ACTION_RESTORE = HUA_RESTORE,
	ACTION_REMOVE = HUA_REMOVE,
	ACTION_VERIFY = HSMFS_HUA_VERIFY,
} __attribute__((packed));

/* A file has at most one request for each action but ACTION_COLLECT. */
#define FILE_REQUESTS_MAX 4

enum request_state {
	REQUEST_READY, /* waits for a slot and a copytool */
	REQUEST_DELAYED, /* waits for a time */
	REQUEST_PARKED, /* waits for another request of its file */
	REQUEST_HELD, /* a remove that waits for the collection of a deleted file's copy */
	REQUEST_RUNNING,
} __attribute__((packed));

/* Which copytools can find a file's copy. Only the kernel's refusal tells. */
enum tool_kind {
	TOOL_ANY,
	TOOL_KEYED,
	TOOL_BY_FID,
	TOOL_KIND_COUNT,
} __attribute__((packed));

struct request {
	struct cds_lfht_node node;
	struct cds_list_head link; /* in a flow if ready, in the wheel if delayed */
	struct lu_fid fid;
	union {
		struct hsm_extent extent;
		struct hsmfs_key key; /* ACTION_COLLECT */
	};
	uint64_t id; /* from the sequence that also gives cookies */
	uint64_t payload; /* the id of its opaque data, or 0 */
	union {
		struct flow *flow; /* REQUEST_READY */
		uint64_t due; /* REQUEST_DELAYED */
		struct attempt *attempt; /* REQUEST_RUNNING */
	};
	uint32_t uid;
	uint32_t blocked_at; /* if blocking: the low bits of the steady clock */
	uint16_t archive_id;
	uint16_t attempts; /* that have ended */
	uint16_t requeues; /* those of them that the file's change spoiled */
	uint16_t error; /* of the last attempt */
	uint8_t reason;
	uint8_t flags; /* hr_flags */
	enum action action;
	enum request_state state;
	enum tool_kind needs;
	bool blocking : 1; /* a program waits for it */
	bool in_reader_slot : 1;
	bool canceled : 1; /* too late to stop the attempt, so do not retry it */
	bool of_deleted_file : 1; /* ACTION_COLLECT */
	bool of_retained_copy : 1; /* REQUEST_HELD: a cancel leaves the copy retained */
};

static inline bool fid_equal(const struct lu_fid *a, const struct lu_fid *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool key_is_zero(const struct hsmfs_key *key)
{
	static const struct hsmfs_key zero;

	return !memcmp(key, &zero, sizeof(zero));
}

static inline const char *action_name(enum action action)
{
	switch (action) {
	case ACTION_COLLECT:
		return "collect";
	case ACTION_ARCHIVE:
		return "archive";
	case ACTION_RESTORE:
		return "restore";
	case ACTION_REMOVE:
		return "remove";
	case ACTION_VERIFY:
		return "verify";
	}
	return "unknown";
}

static inline bool action_is_request(uint64_t action)
{
	return action == ACTION_ARCHIVE || action == ACTION_RESTORE || action == ACTION_REMOVE ||
	       action == ACTION_VERIFY;
}

#endif
