// SPDX-License-Identifier: GPL-2.0
/* Creating and importing files, and their layouts and locks. */
#include "library-checks.h"

#define IMPORTED (HS_EXISTS | HS_ARCHIVED | HS_RELEASED)

static const struct stat wanted = {
	.st_mode = S_IFREG | 0640,
	.st_uid = 7,
	.st_gid = 8,
	.st_size = 5000000000,
	.st_atim = { 1000, 1 },
	.st_mtim = { 2000, 2 },
};

static long long pattern_of(const char *name)
{
	struct lov_user_md *layout = malloc(sizeof(*layout) + sizeof(struct lov_user_ost_data));
	int err = llapi_file_get_stripe(name, layout);
	long long pattern = err ? err : (long long)layout->lmm_pattern;

	free(layout);
	return pattern;
}

static void check_creating(void)
{
	expect(llapi_file_create("made", 1000, -1, 0, 0), -EINVAL);
	expect(llapi_file_create("made", 0, 1, 0, 0), -EINVAL);
	expect(llapi_file_create("made", 0, -1, LOV_MAX_STRIPE_COUNT + 1, 0), -EINVAL);
	expect(llapi_file_create("made", 0, -1, 0, LOV_PATTERN_RAID1), -EINVAL);
	expect(llapi_file_create_pool("made", 0, -1, 0, 0, "flash"), -EINVAL);
	expect(llapi_file_create("/dev/shm/made", 0, -1, 0, 0), -ENOTTY);
	expect(llapi_file_create("made", 4 << 20, 0, 8, LOV_PATTERN_RAID0), 0);
	expect(llapi_file_create("made", 0, -1, 0, 0), -EEXIST);
	require(!symlink("made", "link") && !mkdir("directory", 0755));
	expect(pattern_of("link"), LOV_PATTERN_RAID0);
	expect(pattern_of("directory"), -ENODATA);
}

static void check_volatile(void)
{
	struct stat status = { .st_nlink = 1 };
	struct lu_fid fid;
	char data[2];
	int fd, again;

	require(!mkdir("empty", 0755));
	fd = llapi_create_volatile_idx("empty", -1, O_WRONLY);
	expect(raw(write(fd, "x", 1)), 1);
	expect(raw(fstat(fd, &status)) || status.st_nlink, 0);
	expect(llapi_fd2fid(fd, &fid), 0);
	expect(raw(rmdir("empty")), 0);
	again = llapi_open_by_fid_at(mount_dir, &fid, O_RDONLY);
	expect(again < 0 ? again : raw(read(again, data, sizeof(data))), 1);
	close(again);
	close(fd);
}

static int import(const char *name, int archive)
{
	struct lu_fid fid, found;
	int err = llapi_hsm_import(name, archive, &wanted, 0, -1, 0, 0, NULL, &fid);

	if (!err)
		expect(llapi_path2fid(name, &found) || memcmp(&fid, &found, sizeof(fid)), 0);
	return err;
}

static void check_import(void)
{
	struct stat status;

	expect(import("imported", UNSERVED_ARCHIVE), 0);
	require(!stat("imported", &status));
	expect(status.st_mode, wanted.st_mode);
	expect(status.st_size, wanted.st_size);
	expect(status.st_uid == wanted.st_uid && status.st_gid == wanted.st_gid, true);
	expect(memcmp(&status.st_atim, &wanted.st_atim, 2 * sizeof(struct timespec)), 0);
	expect(flags_of("imported"), IMPORTED);
	expect(archive_id_of("imported"), UNSERVED_ARCHIVE);
	expect(pattern_of("imported"), LOV_PATTERN_RAID0 | LOV_PATTERN_F_RELEASED);
}

static void check_failed_import(void)
{
	require(!mknod("taken", S_IFREG | 0644, 0) && !symlink("absent", "dangling"));
	expect(import("taken", 1), -EEXIST);
	expect(flags_of("taken"), 0);
	expect(import("dangling", 1), -EEXIST);
	expect(import("absent", HSMFS_ARCHIVE_ID_MAX + 1), -EINVAL);
	require(!chmod(".", 0777));
	become(NOBODY);
	expect(import("absent", 1), -EPERM);
	become(0);
	expect(raw(access("absent", F_OK)), -ENOENT);
}

static void check_hsm_version(void)
{
	struct lu_fid fid = make_file("version", 0);
	int fd = open("version", O_RDONLY);
	__u64 version;

	require(!complete(HUA_ARCHIVE, fid) && !llapi_get_data_version(fd, &version, 0));
	expect(llapi_hsm_data_version_set(fd, version), 0);
	expect(llapi_hsm_data_version_set(fd, version + 1), -EPERM);
	close(fd);
}

static void check_locks(void)
{
	int fd = open("locked", O_RDWR | O_CREAT, 0644), other;

	expect(llapi_lease_acquire(fd, LL_LEASE_UNLCK), -EINVAL);
	expect(llapi_lease_acquire(fd, LL_LEASE_WRLCK), 0);
	expect(llapi_lease_check(fd), LL_LEASE_WRLCK);
	expect(llapi_lease_release(fd), LL_LEASE_WRLCK);
	expect(llapi_lease_get(fd, LL_LEASE_RDLCK), 0);
	other = open("locked", O_RDWR | O_NONBLOCK);
	expect(llapi_lease_check(fd), 0);
	expect(llapi_lease_put(fd), 0);

	expect(llapi_group_lock(fd, 0), -EINVAL);
	expect(llapi_group_lock(fd, 5), 0);
	expect(llapi_group_lock64(other, 6), -EAGAIN);
	expect(llapi_group_lock64(other, 5), 0);
	expect(llapi_group_unlock(fd, 6), -EINVAL);
	expect(llapi_group_unlock64(fd, 5), 0);
	close(other);
	close(fd);
}

int main(void)
{
	open_mount();
	check_creating();
	check_volatile();
	check_import();
	check_failed_import();
	check_hsm_version();
	check_locks();
	return broken;
}
