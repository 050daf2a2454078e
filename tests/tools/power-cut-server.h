/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Brings a server up and down in the current directory, which has hsmfsd.conf, a link NAME.dev
 * to each disk, and the mount points. System calls are much cheaper than programs in a guest.
 */
#ifndef TESTS_POWER_CUT_SERVER_H
#define TESTS_POWER_CUT_SERVER_H

#include <jansson.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <time.h>

#include "power-cut-history.h"

#define PATIENCE_SECONDS 120
#define POLL_US 10000

static inline void pause_or_give_up(time_t deadline, const char *condition)
{
	if (time(NULL) > deadline)
		errx(1, "never came true: %s", condition);
	usleep(POLL_US);
}

#define WAIT_UNTIL(condition)                                          \
	do {                                                           \
		const time_t deadline = time(NULL) + PATIENCE_SECONDS; \
		while (!(condition))                                   \
			pause_or_give_up(deadline, #condition);        \
	} while (0)

struct server {
	int root;
	pid_t daemon;
};

static inline struct path device_of(int disk)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), "%s.dev", disk_names[disk]);
	return path;
}

/* Its output is added to the file @log. */
static inline pid_t spawn(const char *log, const char *const *arguments)
{
	posix_spawn_file_actions_t actions;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, 1, log, O_WRONLY | O_CREAT | O_APPEND, 0600);
	posix_spawn_file_actions_adddup2(&actions, 1, 2);
	errno = posix_spawnp(&pid, *arguments, &actions, NULL, (char **)arguments, environ);
	if (errno)
		err(1, "%s", *arguments);
	posix_spawn_file_actions_destroy(&actions);
	return pid;
}

static inline bool succeeds(pid_t pid)
{
	int status;

	MUST(waitpid(pid, &status, 0));
	return !status;
}

static inline void mount_disks(const char *options)
{
	for (int disk = 0; disk < DISKS; disk++)
		if (mount(device_of(disk).text, disk_names[disk], "ext4", 0, options))
			err(1, "cannot mount %s", disk_names[disk]);
}

static inline void unmount_disks(void)
{
	for (int disk = 0; disk < DISKS; disk++)
		WAIT_UNTIL(!umount(disk_names[disk]));
}

static inline void mount_hsmfs(struct server *server)
{
	MUST(mount("lower", "hsmfs", "hsmfs", 0, NULL));
	server->root = MUST(open("hsmfs", O_RDONLY | O_DIRECTORY | O_CLOEXEC));
}

/* Returns NULL if no daemon answers. */
static inline json_t *ask_daemon(const struct server *server, const char *message)
{
	static char reply[HSMFS_CONTROL_MAX];
	ssize_t length;

	length = hsmfs_control(server->root, message, strlen(message), reply, sizeof(reply));
	return length < 0 ? NULL : json_loadb(reply, length, 0, NULL);
}

/* Returns how many requests are waiting or running, or -1 if no daemon answers. */
static inline int open_requests(const struct server *server)
{
	json_t *reply = ask_daemon(server, "{\"command\":\"counts\"}");
	int waiting = -1, running = 0;

	json_unpack(reply, "{s{si}s{si}}", "waiting", "total", &waiting, "running", "total",
		    &running);
	json_decref(reply);
	return waiting + running;
}

static inline bool all_is_collected(const struct server *server)
{
	json_t *reply = ask_daemon(server, "{\"command\":\"keys\"}");
	bool collected = json_is_true(json_object_get(reply, "complete")) &&
			 !json_array_size(json_object_get(reply, "items"));

	json_decref(reply);
	return collected;
}

static inline void start_daemon(struct server *server)
{
	server->daemon = spawn("hsmfsd.log",
			       (const char *[]){ "hsmfsd", "--config=hsmfsd.conf",
						 "--state-dir=state", "--verbose", "hsmfs", NULL });
	WAIT_UNTIL(open_requests(server) >= 0 || waitpid(server->daemon, NULL, WNOHANG));
	if (kill(server->daemon, 0))
		errx(1, "hsmfsd did not start");
}

static inline void stop_hsmfs(struct server *server)
{
	MUST(kill(server->daemon, SIGTERM));
	if (!succeeds(server->daemon))
		errx(1, "hsmfsd did not stop cleanly");
	close(server->root);
	WAIT_UNTIL(!umount("hsmfs"));
}

static inline void request(const struct server *server, enum hsm_user_action action,
			   const struct lu_fid *fids, size_t count)
{
	struct hsm_request header = { .hr_action = action, .hr_itemcount = count };
	struct hsmfs_request_item items[FILES_MAX] = {};

	for (size_t i = 0; i < count; i++) {
		items[i].fid = fids[i];
		items[i].extent.length = LUSTRE_EOF;
	}
	if (count)
		MUST_HSM(hsmfs_request(server->root, &header, items, NULL));
	for (size_t i = 0; i < count; i++)
		if (items[i].error)
			errx(1, "%s of " DFID " is refused: %s, reason %u",
			     hsm_user_action2name(action), PFID(&fids[i]), strerror(items[i].error),
			     items[i].reason);
}

static inline struct hsmfs_outcome outcome_of(const struct server *server,
					      enum hsm_user_action action, const struct lu_fid *fid)
{
	struct hsmfs_outcome outcome = { .fid = *fid, .action = action };

	MUST_HSM(hsmfs_outcomes(server->root, &outcome, 1));
	return outcome;
}

/* As --wait does. */
static inline void await_success(const struct server *server, enum hsm_user_action action,
				 const struct lu_fid *fid)
{
	struct hsmfs_outcome outcome;

	WAIT_UNTIL((outcome = outcome_of(server, action, fid)).state == HPS_DONE);
	if (outcome.error)
		errx(1, "%s of " DFID " failed: %s, reason %u: %s", hsm_user_action2name(action),
		     PFID(fid), strerror(outcome.error), outcome.reason, outcome.note);
}

#endif
