// SPDX-License-Identifier: GPL-2.0
#include <linux/completion.h>
#include <net/netlink.h>

#include "state.h"

/* An event whose caller waits for the answer. Whoever unlinks it completes it. */
struct call {
	struct hsmfs_event event;
	struct completion answered;
	void *reply;
	size_t room;
	ssize_t result;
};

static bool is_call(const struct hsmfs_event *event)
{
	return event->header.type != HSMFS_EVENT_RECALL && event->header.type != HSMFS_EVENT_RESULT;
}

static void complete_call(struct hsmfs_event *event, ssize_t result)
{
	struct call *call = container_of(event, struct call, event);

	list_del_init(&event->link);
	call->result = result;
	complete(&call->answered);
}

static void free_results(struct hsmfs_channel *channel, u64 up_to)
{
	struct hsmfs_event *event, *next;

	list_for_each_entry_safe(event, next, &channel->events, link) {
		if (event->header.id > up_to)
			break;
		if (event->header.type == HSMFS_EVENT_RESULT) {
			list_del(&event->link);
			kfree(container_of(event, struct hsmfs_result, event));
		}
	}
}

void hsmfs_channel_init(struct hsmfs_channel *channel)
{
	const u32 mask = HSMFS_REQUEST_BIT(HUA_RESTORE);

	spin_lock_init(&channel->lock);
	INIT_LIST_HEAD(&channel->events);
	init_waitqueue_head(&channel->detached);
	channel->settings.user_request_mask = mask;
	channel->settings.group_request_mask = mask;
	channel->settings.other_request_mask = mask;
}

void hsmfs_channel_destroy(struct hsmfs_channel *channel)
{
	free_results(channel, U64_MAX);
	WARN_ON_ONCE(!list_empty(&channel->events));
}

void hsmfs_channel_configure(struct hsmfs_channel *channel,
			     const struct hsmfs_nl_settings *settings)
{
	spin_lock(&channel->lock);
	channel->settings = *settings;
	spin_unlock(&channel->lock);
}

/* Drops the lock, and rings unless the daemon has a ring that it has not acted on. */
static void unlock_and_ring(struct hsmfs_channel *channel) __releases(&channel->lock)
{
	const u32 port = channel->rung ? 0 : channel->doorbell;

	channel->rung = true;
	spin_unlock(&channel->lock);
	if (port)
		hsmfs_netlink_ring(port);
}

int hsmfs_channel_attach(struct hsmfs_channel *channel, u32 doorbell)
{
	spin_lock(&channel->lock);
	if (channel->doorbell) {
		spin_unlock(&channel->lock);
		return -EBUSY;
	}
	WRITE_ONCE(channel->doorbell, doorbell);
	channel->news = HSMFS_NEWS_COPYTOOLS | HSMFS_NEWS_DROPPED;
	channel->rung = false;
	unlock_and_ring(channel);
	return 0;
}

static void fail_calls(struct hsmfs_channel *channel)
{
	struct hsmfs_event *event, *next;

	list_for_each_entry_safe(event, next, &channel->events, link) {
		if (is_call(event))
			complete_call(event, -EAGAIN);
	}
}

/* Recalls and results stay for the next daemon. */
void hsmfs_channel_detach(struct hsmfs_channel *channel)
{
	spin_lock(&channel->lock);
	WRITE_ONCE(channel->doorbell, 0);
	fail_calls(channel);
	spin_unlock(&channel->lock);
	wake_up_all(&channel->detached);
}

/* Fails everyone who waits, and tells the daemon to exit. */
void hsmfs_channel_abort(struct hsmfs_channel *channel)
{
	struct hsmfs_event *event;

	spin_lock(&channel->lock);
	fail_calls(channel);
	list_for_each_entry(event, &channel->events, link) {
		if (event->header.type == HSMFS_EVENT_RECALL)
			hsmfs_recall_abort(event);
	}
	channel->news |= HSMFS_NEWS_UNMOUNT;
	unlock_and_ring(channel);
}

void hsmfs_event_init(struct hsmfs_event *event, enum hsmfs_nl_event_type type, const void *body,
		      size_t size)
{
	INIT_LIST_HEAD(&event->link);
	event->header.type = type;
	event->header.uid = from_kuid_munged(&init_user_ns, current_fsuid());
	event->body = body;
	event->size = size;
}

