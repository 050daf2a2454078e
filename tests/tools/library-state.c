// SPDX-License-Identifier: GPL-2.0
/* FIDs, data versions, and the rules for setting flags. */
#include <linux/fs.h>

#include "library-checks.h"

#define HAS_COPY (HS_EXISTS | HS_ARCHIVED)

static void check_fids(void)
{
	struct lu_fid made = make_file("fid", 0), found;
	int fd = open("fid", O_RDONLY);
	int dir = hsmfs_open_mount("fid");

	expect(raw(ioctl(fd, LL_IOC_PATH2FID, &found)), 0);
	expect(memcmp(&found, &made, sizeof(made)), 0);
	require(!symlink("fid", "link") && !rename("fid", "renamed"));
	expect(llapi_path2fid("renamed", &found), 0);
	expect(memcmp(&found, &made, sizeof(made)), 0);
	expect(llapi_path2fid("link", &found), 0);
	expect(found.f_seq == made.f_seq, false);
	expect(llapi_path2fid("fid", &found), -ENOENT);
	expect(llapi_fd2fid(dir, &found), 0);
	expect(found.f_seq, HSMFS_FID_SEQ_ROOT);
	expect(found.f_oid, 1);
	expect(llapi_hsm_state_get_fd(fd, NULL), -EFAULT);
	expect(llapi_hsm_current_action("renamed", NULL), -EFAULT);
	close(dir);
	close(fd);
}

static void check_data_version(void)
{
	__u64 first = 0, second = 1, third = 0;
	int fd;

	make_file("version", 0);
	fd = open("version", O_RDONLY);
	expect(llapi_get_data_version(fd, &first, LL_DV_RD_FLUSH), 0);
	require(!fchmod(fd, 0600));
	expect(llapi_get_data_version(fd, &second, LL_DV_RD_FLUSH), 0);
	append_byte("version");
	expect(llapi_get_data_version(fd, &third, LL_DV_WR_FLUSH), 0);
	expect(first == second, true);
	expect(second == third, false);
	close(fd);
}

static bool is_legal(int flags)
{
	if ((flags & HS_DIRTY) && (!(flags & HS_EXISTS) || (flags & HS_RELEASED)))
		return false;
	return !(flags & (HS_RELEASED | HS_LOST)) || (flags & HS_ARCHIVED);
}

static void check_every_combination(void)
{
	const int all = 2 * HS_LOST - 1;
	struct lu_fid fid = make_file("all", 0);
	char data[FILE_SIZE];
	int fd = open("all", O_RDONLY);

	for (int flags = 0; flags <= all; flags++) {
		expect(llapi_hsm_state_set_fd(fd, flags, 0, 0), is_legal(flags) ? 0 : -EINVAL);
		expect(flags_of("all"), is_legal(flags) ? flags : 0);
		expect(pread(fd, data, sizeof(data), 0), FILE_SIZE);
		expect(memcmp(data, file_data(), FILE_SIZE), 0);
		expect(llapi_hsm_state_set_fd(fd, 0, all, 0), 0);
	}
	expect(llapi_hsm_state_set_fd(fd, 0x200, 0, 0), -EINVAL);
	expect(llapi_hsm_state_set_fd(fd, 0, 1ULL << 32, 0), -EINVAL);
	expect(llapi_hsm_state_set_fd(fd, HS_NORELEASE, HS_NORELEASE, 0), 0);
	expect(flags_of("all"), 0);
	close(fd);

	expect(llapi_hsm_state_set("all", HAS_COPY, 0, 1), 0);
	expect(ask(HUA_RELEASE, fid, 0), -EPERM);
}

static void check_archive_id(void)
{
	make_file("id", 0);
	expect(llapi_hsm_state_set("id", HS_NORELEASE, 0, 5), 0);
	expect(flags_of("id"), 0);
	expect(archive_id_of("id"), 0);
	expect(llapi_hsm_state_set("id", HS_EXISTS, 0, 48), 0);
	expect(llapi_hsm_state_set("id", HS_NORELEASE, 0, 0), 0);
	expect(archive_id_of("id"), 48);
	expect(llapi_hsm_state_set("id", 0, 0, HSMFS_ARCHIVE_ID_MAX + 1), -EINVAL);
}

static void check_rights(void)
{
	int fd, attributes;

	make_file("own", NOBODY);
	make_file("other", 0);
	expect(llapi_hsm_state_set("own", HS_EXISTS, 0, 1), 0);
	become(NOBODY);
	expect(llapi_hsm_state_set("own", HSM_USER_MASK, 0, 0), 0);
	expect(llapi_hsm_state_set("own", 0, HS_NORELEASE | HS_NOARCHIVE, 0), 0);
	expect(llapi_hsm_state_set("own", 0, HS_DIRTY, 0), -EPERM);
	expect(llapi_hsm_state_set("own", HS_ARCHIVED, 0, 0), -EPERM);
	expect(llapi_hsm_state_set("own", HS_ARCHIVED | 0x200, 0, 0), -EINVAL);
	expect(flags_of("own"), HS_EXISTS | HS_DIRTY);
	expect(llapi_hsm_state_set("other", HS_NORELEASE, 0, 0), -EPERM);
	become(0);

	fd = open("other", O_RDONLY);
	require(!ioctl(fd, FS_IOC_GETFLAGS, &attributes));
	require(!ioctl(fd, FS_IOC_SETFLAGS, &(int){ attributes | FS_IMMUTABLE_FL }));
	expect(llapi_hsm_state_set_fd(fd, HS_NORELEASE, 0, 0), -EPERM);
	require(!ioctl(fd, FS_IOC_SETFLAGS, &attributes));
	expect(flags_of("other"), 0);
	close(fd);
}

static void check_flags_cannot_lose_data(void)
{
	struct lu_fid offline = make_file("offline", 0), changed = make_file("changed", 0);

	require(!complete(HUA_ARCHIVE, offline) && !ask(HUA_RELEASE, offline, 0));
	expect(llapi_hsm_state_set("offline", 0, HS_RELEASED, 0), -EPERM);
	expect(llapi_hsm_state_set("offline", 0, HS_ARCHIVED, 0), -EINVAL);
	expect(action_of("offline").hca_action, HUA_NONE);
	expect(flags_of("offline"), HAS_COPY | HS_RELEASED);

	require(!complete(HUA_ARCHIVE, changed));
	append_byte("changed");
	expect(llapi_hsm_state_set("changed", 0, HS_DIRTY, 0), 0);
	expect(flags_of("changed"), HAS_COPY);
	expect(ask(HUA_RELEASE, changed, 0), -EPERM);
}

int main(void)
{
	open_mount();
	check_fids();
	check_data_version();
	check_every_combination();
	check_archive_id();
	check_rights();
	check_flags_cannot_lose_data();
	return broken;
}
