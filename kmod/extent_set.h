/* SPDX-License-Identifier: GPL-2.0 */
/* Counts the bytes in a union of ranges, as Lustre does for progress reports. */
#ifndef HSMFS_EXTENT_SET_H
#define HSMFS_EXTENT_SET_H

#include <linux/list.h>

struct hsmfs_extent_set {
	struct list_head ranges; /* apart from each other, and rising */
	unsigned int count;
	u64 bytes;
};

void hsmfs_extent_set_init(struct hsmfs_extent_set *set);
void hsmfs_extent_set_destroy(struct hsmfs_extent_set *set);
void hsmfs_extent_set_add(struct hsmfs_extent_set *set, u64 offset, u64 length);

#endif
