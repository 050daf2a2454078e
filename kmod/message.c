// SPDX-License-Identifier: GPL-2.0
/* Lustre's messages, written to a copytool's pipe whole or not at all. */
#include <linux/limits.h>

#include "hsmfs.h"

#define LUSTRE_REQUEST_FLAGS (HSM_FORCE_ACTION | HSM_GHOST_COPY | HSM_REQ_BLOCKING)
#define PADDED(size) ALIGN(size, 8)

/* kuc_msglen is 0 while it is empty. */
struct hsmfs_message {
	struct kuc_hdr header;
	u8 body[PIPE_BUF - sizeof(struct kuc_hdr)];
};

static_assert(sizeof(struct kuc_hdr) + sizeof(struct hsm_action_list) +
		      PADDED(LUSTRE_MAXFSNAME + 1) + sizeof(struct hsm_action_item) +
		      HSMFS_DATA_MAX <=
	      PIPE_BUF);

struct hsmfs_message *hsmfs_message_alloc(void)
{
	return kzalloc(sizeof(struct hsmfs_message), GFP_KERNEL);
}

static void start_list(struct hsmfs_message *message, const struct hsmfs_action *action)
{
	struct hsm_action_list *list = (void *)message->body;
	const size_t name_size = strlen(action->sbi->fsname) + 1;

	message->header.kuc_magic = KUC_MAGIC;
	message->header.kuc_transport = KUC_TRANSPORT_HSM;
	message->header.kuc_msgtype = HMT_ACTION_LIST;
	message->header.kuc_msglen = sizeof(message->header) + sizeof(*list) + PADDED(name_size);
	list->hal_version = HAL_VERSION;
	list->hal_flags = action->order.flags & LUSTRE_REQUEST_FLAGS;
	list->hal_archive_id = action->order.archive_id;
	memcpy(list->hal_fsname, action->sbi->fsname, name_size);
}

/* Returns false if the item needs a message of its own. An empty message takes any. */
bool hsmfs_message_add(struct hsmfs_message *message, const struct hsmfs_action *action, u32 type,
		       const void *data, size_t size)
{
	const struct hsmfs_nl_order *order = &action->order;
	struct hsm_action_list *list = (void *)message->body;
	struct hsm_action_item *item;
	const size_t room = PADDED(sizeof(*item) + size);

	if (!message->header.kuc_msglen)
		start_list(message, action);
	if (list->hal_archive_id != order->archive_id ||
	    list->hal_flags != (order->flags & LUSTRE_REQUEST_FLAGS) ||
	    message->header.kuc_msglen + room > sizeof(*message))
		return false;

	item = (void *)message + message->header.kuc_msglen;
	item->hai_len = sizeof(*item) + size;
	item->hai_action = type;
	item->hai_fid = order->fid;
	item->hai_dfid = order->fid;
	item->hai_extent = order->extent;
	item->hai_cookie = order->cookie;
	if (size)
		memcpy(item->hai_data, data, size);
	list->hal_count++;
	message->header.kuc_msglen += room;
	return true;
}

/* The pipe does not block, and a write of up to PIPE_BUF bytes is atomic. */
static int write_pipe(const struct hsmfs_copytool *copytool, const struct kuc_hdr *header)
{
	const struct cred *old = override_creds(copytool->pipe->f_cred);
	ssize_t written = -EAGAIN;

	/* The copytool may have kept its end and changed the flag. */
	if (READ_ONCE(copytool->pipe->f_flags) & O_NONBLOCK)
		written = kernel_write(copytool->pipe, header, header->kuc_msglen, NULL);
	revert_creds(old);
	return min_t(ssize_t, written, 0);
}

/* Empties the message, sent or not. */
int hsmfs_message_send(struct hsmfs_message *message, const struct hsmfs_copytool *copytool)
{
	int err = write_pipe(copytool, &message->header);

	memset(message, 0, sizeof(*message));
	return err;
}

/* A courtesy. If it is lost, the copytool finds out at its next call. */
void hsmfs_message_cancel(const struct hsmfs_action *action)
{
	struct hsmfs_message *message;

	if (list_empty_careful(&action->copytool->link))
		return;
	message = hsmfs_message_alloc();
	if (message && hsmfs_message_add(message, action, HSMA_CANCEL, NULL, 0))
		hsmfs_message_send(message, action->copytool);
	kfree(message);
}

void hsmfs_message_shutdown(const struct hsmfs_copytool *copytool)
{
	const struct kuc_hdr header = {
		.kuc_magic = KUC_MAGIC,
		.kuc_transport = KUC_TRANSPORT_GENERIC,
		.kuc_msgtype = KUC_MSG_SHUTDOWN,
		.kuc_msglen = sizeof(header),
	};

	write_pipe(copytool, &header);
}
