// SPDX-License-Identifier: GPL-2.0
/* Reading and clearing the changelog, on a mount that has never had a reader. */
#include <sys/wait.h>

#include "library-checks.h"

#define BIT(type) (1U << (type))

static char mdt[32];

/* Returns the next record, which lasts until the next call. */
static const struct changelog_rec *expect_record(void *stream, enum changelog_rec_type type,
						 const char *name)
{
	static struct changelog_rec *record;

	llapi_changelog_free(&record);
	require(!llapi_changelog_recv(stream, &record));
	expect(record->cr_type, type);
	expect(strcmp(changelog_rec_name(record), name), 0);
	return record;
}

static void expect_end(void *stream)
{
	struct changelog_rec *record;

	expect(llapi_changelog_recv(stream, &record), 1);
	expect(llapi_changelog_fini(&stream), 0);
	expect(llapi_changelog_fini(&stream), -EINVAL);
}

static void check_records(void)
{
	const struct changelog_rec *record;
	struct lu_fid fid;
	void *stream;

	require(!chmod(".", 0777));
	become(NOBODY);
	require(!mkdir("old", 0755) && !llapi_path2fid("old", &fid) && !rename("old", "young"));
	expect(llapi_changelog_start(&stream, 0, mdt, 0), -EPERM);
	become(0);

	require(!llapi_changelog_start(&stream, CHANGELOG_FLAG_EXTRA_FLAGS, mdt, 0));
	record = expect_record(stream, CL_MKDIR, "old");
	expect(memcmp(&record->cr_tfid, &fid, sizeof(fid)), 0);
	expect(changelog_rec_uidgid(record)->cr_uid, NOBODY);
	expect(llapi_changelog_in_buf(stream), 1);
	record = expect_record(stream, CL_RENAME, "young");
	expect(strcmp(changelog_rec_sname(record), "old"), 0);
	expect(memcmp(&changelog_rec_rename(record)->cr_sfid, &fid, sizeof(fid)), 0);
	expect(llapi_changelog_in_buf(stream), 0);
	expect_end(stream);
}

static void check_filters(void)
{
	void *stream;

	expect(llapi_changelog_start(&stream, 0, "none-MDT0000", 0), -ENODEV);
	expect(llapi_changelog_start_user(&stream, 0, mdt, "cl9", 0, 0), -ENOENT);
	require(!llapi_changelog_start_user(&stream, 0, mdt, "renames", 0, 0));
	expect_record(stream, CL_RENAME, "young");
	expect_end(stream);
	require(!llapi_changelog_start_user(&stream, 0, mdt, "cl2", BIT(CL_MKDIR), 0));
	expect_end(stream);
}

static void check_following(void)
{
	void *stream;
	pid_t child;

	require(!llapi_changelog_start(&stream, CHANGELOG_FLAG_FOLLOW, mdt, 2));
	expect(expect_record(stream, CL_RENAME, "young")->cr_index, 2);
	child = fork();
	if (!child) {
		usleep(100000); /* so that the reader most likely has to wait */
		_exit(mkdir("later", 0755));
	}
	expect_record(stream, CL_MKDIR, "later");
	waitpid(child, NULL, 0);
	llapi_changelog_fini(&stream);
}

static void check_clearing(void)
{
	void *stream;

	expect(llapi_changelog_clear(mdt, "cl9", 0), -ENOENT);
	expect(llapi_changelog_clear(mdt, "cl1", 4), -EINVAL);
	expect(llapi_changelog_clear(mdt, "cl1", 2), 0);
	expect(llapi_changelog_clear(mdt, "cl2-renames", 0), 0);
	require(!llapi_changelog_start(&stream, 0, mdt, 0));
	expect_record(stream, CL_MKDIR, "later");
	expect_end(stream);
}

static void check_gap(void)
{
	struct hsmfs_changelog_settings smallest = { HSMFS_CHANGELOG_SET_MAX_BYTES, 0,
						     HSMFS_CHANGELOG_BYTES_MIN };
	char names[2][NAME_MAX + 1] = { "", "" };
	void *stream;

	memset(names[0], 'a', NAME_MAX);
	memset(names[1], 'b', NAME_MAX);
	require(!hsmfs_changelog_configure(mount_dir, &smallest) && !mkdir(names[0], 0755));
	for (int i = 0; i < HSMFS_CHANGELOG_BYTES_MIN / NAME_MAX; i++)
		require(!rename(names[i % 2], names[!(i % 2)]));
	require(!llapi_changelog_start(&stream, 0, mdt, 0));
	expect(expect_record(stream, CL_MARK, "gap")->cr_markerflags, HSMFS_CLM_GAP);
	llapi_changelog_fini(&stream);
}

int main(void)
{
	struct hsmfs_changelog_reader directories = { .mask = BIT(CL_MKDIR) };
	struct hsmfs_changelog_reader renames = { .mask = BIT(CL_RENAME), .name = "renames" };

	open_mount();
	require(!llapi_search_fsname(".", mdt));
	strcat(mdt, "-MDT0000");
	require(!hsmfs_changelog_register(mount_dir, &directories));
	require(!hsmfs_changelog_register(mount_dir, &renames));
	check_records();
	check_filters();
	check_following();
	check_clearing();
	check_gap();
	return broken;
}
