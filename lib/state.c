// SPDX-License-Identifier: LGPL-2.1-or-later
/* The HSM state of one file, by descriptor, path or FID. */
#include <fcntl.h>
#include <unistd.h>

#include "internal.h"

static int call_on_path(const char *path, unsigned long request, const void *argument)
{
	int fd = open(path, OPEN_TO_ASK);

	return fd < 0 ? -errno : close_and_return(fd, call_kernel(fd, request, argument));
}

static struct hsm_state_set make_change(__u64 set, __u64 clear, __u32 archive_id)
{
	return (struct hsm_state_set){
		.hss_valid = HSS_SETMASK | HSS_CLEARMASK | (archive_id ? HSS_ARCHIVE_ID : 0),
		.hss_archive_id = archive_id,
		.hss_setmask = set,
		.hss_clearmask = clear,
	};
}

int llapi_hsm_state_get_fd(int fd, struct hsm_user_state *state)
{
	return call_kernel(fd, LL_IOC_HSM_STATE_GET, state);
}

int llapi_hsm_state_get(const char *path, struct hsm_user_state *state)
{
	return call_on_path(path, LL_IOC_HSM_STATE_GET, state);
}

int llapi_hsm_state_set_fd(int fd, __u64 set, __u64 clear, __u32 archive_id)
{
	struct hsm_state_set change = make_change(set, clear, archive_id);

	return call_kernel(fd, LL_IOC_HSM_STATE_SET, &change);
}

int llapi_hsm_state_set(const char *path, __u64 set, __u64 clear, __u32 archive_id)
{
	struct hsm_state_set change = make_change(set, clear, archive_id);

	return call_on_path(path, LL_IOC_HSM_STATE_SET, &change);
}

int llapi_hsm_current_action(const char *path, struct hsm_current_action *action)
{
	return call_on_path(path, LL_IOC_HSM_ACTION, action);
}

int llapi_get_data_version(int fd, __u64 *version, __u64 flags)
{
	struct ioc_data_version query = { .idv_flags = flags };
	int err = call_kernel(fd, LL_IOC_DATA_VERSION, &query);

	if (!err)
		*version = query.idv_version;
	return err;
}

int llapi_hsm_data_version_set(int fd, __u64 version)
{
	struct ioc_data_version order = { .idv_version = version };

	return call_kernel(fd, LL_IOC_HSM_DATA_VERSION, &order);
}

int hsmfs_state_get(int dir, const struct lu_fid *fid, struct hsmfs_file_state *state)
{
	struct hsmfs_file_state query = { .fid = *fid };
	int err = call_kernel(dir, HSMFS_IOC_STATE_GET, &query);

	if (!err)
		*state = query;
	return err;
}

int hsmfs_state_set(int dir, const struct lu_fid *fid, const struct hsm_state_set *change)
{
	struct hsmfs_file_state_set order = { .fid = *fid, .change = *change };

	return call_kernel(dir, HSMFS_IOC_STATE_SET, &order);
}

int hsmfs_state_judge(int dir, const struct lu_fid *fid, const struct hsm_state_set *change)
{
	struct hsmfs_file_state_set order = { .fid = *fid, .change = *change };

	return call_kernel(dir, HSMFS_IOC_STATE_JUDGE, &order);
}
