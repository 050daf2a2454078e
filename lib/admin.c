// SPDX-License-Identifier: LGPL-2.1-or-later
/* Messages to the daemon, blocked threads, and the record of copies that no file uses. */
#include "internal.h"

static size_t at_most(size_t value, size_t limit)
{
	return value < limit ? value : limit;
}

ssize_t hsmfs_control(int dir, const void *message, size_t length, void *reply, size_t room)
{
	struct hsmfs_control control = {
		.message = user_address(message),
		.reply = user_address(reply),
		.message_len = length,
		.reply_len = at_most(room, HSMFS_CONTROL_MAX),
	};
	int err;

	if (length > HSMFS_CONTROL_MAX)
		return -E2BIG;
	err = call_kernel(dir, HSMFS_IOC_CONTROL, &control);
	return err ? err : (ssize_t)control.reply_len;
}

int hsmfs_dropped_list(int dir, __u64 *cursor, struct hsmfs_dropped_key *keys, size_t room)
{
	struct hsmfs_dropped_keys list = {
		.cursor = *cursor,
		.keys = user_address(keys),
		.count = at_most(room, HSMFS_BATCH_MAX),
	};
	int err = call_kernel(dir, HSMFS_IOC_DROPPED_LIST, &list);

	if (err)
		return err;
	*cursor = list.cursor;
	return list.count;
}

int hsmfs_dropped_forget(int dir, const struct hsmfs_dropped_key *keys, size_t count)
{
	while (count) {
		size_t portion = at_most(count, HSMFS_BATCH_MAX);
		struct hsmfs_dropped_keys list = { .keys = user_address(keys), .count = portion };
		int err = call_kernel(dir, HSMFS_IOC_DROPPED_FORGET, &list);

		if (err)
			return err;
		keys += portion;
		count -= portion;
	}
	return 0;
}

int hsmfs_waiters(int dir, struct hsmfs_waiter *waiters, size_t room, size_t *total)
{
	struct hsmfs_waiters list = {
		.waiters = user_address(waiters),
		.count = room < HSMFS_WAITERS_MAX ? room : HSMFS_WAITERS_MAX,
	};
	int err = call_kernel(dir, HSMFS_IOC_WAITERS, &list);

	if (err)
		return err;
	if (total)
		*total = list.total;
	return list.count;
}
