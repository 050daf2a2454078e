// SPDX-License-Identifier: GPL-2.0
/* From paths to mounts and targets, and from FIDs back to files and names. */
#include <sys/statvfs.h>

#include "library-checks.h"

static char *mount_path, *here;
static struct hsmfs_info info;

static void check_mounts(void)
{
	char mount[PATH_MAX], name[32];

	expect(llapi_search_mounts(here, 0, mount, name), 0);
	expect(strcmp(mount, mount_path) || strcmp(name, info.fsname), 0);
	expect(llapi_search_mounts(strcat(mount, "/not/there"), 0, mount, NULL), 0);
	expect(strcmp(mount, mount_path), 0);
	expect(llapi_search_mounts("/proc", 0, mount, name), -ENODEV);
	expect(llapi_search_mounts("", 1, mount, name), -ENODEV);
	expect(llapi_search_mounts("", 0, strcpy(mount, ""), name), 0);
	expect(strcmp(mount, mount_path), 0);
	expect(llapi_search_rootpath(strcpy(mount, ""), info.fsname), 0);
	expect(strcmp(mount, mount_path), 0);
	expect(llapi_search_rootpath(mount, strcat(name, "-MDT0001")), -ENODEV);
	strcat(strcpy(mount, getenv("HSMFS_LOWER")), "-MDT0000");
	expect(raw(close(hsmfs_open_mount_named(mount))), 0);

	expect(llapi_search_fsname("missing", name), 0);
	expect(strcmp(name, info.fsname), 0);
	expect(llapi_search_fsname("/proc", name), -ENODEV);
	expect(llapi_get_fsname(".", name, strlen(info.fsname)), -ENAMETOOLONG);
	expect(llapi_getname(".", name, sizeof(name)), 0);
	expect(strcmp(name + strlen(info.fsname), "-hsmfs"), 0);
}

static void check_targets(void)
{
	struct obd_statfs usage;
	struct statvfs figures;
	struct obd_uuid uuid;
	char name[UUID_MAX], *pool = name;

	require(!statvfs(".", &figures));
	expect(llapi_obd_statfs(here, LL_STATFS_LOV | LL_STATFS_NODELAY, 0, &usage, &uuid), 0);
	expect(usage.os_blocks * usage.os_bsize, figures.f_blocks * figures.f_frsize);
	snprintf(name, sizeof(name), "%s-OST0000_UUID", info.fsname);
	expect(strcmp(uuid.uuid, name), 0);
	expect(llapi_obd_statfs(here, LL_STATFS_LMV, 0, &usage, &uuid), 0);
	expect(usage.os_files, figures.f_files);
	expect(llapi_obd_statfs(here, LL_STATFS_LOV, 1, &usage, &uuid), -ENODEV);
	expect(llapi_obd_statfs("/proc", LL_STATFS_LOV, 0, &usage, &uuid), -ENOTTY);
	expect(llapi_get_agent_uuid(here, name, sizeof(name)), 0);
	expect(strlen(name), 36);
	expect(llapi_get_poollist(info.fsname, &pool, 1, name, sizeof(name)), 0);
	expect(!pool, true);
}

static void check_paths(void)
{
	struct lu_fid fid = make_file("one", 0), found, parent;
	const char *below = here + strlen(mount_path) + 1;
	char first[PATH_MAX], second[PATH_MAX], text[FID_LEN];
	int linkno = 0, index = -1;

	require(!link("one", "two") && !llapi_path2fid(".", &parent));
	snprintf(text, sizeof(text), DFID, PFID(&fid));
	expect(llapi_fid2path(info.fsname, text, first, sizeof(first), NULL, &linkno), 0);
	expect(linkno, 1);
	expect(llapi_fid2path(here, text, second, sizeof(second), NULL, &linkno), 0);
	expect(linkno, 1);
	expect(strncmp(first, below, strlen(below)), 0);
	expect(!strcmp(basename(first), "one") + !strcmp(basename(second), "one"), 1);
	expect(llapi_fid2path_at(mount_dir, &fid, second, strlen(first), NULL, NULL), -ERANGE);
	expect(llapi_fid2path(here, "0x1", first, sizeof(first), NULL, NULL), -EINVAL);
	expect(llapi_fid2path(here, "0x200000007:1:0", first, sizeof(first), NULL, NULL), 0);
	expect(strcmp(first, "/"), 0);

	require(!unlink("one"));
	expect(llapi_path2parent("two", 0, &found, first, 4), 0);
	expect(memcmp(&found, &parent, sizeof(found)) || strcmp(first, "two"), 0);
	expect(llapi_path2parent("two", 0, &found, first, 3), -EOVERFLOW);
	expect(llapi_path2parent("two", 1, &found, first, 4), -ENODATA);
	expect(llapi_get_mdt_index_by_fid(mount_dir, &fid, &index), 0);
	expect(index, 0);

	require(!unlink("two"));
	expect(llapi_fid2path_at(mount_dir, &fid, first, sizeof(first), NULL, NULL), -ENOENT);
	expect(llapi_open_by_fid(here, &fid, O_RDONLY), -ESTALE);
}

static void check_opening_does_not_recall(void)
{
	struct lu_fid fid = make_file("released", 0);
	char data[FILE_SIZE];
	int fd;

	require(!complete(HUA_ARCHIVE, fid) && !ask(HUA_RELEASE, fid, 0));
	fd = llapi_open_by_fid(info.fsname, &fid, O_RDONLY | O_NOATIME);
	expect(fcntl(fd, F_GETFL) & (O_NONBLOCK | O_NOATIME), O_NOATIME);
	expect(flags_of("released") & HS_RELEASED, HS_RELEASED);
	expect(raw(read(fd, data, sizeof(data))), FILE_SIZE);
	expect(memcmp(data, file_data(), FILE_SIZE), 0);
	close(fd);
	become(NOBODY);
	expect(llapi_open_by_fid_at(mount_dir, &fid, O_RDONLY), -EPERM);
	become(0);
}

int main(void)
{
	mount_path = getenv("HSMFS_MNT");
	here = get_current_dir_name();
	open_mount();
	require(mount_path && here && !hsmfs_get_info(mount_dir, &info));
	check_mounts();
	check_targets();
	check_paths();
	check_opening_does_not_recall();
	return broken;
}
