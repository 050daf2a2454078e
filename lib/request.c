// SPDX-License-Identifier: LGPL-2.1-or-later
/* Making requests, and asking what became of them. */
#include <stdlib.h>
#include <unistd.h>

#include "internal.h"

static size_t request_size(size_t itemcount, size_t data_len)
{
	return sizeof(struct hsm_user_request) + itemcount * sizeof(struct hsm_user_item) +
	       data_len;
}

struct hsm_user_request *llapi_hsm_user_request_alloc(int itemcount, int data_len)
{
	if (itemcount < 0 || data_len < 0) {
		errno = EINVAL;
		return NULL;
	}
	return calloc(1, request_size(itemcount, data_len));
}

void *hur_data(struct hsm_user_request *request)
{
	return (char *)request + request_size(request->hur_request.hr_itemcount, 0);
}

size_t hur_len(struct hsm_user_request *request)
{
	return request_size(request->hur_request.hr_itemcount, request->hur_request.hr_data_len);
}

int llapi_hsm_request(const char *path, const struct hsm_user_request *request)
{
	int dir, err = llapi_root_path_open(path, &dir);

	return err ?: close_and_return(dir, call_kernel(dir, LL_IOC_HSM_REQUEST, request));
}

static int send_batch(int dir, unsigned long call, const struct hsm_request *header,
		      struct hsmfs_request_item *items, const void *data)
{
	struct hsmfs_request request = {
		.header = *header,
		.items = user_address(items),
		.data = user_address(data),
	};

	return call_kernel(dir, call, &request);
}

int hsmfs_request(int dir, const struct hsm_request *header, struct hsmfs_request_item *items,
		  const void *data)
{
	return send_batch(dir, HSMFS_IOC_REQUEST, header, items, data);
}

int hsmfs_request_judge(int dir, const struct hsm_request *header, struct hsmfs_request_item *items,
			const void *data)
{
	return send_batch(dir, HSMFS_IOC_REQUEST_JUDGE, header, items, data);
}

int hsmfs_outcomes(int dir, struct hsmfs_outcome *outcomes, size_t count)
{
	while (count) {
		size_t portion = count < HSMFS_OUTCOMES_MAX ? count : HSMFS_OUTCOMES_MAX;
		struct hsmfs_outcomes query = { .count = portion,
						.outcomes = user_address(outcomes) };
		int err = call_kernel(dir, HSMFS_IOC_OUTCOMES, &query);

		if (err)
			return err;
		outcomes += portion;
		count -= portion;
	}
	return 0;
}
