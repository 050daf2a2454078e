// SPDX-License-Identifier: GPL-2.0
/* library-ioctls LOWER_DIRECTORY: the ioctls and xattrs that Lustre's programs use directly. */
#include <endian.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/xattr.h>

#include "library-checks.h"

#define LINK_HEADER_SIZE 24
#define LINK_ENTRY_SIZE 18

static void check_import_guards(void)
{
	struct hsmfs_import import = { .file = { .hui_size = 5000,
						 .hui_archive_id = UNSERVED_ARCHIVE },
				       .key.bytes[6] = HSMFS_KEY_NAME_BASED << 4 };
	int fd = open("imported", O_RDWR | O_CREAT | O_NONBLOCK, 0600), other;
	void *mapping = mmap(NULL, 1, PROT_READ, MAP_SHARED, fd, 0);

	expect(hsmfs_import(fd, &import), -EBUSY);
	munmap(mapping, 1);
	other = open("imported", O_RDONLY);
	expect(hsmfs_import(fd, &import), -EBUSY);
	close(other);
	other = dup(fd);
	expect(hsmfs_import(fd, &import), -EBUSY);
	close(other);
	require(write(fd, "x", 1) == 1);
	expect(hsmfs_import(fd, &import), -EEXIST);
	require(!ftruncate(fd, 0));
	import.file.hui_size = 1ULL << 62;
	expect(hsmfs_import(fd, &import), -EFBIG);
	expect(flags_of("imported"), 0);

	import.file.hui_size = 5000;
	require(!fsetxattr(fd, HSMFS_FILE_ID_XATTR, "id", 2, 0));
	expect(hsmfs_import(fd, &import), 0);
	expect(hsmfs_import(fd, &import), -EEXIST);
	expect(raw(lseek(fd, 0, SEEK_HOLE)), 5000);
	expect(raw(fsetxattr(fd, HSMFS_FILE_ID_XATTR, "other", 5, 0)), -EPERM);
	expect(raw(fremovexattr(fd, HSMFS_FILE_ID_XATTR)), -EPERM);
	close(fd);
}

static void check_import_forgets_old_flags(void)
{
	const struct hsmfs_import import = { .file.hui_size = 1 };
	const struct lu_fid fid = make_file("reused", 0);
	int fd;

	require(!complete(HUA_ARCHIVE, fid));
	fd = open("reused", O_WRONLY | O_TRUNC);
	require(!complete(HUA_REMOVE, fid));
	expect(hsmfs_import(fd, &import), 0);
	expect(flags_of("reused"), HS_EXISTS | HS_ARCHIVED | HS_RELEASED);
	close(fd);
}

static struct ll_futimes_3 times_of(const char *name)
{
	struct stat status;

	require(!stat(name, &status));
	return (struct ll_futimes_3){ status.st_atim.tv_sec, status.st_atim.tv_nsec,
				      status.st_mtim.tv_sec, status.st_mtim.tv_nsec,
				      status.st_ctim.tv_sec, status.st_ctim.tv_nsec };
}

static void check_setting_all_times(const char *lower)
{
	const struct ll_futimes_3 wanted = { 1, 2, 3, 4, 5, 6 };
	int fd, bare, dir = open(lower, O_RDONLY);
	struct ll_futimes_3 found;

	require(!complete(HUA_ARCHIVE, make_file("times", 0)));
	fd = open("times", O_RDONLY);
	expect(raw(ioctl(fd, LL_IOC_FUTIMES_3, &wanted)), 0);
	found = times_of("times");
	expect(memcmp(&found, &wanted, sizeof(found)), 0);
	expect(flags_of("times"), HS_EXISTS | HS_ARCHIVED);

	bare = openat(dir, "times", O_WRONLY);
	require(write(bare, "x", 1) == 1 && !close(bare) && !close(dir));
	expect(raw(ioctl(fd, LL_IOC_FUTIMES_3, &wanted)), 0);
	expect(flags_of("times"), HS_EXISTS | HS_ARCHIVED | HS_DIRTY);
	close(fd);
}

