// SPDX-License-Identifier: GPL-2.0
/* The kernel's events, as the daemon takes them. An input is a type, a user and a body. */
#include "daemon.h"

#define PREFIX_SIZE 2

/* An accepted request is queued, and on disk. */
static void check_queued(const uint8_t *body)
{
	struct hsm_request header;

	memcpy(&header, body, sizeof(header));
	for (size_t i = 0; header.hr_action != HUA_CANCEL && i < header.hr_itemcount; i++) {
		struct request *request;
		struct hsmfs_nl_item item;
		struct record row;

		memcpy(&item, body + sizeof(header) + i * sizeof(item), sizeof(item));
		request = queue_find(&core.queue, &item.fid, header.hr_action);
		check(request);
		row = (struct record){ .id = request->id,
				       .fid = item.fid,
				       .action = request->action };
		check(store_get(core.store, SQL_REQUEST_GET, &row, &row));
	}
}

static void check_outcomes(const uint8_t *body, size_t length)
{
	struct hsmfs_outcome outcome;

	check(answer_length == length - length % sizeof(outcome));
	for (size_t at = 0; at < answer_length; at += sizeof(outcome)) {
		memcpy(&outcome, answer + at, sizeof(outcome));
		check(!memcmp(&outcome.fid, body + at, sizeof(outcome.fid)));
		check(outcome.state <= HPS_DONE &&
		      memchr(outcome.note, '\0', sizeof(outcome.note)));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const uint8_t *body = data + PREFIX_SIZE;
	uint8_t type;

	if (size < PREFIX_SIZE)
		return 0;
	type = data[0];
	serve_event(type, data[1], body, size - PREFIX_SIZE);

	/* A caller waits for exactly one answer. */
	check(answer_count == (type == HSMFS_EVENT_REQUEST || type == HSMFS_EVENT_QUERY ||
			       type == HSMFS_EVENT_CONTROL));
	if (answer_count && answer_error)
		return 0;
	fuzz_accepted++;
	if (type == HSMFS_EVENT_REQUEST)
		check_queued(body);
	if (type == HSMFS_EVENT_QUERY)
		check_outcomes(body, size - PREFIX_SIZE);
	return 0;
}

static void seed_event(enum hsmfs_nl_event_type type, const void *body, size_t size)
{
	uint8_t input[512] = { type };

	memcpy(input + PREFIX_SIZE, body, size);
	fuzz_seed(input, PREFIX_SIZE + size);
}

void fuzz_seeds(void)
{
	const struct hsmfs_nl_item item = { { 12, 1, 0 }, { 0, LUSTRE_EOF }, 1, 0 };
	struct {
		struct hsm_request header;
		struct hsmfs_nl_item items[2];
		char data[8];
	} request = { { .hr_itemcount = 2, .hr_data_len = 8 }, { item, item }, "opaque" };
	struct hsmfs_nl_result result = {
		.action = { .cookie = 1000, .fid = item.fid, .key = { { 1 } }, .archive_id = 1 },
		.note = "a note",
	};

	request.items[1].fid.f_seq++;
	for (int action = HUA_ARCHIVE; action <= HUA_CANCEL; action++) {
		request.header.hr_action = action == HUA_RELEASE ? HSMFS_HUA_VERIFY : action;
		seed_event(HSMFS_EVENT_REQUEST, &request, sizeof(request));
	}
	for (int action = HSMA_ARCHIVE; action <= HSMA_REMOVE; action++) {
		result.action.action = action;
		seed_event(HSMFS_EVENT_RESULT, &result, sizeof(result));
		result.error = EIO;
		result.flags ^= HP_FLAG_RETRY;
	}
	seed_event(HSMFS_EVENT_RECALL, &item, sizeof(item));
	seed_event(HSMFS_EVENT_QUERY,
		   &(struct hsmfs_outcome){ .fid = item.fid, .action = HUA_NONE },
		   sizeof(struct hsmfs_outcome));
}
