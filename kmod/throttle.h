/* SPDX-License-Identifier: GPL-2.0 */
/* The bandwidth limit. It sits in the kernel so that it binds every copytool alike. */
#ifndef HSMFS_THROTTLE_H
#define HSMFS_THROTTLE_H

#include <linux/spinlock.h>
#include <linux/wait.h>

struct hsmfs_throttle {
	spinlock_t lock; /* guards all below */
	u64 rate; /* bytes a second, or 0 */
	u64 booked_until; /* ktime_get_ns() */
	wait_queue_head_t wait;
};

void hsmfs_throttle_init(struct hsmfs_throttle *throttle);
void hsmfs_throttle_set(struct hsmfs_throttle *throttle, u64 rate);
size_t hsmfs_throttle_step(const struct hsmfs_throttle *throttle);
int hsmfs_throttle_wait(struct hsmfs_throttle *throttle, size_t bytes, const bool *stop);

#endif