static void check_file_info(void)
{
	union {
		char name[1024];
		struct lov_user_md_v1 layout;
		struct lov_user_mds_data_v1 v1;
		struct lov_user_mds_data_v2 v2;
	} buffer = { "info" };
	const struct lu_fid fid = make_file("info", NOBODY);
	int here = open(".", O_RDONLY), by_fid = openat(mount_dir, ".lustre/fid", O_RDONLY);
	struct stat status;

	expect(raw(ioctl(here, IOC_MDC_GETFILEINFO_V1, &buffer)), 0);
	expect(stat("info", &status) || memcmp(&status, buffer.name, sizeof(status)), 0);
	expect(buffer.v1.lmd_lmm.lmm_stripe_count, 1);

	sprintf(buffer.name, DFID, PFID(&fid));
	expect(raw(ioctl(by_fid, IOC_MDC_GETFILEINFO_V2, &buffer)), 0);
	expect(memcmp(buffer.name, &fid, sizeof(fid)), 0);
	expect(buffer.v2.lmd_stx.stx_size, FILE_SIZE);
	expect(buffer.v2.lmd_stx.stx_uid, NOBODY);
	expect(buffer.v2.lmd_lmm.lmm_magic, LOV_USER_MAGIC_V1);

	require(!mkfifo("fifo", 0600));
	expect(raw(ioctl(here, IOC_MDC_GETFILESTRIPE, strcpy(buffer.name, "fifo"))), -ENODATA);
	expect(raw(ioctl(here, IOC_MDC_GETFILESTRIPE, strcpy(buffer.name, "absent"))), -ENOENT);
	expect(raw(ioctl(here, IOC_MDC_GETFILESTRIPE, strcpy(buffer.name, "../x"))), -EACCES);
	close(by_fid);
	close(here);
}

static void check_lustres_xattrs(void)
{
	char value[4096];
	struct lu_fid parent;
	uint64_t sequence;
	uint32_t count;

	require(!mknod("one", S_IFREG, 0) && !link("one", "two") && !llapi_path2fid(".", &parent));
	expect(raw(getxattr("one", "trusted.link", value, sizeof(value))),
	       LINK_HEADER_SIZE + 2 * (LINK_ENTRY_SIZE + strlen("one")));
	memcpy(&count, value + sizeof(uint32_t), sizeof(count));
	memcpy(&sequence, value + LINK_HEADER_SIZE + sizeof(uint16_t), sizeof(sequence));
	expect(count, 2);
	expect(be64toh(sequence), parent.f_seq);
	expect(memmem(value, 100, "one", 3) && memmem(value, 100, "two", 3), true);

	expect(raw(getxattr("one", XATTR_NAME_LOV, value, 1)), -ERANGE);
	expect(raw(getxattr(".", XATTR_LUSTRE_LOV, value, sizeof(value))), -ENODATA);
	expect(raw(setxattr("one", XATTR_LUSTRE_LOV, value, 1, 0)), -ERANGE);
	expect(raw(setxattr("one", XATTR_NAME_LOV, value, 56, XATTR_CREATE)), 0);
	expect(raw(setxattr("one", "trusted.link", value, 50, 0)), 0);
	expect(raw(listxattr("one", value, sizeof(value))), 0);
}

/* A copytool may note on the file where its copy went, until it is fenced. */
static void check_xattrs_through_an_archive(void)
{
	struct hsmfs_request_item item = { make_file("noted", 0), { 0, LUSTRE_EOF }, 0, 0 };
	struct hsm_request header = { HUA_ARCHIVE, UNSERVED_ARCHIVE, 0, 1, 0 };
	struct hsm_copyaction_private *action;
	struct hsm_copytool_private *tool;
	int id = UNSERVED_ARCHIVE, size, fd;
	struct hsm_action_list *list;
	char value[8] = "";

	require(!llapi_hsm_copytool_register(&tool, ".", 1, &id, 0));
	require(!hsmfs_request(mount_dir, &header, &item, NULL));
	require(!llapi_hsm_copytool_recv(tool, &list, &size));
	require(!llapi_hsm_action_begin(&action, tool, hai_first(list), -1, 0, false));
	fd = llapi_hsm_action_get_fd(action);
	expect(raw(fsetxattr(fd, HSMFS_FILE_ID_XATTR, "first", 5, 0)), 0);

	header.hr_action = HUA_CANCEL;
	require(!hsmfs_request(mount_dir, &header, &item, NULL));
	expect(raw(fsetxattr(fd, HSMFS_FILE_ID_XATTR, "late", 4, 0)), -ECANCELED);
	expect(raw(getxattr("noted", HSMFS_FILE_ID_XATTR, value, sizeof(value))), 5);
	close(fd);
	llapi_hsm_action_end(&action, &item.extent, 0, ECANCELED);
	llapi_hsm_copytool_unregister(&tool);
}

int main(int argc, char **argv)
{
	require(argc == 2);
	open_mount();
	check_import_guards();
	check_import_forgets_old_flags();
	check_setting_all_times(argv[1]);
	check_file_info();
	check_lustres_xattrs();
	check_xattrs_through_an_archive();
	return broken;
}
