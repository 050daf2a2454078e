/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For the library-* tools, which run as root in an empty directory of hsmfs
 * beside the standard daemon, print each broken rule, and exit 1 if there is one.
 */
#ifndef TESTS_LIBRARY_CHECKS_H
#define TESTS_LIBRARY_CHECKS_H

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <hsmfs/hsmfs.h>

#define NOBODY 65534
#define FILE_SIZE 10000
#define PATIENCE_MS 60000
#define UNSERVED_ARCHIVE 9

#define expect(actual, expected) expect_at(__FILE__, __LINE__, #actual, actual, expected)
/* For what the rest cannot do without. */
#define require(condition) require_at(__FILE__, __LINE__, #condition, condition)

static bool broken;
static int mount_dir;

static inline void expect_at(const char *file, int line, const char *text, long long actual,
			     long long expected)
{
	if (actual == expected)
		return;
	fprintf(stderr, "%s:%d: %s is %lld, not %lld\n", file, line, text, actual, expected);
	broken = true;
}

static inline void require_at(const char *file, int line, const char *text, bool condition)
{
	expect_at(file, line, text, condition, true);
	if (!condition)
		exit(1);
}

/* Gives a system call's result the library's form. */
static inline long long raw(long long result)
{
	return result < 0 ? -errno : result;
}

static inline void open_mount(void)
{
	mount_dir = hsmfs_open_mount(".");
	require(mount_dir >= 0);
}

/* Leaving user 0 drops the effective capabilities, and returning brings them back. */
static inline void become(uid_t user)
{
	require(!seteuid(0) && !setegid(user) && !seteuid(user));
}

static inline const char *file_data(void)
{
	static char data[FILE_SIZE];

	for (size_t i = 0; i < sizeof(data); i++)
		data[i] = 1 + i % 251;
	return data;
}

static inline struct lu_fid make_file(const char *name, uid_t owner)
{
	int fd = open(name, O_WRONLY | O_CREAT | O_EXCL, 0644);
	struct lu_fid fid;

	require(write(fd, file_data(), FILE_SIZE) == FILE_SIZE);
	require(!fchown(fd, owner, owner) && !llapi_fd2fid(fd, &fid) && !close(fd));
	return fid;
}

static inline void append_byte(const char *name)
{
	int fd = open(name, O_WRONLY | O_APPEND);

	require(write(fd, "x", 1) == 1 && !close(fd));
}

static inline int flags_of(const char *name)
{
	struct hsm_user_state state;
	int err = llapi_hsm_state_get(name, &state);

	return err ? err : (int)state.hus_states;
}

static inline int archive_id_of(const char *name)
{
	struct hsm_user_state state;
	int err = llapi_hsm_state_get(name, &state);

	return err ? err : (int)state.hus_archive_id;
}

static inline int send_request(struct hsm_request header, const struct lu_fid *fids,
			       const char *data)
{
	struct hsm_user_request *request;
	char *here = get_current_dir_name();
	int err;

	header.hr_data_len = strlen(data);
	request = llapi_hsm_user_request_alloc(header.hr_itemcount, header.hr_data_len);
	require(request && here);
	request->hur_request = header;
	for (__u32 i = 0; i < header.hr_itemcount; i++)
		request->hur_user_item[i] = (struct hsm_user_item){ fids[i], { 0, LUSTRE_EOF } };
	memcpy(hur_data(request), data, header.hr_data_len);
	err = llapi_hsm_request(here, request);
	free(request);
	free(here);
	return err;
}

static inline int ask(enum hsm_user_action action, struct lu_fid fid, __u32 archive_id)
{
	return send_request((struct hsm_request){ action, archive_id, 0, 1, 0 }, &fid, "");
}

static inline struct hsmfs_outcome await_outcome(enum hsm_user_action action, struct lu_fid fid)
{
	for (int waited = 0;; waited += 10) {
		struct hsmfs_outcome outcome = { .fid = fid, .action = action };

		require(!hsmfs_outcomes(mount_dir, &outcome, 1) && waited < PATIENCE_MS);
		if (outcome.state == HPS_DONE)
			return outcome;
		usleep(10000);
	}
}

/* Returns the request's error, or else the action's. */
static inline int complete(enum hsm_user_action action, struct lu_fid fid)
{
	int err = ask(action, fid, 0);

	return err ? err : -(int)await_outcome(action, fid).error;
}

static inline struct hsm_current_action action_of(const char *name)
{
	struct hsm_current_action action = { 0 };

	expect(llapi_hsm_current_action(name, &action), 0);
	return action;
}

#endif