static void post_and_unlock(struct hsmfs_channel *channel, struct hsmfs_event *event)
	__releases(&channel->lock)
{
	event->header.id = ++channel->last_id;
	list_add_tail(&event->link, &channel->events);
	unlock_and_ring(channel);
}

/* A result now belongs to the channel. A recall is its owner's to withdraw. */
void hsmfs_channel_post(struct hsmfs_channel *channel, struct hsmfs_event *event)
{
	spin_lock(&channel->lock);
	post_and_unlock(channel, event);
}

void hsmfs_channel_withdraw(struct hsmfs_channel *channel, struct hsmfs_event *event)
{
	spin_lock(&channel->lock);
	list_del_init(&event->link);
	spin_unlock(&channel->lock);
}

/* For news that can wait for the daemon's next look. Safe in memory reclaim. */
void hsmfs_channel_note(struct hsmfs_channel *channel, u32 news)
{
	spin_lock(&channel->lock);
	channel->news |= news;
	spin_unlock(&channel->lock);
}

void hsmfs_channel_announce(struct hsmfs_channel *channel, u32 news)
{
	spin_lock(&channel->lock);
	channel->news |= news;
	unlock_and_ring(channel);
}

/* Returns the size of the daemon's reply, its error, or -EAGAIN if no daemon answers. */
ssize_t hsmfs_channel_call(struct hsmfs_channel *channel, enum hsmfs_nl_event_type type,
			   const void *body, size_t size, void *reply, size_t room)
{
	struct call call = { .reply = reply, .room = room };
	long left;

	init_completion(&call.answered);
	hsmfs_event_init(&call.event, type, body, size);
	spin_lock(&channel->lock);
	if (!channel->doorbell) {
		spin_unlock(&channel->lock);
		return -EAGAIN;
	}
	post_and_unlock(channel, &call.event);

	left = wait_for_completion_killable_timeout(&call.answered, HSMFS_ANSWER_SECONDS * HZ);
	spin_lock(&channel->lock);
	if (!list_empty(&call.event.link))
		complete_call(&call.event, left < 0 ? -EINTR : -EAGAIN);
	spin_unlock(&channel->lock);
	return call.result;
}

int hsmfs_channel_answer(struct hsmfs_channel *channel, u64 id, int error, const void *reply,
			 size_t size)
{
	struct hsmfs_event *event;
	int err = -ENOENT;

	spin_lock(&channel->lock);
	list_for_each_entry_reverse(event, &channel->events, link) {
		struct call *call = container_of(event, struct call, event);

		if (event->header.id != id || !is_call(event))
			continue;
		if (!error && size > call->room)
			error = -EMSGSIZE;
		if (!error && size)
			memcpy(call->reply, reply, size);
		complete_call(event, error ?: (ssize_t)size);
		err = 0;
		break;
	}
	spin_unlock(&channel->lock);
	return err;
}

static int put_event(struct sk_buff *skb, const struct hsmfs_event *event)
{
	void *record = hsmfs_netlink_record(skb, HSMFS_A_EVENT,
					    sizeof(event->header) + event->size);

	if (!record)
		return -EMSGSIZE;
	memcpy(record, &event->header, sizeof(event->header));
	memcpy(record + sizeof(event->header), event->body, event->size);
	return 0;
}

/* Returns -EMSGSIZE if some events did not fit. */
int hsmfs_channel_read(struct hsmfs_channel *channel, u64 after, u64 ack, struct sk_buff *skb)
{
	struct hsmfs_event *event;
	int err;

	spin_lock(&channel->lock);
	free_results(channel, ack);
	err = nla_put_u32(skb, HSMFS_A_NEWS, channel->news);
	channel->news = 0;
	channel->rung = false;

	/* From the end: many old recalls may be waiting at the front. */
	list_for_each_entry_reverse(event, &channel->events, link) {
		if (event->header.id <= after)
			break;
	}
	list_for_each_entry_continue(event, &channel->events, link) {
		err = put_event(skb, event);
		if (err)
			break;
	}
	spin_unlock(&channel->lock);
	return err;
}
