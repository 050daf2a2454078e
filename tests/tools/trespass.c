// SPDX-License-Identifier: GPL-2.0
/*
 * Tries, as an ordinary user, what only others may do. It runs in a directory of hsmfs that
 * holds the user's dirty file "own", and root's archived "secret" (0600) and "public" (0644).
 * trespass forge|admin|reach
 */
#include <sys/xattr.h>

#include "kmod/state_format.h"

#include "family.h"

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))

static struct lu_fid fid_of(const char *name)
{
	struct lu_fid fid;

	require(!llapi_path2fid(name, &fid));
	return fid;
}

static void expect_change_refused(struct hsm_state_set change)
{
	struct lu_fid fid = fid_of("own");
	int fd = open("own", O_RDWR);

	expect(raw(ioctl(fd, LL_IOC_HSM_STATE_SET, &change)), -EPERM);
	expect(hsmfs_state_set(mount_dir, &fid, &change), -EPERM);
	close(fd);
}

static void forge(void)
{
	char value[HSMFS_STATE_SIZE] = { HSMFS_STATE_VERSION };

	expect(raw(setxattr("own", HSMFS_STATE_XATTR, value, sizeof(value), 0)), -EPERM);
	expect(raw(setxattr("own", HSMFS_STATE_XATTR, "", 0, 0)), -EPERM);
	expect(raw(setxattr("own", "trusted.hsm_file_id", "x", 1, 0)), -EPERM);
	expect(raw(removexattr("own", HSMFS_STATE_XATTR)), -EPERM);
	expect(raw(getxattr("own", HSMFS_STATE_XATTR, value, sizeof(value))), -ENODATA);
	expect(raw(listxattr("own", value, sizeof(value))), 0);

	for (__u64 flag = 1; flag <= HSM_FLAGS_MASK; flag <<= 1) {
		if (flag & HSM_STATUS_MASK)
			expect_change_refused((struct hsm_state_set){ HSS_SETMASK, 0, flag, 0 });
		if (flag & (HSM_STATUS_MASK | HS_DIRTY))
			expect_change_refused((struct hsm_state_set){ HSS_CLEARMASK, 0, 0, flag });
	}
	expect_change_refused((struct hsm_state_set){ HSS_ARCHIVE_ID, 2, 0, 0 });
	expect(llapi_hsm_state_set("own", HSMFS_CURRENT, 0, 0), -EINVAL);
	expect(ask(HUA_RELEASE, fid_of("own"), 0), -EPERM);
}

static void admin(void)
{
	static const unsigned int ioctls[] = {
		LL_IOC_HSM_CT_START,	  LL_IOC_HSM_COPY_START, LL_IOC_HSM_COPY_END,
		LL_IOC_HSM_PROGRESS,	  HSMFS_IOC_CONTROL,	 HSMFS_IOC_ACTION_INFO,
		HSMFS_IOC_ACTION_OPEN,	  HSMFS_IOC_ACTION_NOTE, HSMFS_IOC_DROPPED_LIST,
		HSMFS_IOC_DROPPED_FORGET,
	};
	struct hsm_copytool_private *tool;
	char zeros[512] = {};

	expect(hsmfs_copytool_register(&tool, ".", 0, NULL, 0), -EPERM);
	for (size_t i = 0; i < ARRAY_SIZE(ioctls); i++)
		expect(raw(ioctl(mount_dir, ioctls[i], zeros)), -EPERM);
	expect(ask(HSMFS_HUA_VERIFY, fid_of("own"), 0), -EPERM);

	family_open();
	for (int command = HSMFS_CMD_ATTACH; command <= HSMFS_CMD_FAIL_READERS; command++)
		if (command != HSMFS_CMD_DOORBELL)
			expect(family_call(family_message(command), NULL), -EPERM);
}

static void expect_no_open_by_handle(const char *name)
{
	struct file_handle *handle = malloc(sizeof(*handle) + MAX_HANDLE_SZ);
	int mount_id;

	handle->handle_bytes = MAX_HANDLE_SZ;
	require(!name_to_handle_at(AT_FDCWD, name, handle, &mount_id, 0));
	expect(open_by_handle_at(mount_dir, handle, O_RDONLY), -1);
	free(handle);
}

static void reach(void)
{
	static const enum hsm_user_action actions[] = { HUA_ARCHIVE, HUA_RELEASE, HUA_REMOVE,
							HUA_CANCEL };
	const struct hsm_state_set pin = { HSS_SETMASK, 0, HS_NORELEASE, 0 };
	struct lu_fid secret = fid_of("secret"), public = fid_of("public");
	struct hsmfs_outcome outcome = { .fid = secret, .action = HUA_NONE };
	struct hsmfs_file_state state;

	expect_no_open_by_handle("secret");
	expect(hsmfs_state_get(mount_dir, &secret, &state), -EACCES);
	expect(hsmfs_state_set(mount_dir, &secret, &pin), -EPERM);
	expect(hsmfs_state_set(mount_dir, &public, &pin), -EPERM);
	expect(ask(HUA_RESTORE, secret, 0), -EPERM);
	for (size_t i = 0; i < ARRAY_SIZE(actions); i++) {
		expect(ask(actions[i], secret, 0), -EPERM);
		expect(ask(actions[i], public, 0), -EPERM);
	}

	hsmfs_outcomes(mount_dir, &outcome, 1);
	expect(outcome.archive_id, 0);
	expect(outcome.attempts, 0);

	expect(hsmfs_state_get(mount_dir, &public, &state), 0);
	expect(memcmp(&state.key, &(struct hsmfs_key){}, sizeof(state.key)), 0);
}

int main(int argc, char **argv)
{
	require(argc == 2);
	open_mount();
	if (!strcmp(argv[1], "forge"))
		forge();
	else if (!strcmp(argv[1], "admin"))
		admin();
	else
		reach();
	return broken;
}
