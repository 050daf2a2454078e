/* SPDX-License-Identifier: GPL-2.0 */
/* The events that wait for a mount's daemon. netlink.c is their way out. */
#ifndef HSMFS_CHANNEL_H
#define HSMFS_CHANNEL_H

#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include <hsmfs/netlink.h>

struct sk_buff;

struct hsmfs_event {
	struct list_head link; /* hsmfs_channel.lock; empty unless posted */
	struct hsmfs_nl_event header;
	const void *body;
	size_t size;
};

/* A result is allocated with its action, so that ending one cannot fail. */
struct hsmfs_result {
	struct hsmfs_event event;
	struct hsmfs_nl_result body;
};

/*
 * Recalls and calls belong to the tasks that wait for them, and results to
 * actions that the daemon started, so nobody can make the list grow at will.
 */
struct hsmfs_channel {
	spinlock_t lock; /* guards all below */
	struct list_head events; /* by rising id */
	u64 last_id;
	u32 news;
	u32 doorbell; /* the daemon's port, or 0 */
	bool rung;
	struct hsmfs_nl_settings settings;
	wait_queue_head_t detached;
};

static inline bool hsmfs_channel_has_daemon(const struct hsmfs_channel *channel)
{
	return READ_ONCE(channel->doorbell);
}

void hsmfs_channel_init(struct hsmfs_channel *channel);
void hsmfs_channel_destroy(struct hsmfs_channel *channel);
int hsmfs_channel_attach(struct hsmfs_channel *channel, u32 doorbell);
void hsmfs_channel_detach(struct hsmfs_channel *channel);
void hsmfs_channel_abort(struct hsmfs_channel *channel);
void hsmfs_channel_configure(struct hsmfs_channel *channel,
			     const struct hsmfs_nl_settings *settings);

void hsmfs_event_init(struct hsmfs_event *event, enum hsmfs_nl_event_type type, const void *body,
		      size_t size);
void hsmfs_channel_post(struct hsmfs_channel *channel, struct hsmfs_event *event);
void hsmfs_channel_withdraw(struct hsmfs_channel *channel, struct hsmfs_event *event);
void hsmfs_channel_note(struct hsmfs_channel *channel, u32 news);
void hsmfs_channel_announce(struct hsmfs_channel *channel, u32 news);
ssize_t hsmfs_channel_call(struct hsmfs_channel *channel, enum hsmfs_nl_event_type type,
			   const void *body, size_t size, void *reply, size_t room);

int hsmfs_channel_read(struct hsmfs_channel *channel, u64 after, u64 ack, struct sk_buff *skb);
int hsmfs_channel_answer(struct hsmfs_channel *channel, u64 id, int error, const void *reply,
			 size_t size);

#endif
