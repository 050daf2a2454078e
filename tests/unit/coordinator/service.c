// SPDX-License-Identifier: GPL-2.0
#include <sys/socket.h>
#include <sys/un.h>

#include "fixture.h"

#include "agent/coordinator/service.h"
#include "agent/coordinator/store.h"

static void assert_notice(int fd, const char *expected)
{
	char notice[64] = "";

	recv(fd, notice, sizeof(notice) - 1, MSG_DONTWAIT);
	assert_string_equal(notice, expected);
}

/* The loop does not turn while a million requests are loaded or purged. */
static void long_work_in_the_database_feeds_the_watchdog(void **state)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_DGRAM, 0);
	struct store *store;

	(void)state;
	assert_non_null(getcwd(address.sun_path, sizeof(address.sun_path) - sizeof("/socket")));
	strcat(address.sun_path, "/socket");
	assert_int_equal(bind(fd, (struct sockaddr *)&address, sizeof(address)), 0);
	setenv("NOTIFY_SOCKET", address.sun_path, true);
	setenv("WATCHDOG_USEC", "60000000", true);
	service_init();
	store = store_open(".");
	for (uint64_t id = 1; id <= 2000; id++)
		store_change(store, SQL_REQUEST_SAVE, &(struct record){ .id = id });
	assert_notice(fd, "");
	assert_int_equal(store_commit(store), 0);
	assert_notice(fd, "WATCHDOG=1");
	assert_notice(fd, "EXTEND_TIMEOUT_USEC=90000000");
	store_close(store);
	close(fd);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		test_in_directory(long_work_in_the_database_feeds_the_watchdog),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
