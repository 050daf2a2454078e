// SPDX-License-Identifier: GPL-2.0
/* A message on a copytool's pipe. */
#include "lib/internal.h"

#include "fuzz.h"

static void walk(struct hsm_action_list *list, size_t length)
{
	const char *end = (char *)list + length;
	struct hsm_action_item *item = hai_first(list);

	for (__u32 i = 0; i < list->hal_count; i++, item = hai_next(item))
		check(item->hai_len >= sizeof(*item) && (char *)item + item->hai_len <= end);
	check((char *)item == end);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct kuc_hdr header;
	int length, err;
	void *body;

	if (size < sizeof(header))
		return 0;
	memcpy(&header, data, sizeof(header));
	length = hsmfs_message_body_length(&header);
	if (length < 0) {
		check(length == -EPROTO || length == -ESHUTDOWN);
		return 0;
	}
	check(length + sizeof(header) == header.kuc_msglen);

	/* Whatever came, so that a change of length need not be matched in the header. */
	size -= sizeof(header);
	body = malloc(size);
	check(body);
	err = hsmfs_message_check_body(memcpy(body, data + sizeof(header), size), size);
	check(!err || err == -EPROTO);
	if (!err)
		walk(body, size);
	fuzz_accepted += !err;
	free(body);
	return 0;
}

void fuzz_seeds(void)
{
	for (__u32 count = 0; count < 4; count++) {
		uint64_t message[64] = {};
		struct hsm_action_list *list = (void *)(message + 1);
		struct hsm_action_item *item;
		size_t size;

		*list = (struct hsm_action_list){ .hal_version = HAL_VERSION, .hal_count = count };
		strcpy(list->hal_fsname, count % 2 ? "fs" : "12345678");
		item = hai_first(list);
		for (__u32 i = 0; i < count; i++, item = hai_next(item))
			item->hai_len = sizeof(*item) + 5 * i;
		size = (char *)item - (char *)message;
		memcpy(message,
		       &(struct kuc_hdr){ KUC_MAGIC, KUC_TRANSPORT_HSM, 0, HMT_ACTION_LIST, size },
		       sizeof(struct kuc_hdr));
		fuzz_seed(message, size);
	}
}
