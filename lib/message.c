// SPDX-License-Identifier: LGPL-2.1-or-later
/* The messages on a copytool's pipe: checking them, and walking their lists. */
#include <stdio.h>

#include "internal.h"

static size_t padded(size_t length)
{
	return (length + 7) & ~(size_t)7;
}

struct hsm_action_item *hai_first(struct hsm_action_list *list)
{
	return (void *)(list->hal_fsname + padded(strlen(list->hal_fsname) + 1));
}

struct hsm_action_item *hai_next(struct hsm_action_item *item)
{
	return (void *)((char *)item + padded(item->hai_len));
}

size_t hal_size(struct hsm_action_list *list)
{
	struct hsm_action_item *item = hai_first(list);

	for (__u32 i = 0; i < list->hal_count; i++)
		item = hai_next(item);
	return (char *)item - (char *)list;
}

char *hai_dump_data_field(const struct hsm_action_item *item, char *text, size_t size)
{
	if (size)
		*text = '\0';
	for (size_t i = 0; sizeof(*item) + i < item->hai_len && 2 * i + 2 < size; i++)
		snprintf(text + 2 * i, 3, "%02X", (unsigned char)item->hai_data[i]);
	return text;
}

int hsmfs_message_body_length(const struct kuc_hdr *header)
{
	if (header->kuc_magic != KUC_MAGIC || header->kuc_msglen < sizeof(*header))
		return -EPROTO;
	if (header->kuc_transport == KUC_TRANSPORT_GENERIC &&
	    header->kuc_msgtype == KUC_MSG_SHUTDOWN)
		return -ESHUTDOWN;
	if (header->kuc_transport != KUC_TRANSPORT_HSM || header->kuc_msgtype != HMT_ACTION_LIST)
		return -EPROTO;
	return header->kuc_msglen - sizeof(*header);
}

int hsmfs_message_check_body(const void *body, size_t length)
{
	const struct hsm_action_list *list = body;
	size_t offset = sizeof(*list);

	if (length < offset || list->hal_version != HAL_VERSION)
		return -EPROTO;
	offset += padded(strnlen(list->hal_fsname, length - offset) + 1);

	for (__u32 i = 0; i < list->hal_count; i++) {
		const struct hsm_action_item *item;

		if (offset + sizeof(*item) > length)
			return -EPROTO;
		item = (const void *)((const char *)body + offset);
		if (item->hai_len < sizeof(*item) || item->hai_len > length - offset)
			return -EPROTO;
		offset += padded(item->hai_len);
	}
	return offset == length ? 0 : -EPROTO;
}
