// SPDX-License-Identifier: GPL-2.0
/* The event FIFO, and the messages that feed it. */
#include <time.h>

#include "event.h"
#include "property.h"

#define FIFO "events"

static char *directory;
static int reader;

static int enter_directory(void **state)
{
	directory = strdup("/tmp/hsmfs-event.XXXXXX");
	return seed_random(state) || !mkdtemp(directory) || chdir(directory);
}

static int remove_directory(void **state)
{
	(void)state;
	return rmdir(directory);
}

static int listen_to_fifo(void **state)
{
	(void)state;
	llapi_error_callback_set(llapi_hsm_log_error);
	if (llapi_hsm_register_event_fifo(FIFO))
		return -1;
	reader = open(FIFO, O_RDONLY | O_NONBLOCK);
	return reader < 0;
}

static int remove_fifo(void **state)
{
	(void)state;
	close(reader);
	return llapi_hsm_unregister_event_fifo(FIFO) || !access(FIFO, F_OK);
}

/* The FIFO must hold one line of JSON. It lasts until the next call. */
static const char *next_line(void)
{
	static char line[2 * PIPE_BUF];
	ssize_t length = read(reader, line, sizeof(line) - 1);
	json_t *event;

	assert_in_range(length, 1, PIPE_BUF);
	line[length] = '\0';
	assert_ptr_equal(strchr(line, '\n'), line + length - 1);
	event = json_loads(line, 0, NULL);
	assert_non_null(event);
	json_decref(event);
	line[length - 1] = '\0';
	return line;
}

static void assert_event(const char *rest)
{
	const char *line = next_line();
	struct tm time;

	line = strptime(line, "{\"event_time\": \"%Y-%m-%d %T %z\", \"event_type\": ", &time);
	assert_non_null(line);
	assert_string_equal(line, rest);
}

static void messages_become_events(void **state)
{
	(void)state;
	errno = EBUSY;
	llapi_error(LLAPI_MSG_WARN, -ENOENT, "a \"%s\"\n", "\xc3\xa4");
	assert_int_equal(errno, EBUSY);
	assert_event(
		"\"LOGGED_MESSAGE\", \"level\": \"WARNING\", \"message\": \"a \\\"\xc3\xa4\\\"\\n\", "
		"\"error\": \"No such file or directory\", \"errno\": 2}");

	llapi_msg_set_level(LLAPI_MSG_ERROR);
	llapi_err_noerrno(LLAPI_MSG_WARN, "filtered");
	llapi_err_noerrno(LLAPI_MSG_ERROR, "\xff");
	assert_event("\"LOGGED_MESSAGE\", \"level\": \"ERROR\", \"message\": \"\\\\xff\"}");
	llapi_msg_set_level(LLAPI_MSG_MAX);
}

static void actions_have_lustres_keys(void **state)
{
	static const struct hsm_copytool_private tool = { .mount = -1 };
	struct hsm_action_item item = { .hai_action = HSMA_RESTORE,
					.hai_fid = { 12, 1, 0 },
					.hai_dfid = { 13, 2, 0 } };

	(void)state;
	hsmfs_event_progress(&tool, &item, 5, 9);
	assert_event(
		"\"RESTORE_RUNNING\", \"current_bytes\": 5, \"total_bytes\": 9, \"lustre_path\": \"\", "
		"\"source_fid\": \"0xc:0x1:0x0\", \"data_fid\": \"0xd:0x2:0x0\"}");
	hsmfs_event_end(&item, ECANCELED);
	assert_event(
		"\"RESTORE_CANCEL\", \"source_fid\": \"0xd:0x2:0x0\", \"data_fid\": \"0xd:0x2:0x0\"}");
	item.hai_action = HSMA_REMOVE;
	hsmfs_event_end(&item, EIO);
	assert_event("\"REMOVE_ERROR\", \"error\": \"Input/output error\", \"errno\": 5, "
		     "\"source_fid\": \"0xc:0x1:0x0\", \"data_fid\": \"0xd:0x2:0x0\"}");
}

static void any_message_gives_one_whole_line(void **state)
{
	static char text[2 * PIPE_BUF];

	(void)state;
	for (int i = 0; i < ROUNDS / 100; i++) {
		random_text(text, sizeof(text), i % 2 ? "a\"\\\n\x01" : "a\xc3\xa4\xff\xe2");
		llapi_error(LLAPI_MSG_ERROR, EIO, "%s", text);
		next_line();
	}
	for (size_t i = 0; i < PIPE_BUF / 3; i++)
		strcpy(text + 3 * i, "\xe2\x82\xac");
	llapi_err_noerrno(LLAPI_MSG_ERROR, "%s", text);
	assert_non_null(strstr(next_line(), "\xe2\x82\xac\", \"truncated\": true}"));
}

static void a_slow_or_missing_reader_stops_nothing(void **state)
{
	(void)state;
	assert_int_not_equal(fcntl(reader, F_SETPIPE_SZ, PIPE_BUF), -1);
	for (int i = 0; i < 1000; i++)
		llapi_err_noerrno(LLAPI_MSG_ERROR, "unread");
	close(reader);
	llapi_err_noerrno(LLAPI_MSG_ERROR, "unheard");
	reader = -1;
}

static void only_a_fifo_is_taken_and_only_its_own_removed(void **state)
{
	(void)state;
	assert_int_equal(mknod(FIFO, S_IFREG | 0644, 0), 0);
	assert_int_equal(llapi_hsm_register_event_fifo(FIFO), -EEXIST);
	assert_int_equal(unlink(FIFO) || mkfifo(FIFO, 0600), 0);
	assert_int_equal(llapi_hsm_register_event_fifo(FIFO), -EEXIST);
	assert_int_equal(chmod(FIFO, 0644), 0);
	assert_int_equal(llapi_hsm_register_event_fifo(FIFO), 0);
	assert_int_equal(llapi_hsm_unregister_event_fifo(FIFO), 0);
	assert_int_equal(llapi_hsm_unregister_event_fifo(FIFO), 0);
	assert_int_equal(unlink(FIFO), 0);
}

#define with_fifo(test) cmocka_unit_test_setup_teardown(test, listen_to_fifo, remove_fifo)

int main(void)
{
	const struct CMUnitTest tests[] = {
		with_fifo(messages_become_events),
		with_fifo(actions_have_lustres_keys),
		with_fifo(any_message_gives_one_whole_line),
		with_fifo(a_slow_or_missing_reader_stops_nothing),
		cmocka_unit_test(only_a_fifo_is_taken_and_only_its_own_removed),
	};

	return cmocka_run_group_tests(tests, enter_directory, remove_directory);
}
