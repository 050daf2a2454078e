// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include "lib/internal.h"
#include "property.h"

struct message {
	struct kuc_hdr header;
	char body[PIPE_BUF - sizeof(struct kuc_hdr)];
};

/* Returns the length of the body. Item number n has cookie n. */
static size_t make_message(struct message *message, __u32 count)
{
	struct hsm_action_list *list = (void *)message->body;
	struct hsm_action_item *item;
	size_t length;

	memset(message, 0, sizeof(*message));
	list->hal_version = HAL_VERSION;
	list->hal_count = count;
	random_text(list->hal_fsname, 18, "fs");
	item = hai_first(list);
	for (__u32 i = 0; i < count; i++, item = hai_next(item)) {
		item->hai_len = sizeof(*item) + random_below(20);
		item->hai_cookie = i;
	}
	length = (char *)item - message->body;
	message->header = (struct kuc_hdr){ KUC_MAGIC, KUC_TRANSPORT_HSM, 0, HMT_ACTION_LIST,
					    sizeof(message->header) + length };
	return length;
}

/* The copy has exactly @length bytes, so the sanitizer sees any read past them. */
static int check_and_walk(const char *body, size_t length)
{
	struct hsm_action_list *list = memcpy(malloc(length), body, length);
	int err = hsmfs_message_check_body(list, length);
	struct hsm_action_item *item = err ? NULL : hai_first(list);

	for (__u32 i = 0; item && i < list->hal_count; i++, item = hai_next(item)) {
		assert_true(item->hai_len >= sizeof(*item));
		assert_true((char *)item + item->hai_len <= (char *)list + length);
	}
	free(list);
	return err;
}

static void only_whole_lists_pass(void **state)
{
	struct message message;

	(void)state;
	for (int round = 0; round < ROUNDS; round++) {
		size_t length = make_message(&message, random_below(8));

		assert_int_equal(check_and_walk(message.body, length), 0);
		assert_int_equal(check_and_walk(message.body, random_below(length)), -EPROTO);
		assert_int_equal(check_and_walk(message.body, length + 8), -EPROTO);
	}
}

static void a_damaged_list_is_refused_or_safe_to_walk(void **state)
{
	struct message message;
	int refused = 0;

	(void)state;
	for (int round = 0; round < 5 * ROUNDS; round++) {
		size_t length = make_message(&message, random_below(4));

		for (size_t hits = 1 + random_below(6); hits; hits--)
			message.body[random_below(length)] = random_number();
		refused += check_and_walk(message.body, length) == -EPROTO;
	}
	assert_in_range(refused, 1, 5 * ROUNDS - 1);
}

static int receive(struct hsm_copytool_private *tool, int write_end, const void *bytes,
		   size_t length, struct hsm_action_list **list)
{
	int size;

	assert_int_equal(write(write_end, bytes, length), length);
	return llapi_hsm_copytool_recv(tool, list, &size);
}

static void the_pipe_gives_lists_and_clear_errors(void **state)
{
	static const struct kuc_hdr shutdown = { KUC_MAGIC, KUC_TRANSPORT_GENERIC, 0,
						 KUC_MSG_SHUTDOWN, 8 };
	static const struct kuc_hdr bad[] = {
		{ 0, KUC_TRANSPORT_HSM, 0, HMT_ACTION_LIST, 48 },
		{ KUC_MAGIC, 9, 0, HMT_ACTION_LIST, 48 },
		{ KUC_MAGIC, KUC_TRANSPORT_HSM, 0, 9, 48 },
		{ KUC_MAGIC, KUC_TRANSPORT_HSM, 0, HMT_ACTION_LIST, 7 },
		{ KUC_MAGIC, KUC_TRANSPORT_HSM, 0, HMT_ACTION_LIST, 8 },
	};
	static struct hsm_copytool_private tool = { .magic = COPYTOOL_MAGIC };
	struct hsm_action_list *list;
	struct message message;
	size_t length = sizeof(message.header) + make_message(&message, 2);
	int ends[2], size;

	(void)state;
	assert_int_equal(pipe2(ends, O_NONBLOCK), 0);
	tool.pipe = ends[0];
	assert_int_equal(llapi_hsm_copytool_recv(&tool, &list, &size), -EAGAIN);
	assert_int_equal(receive(&tool, ends[1], &message, length, &list), 0);
	assert_int_equal(hai_next(hai_first(list))->hai_cookie, 1);
	assert_int_equal(receive(&tool, ends[1], &message, length - 1, &list), -EPROTO);
	assert_null(list);
	for (size_t i = 0; i < COUNT(bad); i++)
		assert_int_equal(receive(&tool, ends[1], &bad[i], sizeof(*bad), &list), -EPROTO);
	assert_int_equal(receive(&tool, ends[1], &shutdown, sizeof(shutdown), &list), -ESHUTDOWN);
	close(ends[1]);
	assert_int_equal(llapi_hsm_copytool_recv(&tool, &list, &size), -EPIPE);
	close(ends[0]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_whole_lists_pass),
		cmocka_unit_test(a_damaged_list_is_refused_or_safe_to_walk),
		cmocka_unit_test(the_pipe_gives_lists_and_clear_errors),
	};

	return cmocka_run_group_tests(tests, seed_random, NULL);
}
