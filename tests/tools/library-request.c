// SPDX-License-Identifier: GPL-2.0
/* The rules of LL_IOC_HSM_REQUEST. */
#include "library-checks.h"

#define HAS_COPY (HS_EXISTS | HS_ARCHIVED)

static int force(enum hsm_user_action action, struct lu_fid fid)
{
	return send_request((struct hsm_request){ action, 0, HSM_FORCE_ACTION, 1, 0 }, &fid, "");
}

static void check_malformed(void)
{
	struct lu_fid fid = make_file("bad", 0), dead = make_file("dead", 0), directory;
	struct hsm_request header = { .hr_action = HUA_ARCHIVE };
	struct hsmfs_info info;

	expect(raw(ioctl(mount_dir, LL_IOC_HSM_REQUEST, &header)), 0);
	require(!hsmfs_get_info(mount_dir, &info));
	expect(llapi_hsm_request(info.fsname, (void *)&header), 0);
	expect(llapi_hsm_request("unknown", (void *)&header), -ENODEV);
	expect(llapi_hsm_request("/proc", (void *)&header), -ENODEV);
	header.hr_itemcount = HSMFS_REQUEST_ITEMS_MAX + 1;
	expect(raw(ioctl(mount_dir, LL_IOC_HSM_REQUEST, &header)), -E2BIG);
	header = (struct hsm_request){ HUA_ARCHIVE, .hr_data_len = HSMFS_DATA_MAX + 1 };
	expect(raw(ioctl(mount_dir, LL_IOC_HSM_REQUEST, &header)), -E2BIG);

	expect(ask(99, fid, 0), -EINVAL);
	expect(ask(HUA_ARCHIVE, fid, HSMFS_ARCHIVE_ID_MAX + 1), -EINVAL);
	expect(ask(HUA_ARCHIVE, (struct lu_fid){ 0 }, 0), -EINVAL);
	require(!llapi_path2fid(".", &directory) && !unlink("dead"));
	expect(ask(HUA_ARCHIVE, directory, 0), -EINVAL);
	expect(ask(HUA_ARCHIVE, dead, 0), -ENOENT);
	expect(ask(HUA_CANCEL, dead, 0), 0);
	expect(ask(HUA_REMOVE, dead, 1), 0);
}

static void check_new_file(struct lu_fid fid)
{
	expect(ask(HUA_RESTORE, fid, 0), 0);
	expect(ask(HUA_REMOVE, fid, 0), 0);
	expect(ask(HUA_CANCEL, fid, 0), 0);
	expect(force(HUA_RESTORE, fid), -EPERM);
	expect(force(HUA_REMOVE, fid), -EPERM);
	expect(ask(HUA_RELEASE, fid, 0), -EPERM);
	expect(action_of("f").hca_action, HUA_NONE);
	expect(action_of("f").hca_state, HPS_WAITING);
}

static void check_refused_with(enum hsm_states flag, enum hsm_user_action action, struct lu_fid fid)
{
	expect(llapi_hsm_state_set("f", flag, 0, 0), 0);
	expect(ask(action, fid, 0), -EPERM);
	expect(llapi_hsm_state_set("f", 0, flag, 0), 0);
}

static void check_life_cycle(void)
{
	struct lu_fid fid = make_file("f", 0);

	check_new_file(fid);
	check_refused_with(HS_NOARCHIVE, HUA_ARCHIVE, fid);
	expect(complete(HUA_ARCHIVE, fid), 0);
	expect(flags_of("f"), HAS_COPY);
	expect(ask(HUA_ARCHIVE, fid, 2), 0);
	expect(force(HUA_ARCHIVE, fid), -EPERM);

	append_byte("f");
	expect(ask(HUA_ARCHIVE, fid, 2), -EPERM);
	expect(ask(HUA_RESTORE, fid, 0), -EPERM);
	expect(ask(HUA_RELEASE, fid, 0), -EPERM);
	expect(complete(HUA_ARCHIVE, fid), 0);

	check_refused_with(HS_NORELEASE, HUA_RELEASE, fid);
	check_refused_with(HS_LOST, HUA_RELEASE, fid);
	expect(ask(HUA_RELEASE, fid, 0), 0);
	expect(ask(HUA_RELEASE, fid, 0), 0);
	expect(ask(HUA_ARCHIVE, fid, 0), 0);
	expect(ask(HUA_REMOVE, fid, 0), -EPERM);
	check_refused_with(HS_LOST, HUA_RESTORE, fid);
	expect(flags_of("f"), HAS_COPY | HS_RELEASED);

	expect(complete(HUA_RESTORE, fid), 0);
	expect(flags_of("f"), HAS_COPY);
	expect(complete(HUA_REMOVE, fid), 0);
	expect(flags_of("f"), 0);
	expect(archive_id_of("f"), 1);
}

static void check_lists(void)
{
	struct lu_fid fids[] = { make_file("a", 0), make_file("b", 0), make_file("c", 0) };
	struct hsm_request header = { HUA_ARCHIVE, UNSERVED_ARCHIVE, 0, 3, 0 };
	struct lu_fid repeated[HSMFS_BATCH_MAX + 2];

	expect(llapi_hsm_state_set("b", HS_NOARCHIVE, 0, 0), 0);
	expect(send_request(header, fids, ""), -EPERM);
	expect(action_of("a").hca_action, HUA_ARCHIVE);
	expect(action_of("a").hca_state, HPS_WAITING);
	expect(action_of("a").hca_location.length, LUSTRE_EOF);
	expect(action_of("c").hca_action, HUA_NONE);

	header.hr_itemcount = sizeof(repeated) / sizeof(*repeated);
	for (__u32 i = 0; i < header.hr_itemcount; i++)
		repeated[i] = fids[i <= HSMFS_BATCH_MAX ? 0 : 2];
	expect(send_request(header, repeated, ""), 0);
	expect(action_of("c").hca_action, HUA_ARCHIVE);

	header = (struct hsm_request){ HUA_CANCEL, 0, 0, 3, 0 };
	expect(send_request(header, fids, ""), 0);
	expect(action_of("a").hca_action, HUA_NONE);
	expect(action_of("c").hca_action, HUA_NONE);
}

static void check_rights(void)
{
	struct lu_fid own = make_file("own", NOBODY), other = make_file("other", 0);

	require(!complete(HUA_ARCHIVE, own) && !complete(HUA_ARCHIVE, other));
	become(NOBODY);
	expect(ask(HUA_RELEASE, other, 0), -EPERM);
	expect(ask(HUA_REMOVE, other, 0), -EPERM);
	expect(ask(HUA_CANCEL, other, 0), -EPERM);
	expect(ask(HUA_REMOVE, own, 0), -EPERM);
	expect(ask(HUA_RELEASE, own, 0), 0);
	expect(complete(HUA_RESTORE, own), 0);
	become(0);
	expect(flags_of("own"), HAS_COPY);
	expect(flags_of("other"), HAS_COPY);
}

int main(void)
{
	open_mount();
	check_malformed();
	check_life_cycle();
	check_lists();
	check_rights();
	return broken;
}
