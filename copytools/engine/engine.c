// SPDX-License-Identifier: GPL-2.0
/* A copytool's main thread: starts up, and hands the kernel's actions to the pool. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "engine/list.h"
#include "engine/options.h"
#include "engine/pool.h"
#include "support/clock.h"
#include "support/log.h"

#define KEEP_ALIVE_MS 500
#define STOP_SECONDS 3

static int identify_filesystem(const char *mount, uint8_t uuid[16])
{
	struct hsmfs_info info;
	int dir = hsmfs_open_mount(mount);
	int err;

	if (dir < 0)
		return dir;
	err = hsmfs_get_info(dir, &info);
	close(dir);
	if (!err)
		memcpy(uuid, info.uuid, sizeof(info.uuid));
	return err;
}

/* Returns a descriptor that becomes readable when the tool should stop. */
static int catch_signals(void)
{
	sigset_t signals;

	/* A closed log or a limit on file size is an error to report, not a reason to die. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	return signalfd(-1, &signals, SFD_CLOEXEC);
}

static int receive(struct tool *tool, struct pool *pool)
{
	struct hsm_action_list *list;
	struct hsm_action_item *item;
	int size;
	int err = llapi_hsm_copytool_recv(tool->kernel, &list, &size);

	if (err)
		return err == -EAGAIN ? 0 : err;
	item = hai_first(list);
	for (uint32_t i = 0; i < list->hal_count; i++, item = hai_next(item)) {
		if (item->hai_action == HSMA_CANCEL)
			pool_cancel(pool, item->hai_cookie);
		else
			pool_submit(pool, item, list->hal_flags & HSM_REQ_BLOCKING);
	}
	return 0;
}

static int listen_to_kernel(struct tool *tool, struct pool *pool, int signal_fd)
{
	struct pollfd sources[] = {
		{ .fd = signal_fd, .events = POLLIN },
		{ .fd = llapi_hsm_copytool_get_fd(tool->kernel), .events = POLLIN },
	};
	uint64_t kept_alive = steady_ms();
	int err = 0;

	while (!err) {
		int ready = poll(sources, 2, KEEP_ALIVE_MS);

		if (ready < 0 && errno != EINTR)
			return -errno;
		if (ready > 0)
			err = sources[0].revents ? -ESHUTDOWN : receive(tool, pool);
		if (steady_ms() - kept_alive >= KEEP_ALIVE_MS) {
			pool_keep_alive(pool);
			kept_alive = steady_ms();
		}
	}
	return err == -ESHUTDOWN ? 0 : err;
}

static int run_tool(struct tool *tool, const struct options *options)
{
	const int archive_id = options->archive_id;
	int signal_fd = catch_signals();
	struct pool *pool = NULL;
	int err;

	if (signal_fd >= 0)
		pool = pool_start(tool, options->threads, options->reader_threads);
	if (!pool) {
		log_error("cannot start: %s", strerror(errno));
		return EXIT_FAILURE;
	}
	err = hsmfs_copytool_register(&tool->kernel, options->mount, 1, &archive_id, O_NONBLOCK);
	if (!err)
		err = listen_to_kernel(tool, pool, signal_fd);
	if (err)
		log_error("cannot serve %s: %s", options->mount, strerror(-err));
	/* The kernel fences whatever a stuck thread was doing once the process is gone. */
	if (!pool_stop(pool, STOP_SECONDS))
		_exit(err ? EXIT_FAILURE : EXIT_SUCCESS);
	if (tool->kernel)
		llapi_hsm_copytool_unregister(&tool->kernel);
	close(signal_fd);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

int engine_main(const struct backend *backend, int argc, char **argv)
{
	struct tool tool = { .backend = backend };
	struct backend_setup setup = { 0 };
	struct options options;
	struct failure failure;
	int status, err;

	log_init(backend->program);
	options_parse(&options, backend, argc, argv);
	log_set_verbose(options.verbose);
	tool.mount = options.mount;
	err = identify_filesystem(options.mount, tool.filesystem);
	if (err) {
		log_error("%s: %s", options.mount,
			  err == -ENODEV ? "not on hsmfs" : strerror(-err));
		return EXIT_FAILURE;
	}
	memcpy(setup.filesystem, tool.filesystem, sizeof(setup.filesystem));
	setup.archive_id = options.archive_id;
	setup.read_only = options.list;
	if (backend->start(&setup, &failure)) {
		log_error("%s", failure.note);
		return EXIT_USAGE;
	}
	if (options.list)
		status = list_archive(backend, stdout) ? EXIT_SUCCESS : EXIT_FAILURE;
	else
		status = run_tool(&tool, &options);
	backend->stop();
	return status;
}
