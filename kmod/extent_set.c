// SPDX-License-Identifier: GPL-2.0
#include <linux/overflow.h>
#include <linux/slab.h>

#include "extent_set.h"

/* Past this, or without memory, a range is counted but not kept, and may count twice. */
#define RANGES_MAX 1024

struct byte_range {
	struct list_head link;
	u64 start;
	u64 end;
};

void hsmfs_extent_set_init(struct hsmfs_extent_set *set)
{
	INIT_LIST_HEAD(&set->ranges);
}

void hsmfs_extent_set_destroy(struct hsmfs_extent_set *set)
{
	struct byte_range *range, *next;

	list_for_each_entry_safe(range, next, &set->ranges, link)
		kfree(range);
}

static u64 add_saturating(u64 a, u64 b)
{
	return a + min(b, U64_MAX - a);
}

void hsmfs_extent_set_add(struct hsmfs_extent_set *set, u64 offset, u64 length)
{
	u64 start = offset, end = add_saturating(offset, length);
	struct byte_range *range, *next, *merged;

	if (start == end)
		return;
	list_for_each_entry_safe(range, next, &set->ranges, link) {
		if (range->start > end)
			break;
		if (range->end < start)
			continue;
		start = min(start, range->start);
		end = max(end, range->end);
		set->bytes -= range->end - range->start;
		set->count--;
		list_del(&range->link);
		kfree(range);
	}
	set->bytes = add_saturating(set->bytes, end - start);

	merged = set->count < RANGES_MAX ? kmalloc(sizeof(*merged), GFP_NOFS) : NULL;
	if (!merged)
		return;
	merged->start = start;
	merged->end = end;
	list_add_tail(&merged->link, &range->link);
	set->count++;
}
