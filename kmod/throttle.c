// SPDX-License-Identifier: GPL-2.0
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>

#include "throttle.h"

#define STEP_MIN SZ_4K
#define STEP_MAX SZ_1M
#define STEPS_PER_SECOND 16
/* Time that went unused is honoured up to this, so that sleeping in ticks costs no rate. */
#define CREDIT_NS (50 * NSEC_PER_MSEC)

void hsmfs_throttle_init(struct hsmfs_throttle *throttle)
{
	spin_lock_init(&throttle->lock);
	init_waitqueue_head(&throttle->wait);
}

void hsmfs_throttle_set(struct hsmfs_throttle *throttle, u64 rate)
{
	spin_lock(&throttle->lock);
	if (rate != throttle->rate)
		throttle->booked_until = 0;
	WRITE_ONCE(throttle->rate, rate);
	spin_unlock(&throttle->lock);
	wake_up_all(&throttle->wait);
}

/* How much to move between waits. It also bounds how long a fence waits for a write. */
size_t hsmfs_throttle_step(const struct hsmfs_throttle *throttle)
{
	const u64 rate = READ_ONCE(throttle->rate);

	if (!rate)
		return STEP_MAX;
	return round_down(clamp_t(u64, rate / STEPS_PER_SECOND, STEP_MIN, STEP_MAX), STEP_MIN);
}

/* Waits for the turn of @bytes, or until the rate changes or *@stop is set and announced. */
int hsmfs_throttle_wait(struct hsmfs_throttle *throttle, size_t bytes, const bool *stop)
{
	const u64 now = ktime_get_ns();
	u64 rate, until = 0;

	spin_lock(&throttle->lock);
	rate = throttle->rate;
	if (rate) {
		until = max(throttle->booked_until, now - CREDIT_NS) +
			div64_u64((u64)bytes * NSEC_PER_SEC, rate);
		throttle->booked_until = until;
	}
	spin_unlock(&throttle->lock);
	if (until <= now)
		return 0;

	if (wait_event_killable_timeout(throttle->wait,
					READ_ONCE(*stop) || READ_ONCE(throttle->rate) != rate,
					nsecs_to_jiffies(until - now)) < 0)
		return -EINTR;
	return 0;
}
