// SPDX-License-Identifier: GPL-2.0
#ifdef __KERNEL__
#include <linux/errno.h>
#include <linux/string.h>
#else
#include <errno.h>
#include <stdbool.h>
#include <string.h>
#endif
#include <asm/byteorder.h>

#include "state_format.h"

struct disk_state {
	__u8 version;
	__u8 reserved;
	__le16 flags;
	__le16 archive_id;
	__le16 layout_version;
	__le32 owner;
	__le64 data_version;
	struct hsmfs_key key;
	__le64 size;
	__le64 mtime;
	__le64 ctime;
	/* Room for a partial release: blocks that stay resident. Always zero here. */
	__le32 head_blocks;
	__le32 tail_blocks;
} __packed;

_Static_assert(sizeof(struct disk_state) == HSMFS_STATE_SIZE, "the state must fit in the inode");

void hsmfs_state_encode(const struct hsmfs_state *state, __u8 value[HSMFS_STATE_SIZE])
{
	const struct disk_state disk = {
		.version = HSMFS_STATE_VERSION,
		.flags = __cpu_to_le16(state->flags),
		.archive_id = __cpu_to_le16(state->archive_id),
		.layout_version = __cpu_to_le16(state->layout_version),
		.owner = __cpu_to_le32(state->owner),
		.data_version = __cpu_to_le64(state->data_version),
		.key = state->key,
		.size = __cpu_to_le64(state->stamp.size),
		.mtime = __cpu_to_le64(state->stamp.mtime),
		.ctime = __cpu_to_le64(state->stamp.ctime),
	};

	memcpy(value, &disk, sizeof(disk));
}

static bool is_from_newer_release(const struct disk_state *disk)
{
	return disk->reserved || disk->head_blocks || disk->tail_blocks ||
	       (__le16_to_cpu(disk->flags) & ~HSMFS_KNOWN_FLAGS);
}

static bool is_consistent(const struct hsmfs_state *state)
{
	const __u16 offline = HS_RELEASED | HS_ARCHIVED;

	if ((__s64)state->stamp.size < 0)
		return false;
	if (hsmfs_time_nanoseconds(state->stamp.mtime) >= 1000000000 ||
	    hsmfs_time_nanoseconds(state->stamp.ctime) >= 1000000000)
		return false;
	if (state->flags & HSMFS_OFFLINE)
		return (state->flags & (offline | HS_DIRTY)) == offline;
	return !(state->flags & HSMFS_UNSETTLED);
}

int hsmfs_state_decode(const __u8 *value, size_t size, struct hsmfs_state *state)
{
	struct hsmfs_state decoded;
	struct disk_state disk;

	if (size == HSMFS_LUSTRE_STATE_SIZE && !value[0])
		return -ENODATA;
	if (size && value[0] > HSMFS_STATE_VERSION)
		return -EPROTONOSUPPORT;
	if (size != sizeof(disk) || !value[0])
		return -EUCLEAN;

	memcpy(&disk, value, sizeof(disk));
	if (is_from_newer_release(&disk))
		return -EPROTONOSUPPORT;

	decoded = (struct hsmfs_state){
		.flags = __le16_to_cpu(disk.flags),
		.archive_id = __le16_to_cpu(disk.archive_id),
		.layout_version = __le16_to_cpu(disk.layout_version),
		.owner = __le32_to_cpu(disk.owner),
		.data_version = __le64_to_cpu(disk.data_version),
		.key = disk.key,
		.stamp.size = __le64_to_cpu(disk.size),
		.stamp.mtime = __le64_to_cpu(disk.mtime),
		.stamp.ctime = __le64_to_cpu(disk.ctime),
	};
	if (!is_consistent(&decoded))
		return -EUCLEAN;
	*state = decoded;
	return 0;
}
