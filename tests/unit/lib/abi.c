// SPDX-License-Identifier: GPL-2.0
/* Programs built for Lustre rely on these numbers, which are those of Lustre 2.17 on x86-64. */
#include <fcntl.h>

#include <hsmfs/hsmfs.h>

#include "property.h"

static void ioctls_have_lustres_numbers(void **state)
{
	(void)state;
	assert_int_equal(LL_IOC_PATH2FID, 0x800866AD);
	assert_int_equal(LL_IOC_HSM_STATE_GET, 0x802066D3);
	assert_int_equal(LL_IOC_HSM_STATE_SET, 0x401866D4);
	assert_int_equal(LL_IOC_HSM_CT_START, 0x401866D5);
	assert_int_equal(LL_IOC_HSM_COPY_START, 0x400866D6);
	assert_int_equal(LL_IOC_HSM_COPY_END, 0x400866D7);
	assert_int_equal(LL_IOC_HSM_PROGRESS, 0x401866D8);
	assert_int_equal(LL_IOC_HSM_REQUEST, 0x401866D9);
	assert_int_equal(LL_IOC_DATA_VERSION, 0x801066DA);
	assert_int_equal(LL_IOC_HSM_ACTION, 0x801866DC);
	assert_int_equal(LL_IOC_HSM_IMPORT, 0xC03066F5);
	assert_int_equal(LL_IOC_HSM_DATA_VERSION, 0x401066FE);
	assert_int_equal(LL_IOC_FUTIMES_3, 0xC03066B0);
	assert_int_equal(OBD_IOC_FID2PATH, 0xC0086696);
	assert_int_equal(LL_IOC_GETPARENT, 0xC01866F9);
	assert_int_equal(LL_IOC_GROUP_LOCK, 0x4008669E);
	assert_int_equal(LL_IOC_GROUP_UNLOCK, 0x4008669F);
	assert_int_equal(LL_IOC_SET_LEASE, 0xC00C66F3);
	assert_int_equal(LL_IOC_SET_LEASE_OLD, 0xC00866F3);
	assert_int_equal(LL_IOC_GET_LEASE, 0x000066F4);
	assert_int_equal(LL_IOC_LOV_GETSTRIPE, 0x4008669B);
	assert_int_equal(LL_IOC_LOV_GETSTRIPE_NEW, 0x8020669B);
	assert_int_equal(LL_IOC_GET_MDTIDX, 0x800466AF);
	assert_int_equal(LL_IOC_FID2MDTIDX, 0xC01066F8);
	assert_int_equal(OBD_IOC_GETDTNAME, 0x8080667F);
	assert_int_equal(OBD_IOC_GETMDNAME, 0x80806683);
	assert_int_equal(OBD_IOC_GETUUID, 0x8028667F);
	assert_int_equal(IOC_MDC_GETFILESTRIPE, 0xC0086915);
	assert_int_equal(IOC_MDC_GETFILEINFO_V1, 0xC0086916);
	assert_int_equal(IOC_MDC_GETFILEINFO_V2, 0xC1406916);
}

#define assert_layout(type, size, field, offset)                        \
	do {                                                            \
		assert_int_equal(sizeof(struct type), size);            \
		assert_int_equal(offsetof(struct type, field), offset); \
	} while (0)

static void structures_have_lustres_layouts(void **state)
{
	(void)state;
	assert_layout(lu_fid, 16, f_ver, 12);
	assert_layout(hsm_extent, 16, length, 8);
	assert_layout(hsm_user_state, 32, hus_in_progress_location, 16);
	assert_layout(hsm_state_set, 24, hss_clearmask, 16);
	assert_layout(hsm_current_action, 24, hca_action, 4);
	assert_layout(hsm_request, 24, hr_itemcount, 16);
	assert_layout(hsm_user_item, 32, hui_extent, 16);
	assert_layout(hsm_user_request, 24, hur_user_item, 24);
	assert_layout(hsm_action_item, 72, hai_cookie, 56);
	assert_layout(hsm_action_list, 32, hal_archive_id, 24);
	assert_layout(hsm_progress, 48, hp_errval, 42);
	assert_layout(hsm_copy, 88, hc_errval, 10);
	assert_layout(kuc_hdr, 8, kuc_msglen, 6);
	assert_layout(lustre_kernelcomm, 24, lk_flags, 20);
	assert_layout(ioc_data_version, 16, idv_flags, 12);
	assert_layout(lustre_file_handle, 32, lfh_parent, 16);
	assert_layout(hsm_user_import, 48, hui_archive_id, 44);
	assert_layout(ll_futimes_3, 48, lfu_ctime_sec, 32);
	assert_layout(ll_ioc_lease, 12, lil_count, 8);
	assert_layout(getinfo_fid2path, 32, gf_pathlen, 28);
	assert_layout(getparent, 24, gp_name_size, 20);
	assert_layout(lov_user_ost_data_v1, 24, l_ost_idx, 20);
	assert_layout(lov_user_md_v1, 32, lmm_stripe_offset, 30);
	assert_layout(lov_user_md_v3, 48, lmm_pool_name, 32);
	assert_layout(lov_user_mds_data_v1, 176, lmd_lmm, 144);
	assert_layout(lov_user_mds_data_v2, 320, lmd_lmmsize, 280);
	assert_layout(obd_statfs, 144, os_granted, 112);
	assert_layout(obd_uuid, 40, uuid, 0);
	assert_layout(changelog_rec, 64, cr_pfid, 48);
	assert_layout(changelog_ext_rename, 32, cr_spfid, 16);
	assert_layout(changelog_ext_uidgid, 16, cr_gid, 8);
	assert_layout(changelog_ext_nid, 24, padding, 16);
	assert_int_equal(O_LOV_DELAY_CREATE, O_NOCTTY | FASYNC);
	assert_int_equal(CHANGELOG_DEFMASK, 0x77FBFF);
	assert_int_equal(HSM_USER_MASK, 0x32);
	assert_int_equal(HSM_STATUS_MASK, 0x1CD);
}

static void a_request_has_its_data_after_its_items(void **state)
{
	struct hsm_user_request *request = llapi_hsm_user_request_alloc(3, 5);

	(void)state;
	request->hur_request.hr_itemcount = 3;
	request->hur_request.hr_data_len = 5;
	assert_int_equal(hur_len(request), 24 + 3 * 32 + 5);
	assert_ptr_equal(hur_data(request), (char *)request + 24 + 3 * 32);
	assert_memory_equal(hur_data(request), "\0\0\0\0", 5);
	free(request);
	assert_null(llapi_hsm_user_request_alloc(-1, 0));
}

static void a_list_is_measured_and_its_data_shown(void **state)
{
	struct hsm_action_list *list = calloc(1, 256);
	struct hsm_action_item *item;
	char text[8];

	(void)state;
	strcpy(list->hal_fsname, "12345678");
	list->hal_count = 2;
	item = hai_first(list);
	item->hai_len = sizeof(*item) + 3;
	memcpy(item->hai_data, "\x01\xfe\x20", 3);
	hai_next(item)->hai_len = sizeof(*item);
	assert_int_equal(hal_size(list), 32 + 16 + 80 + 72);
	assert_string_equal(hai_dump_data_field(item, text, 7), "01FE20");
	assert_string_equal(hai_dump_data_field(item, text, 6), "01FE");
	assert_string_equal(hai_dump_data_field(hai_next(item), text, 8), "");
	free(list);
}

static void every_reason_has_words(void **state)
{
	(void)state;
	for (int reason = HSMFS_REASON_NOTHING_TO_DO; reason <= HSMFS_REASON_NO_COPYTOOL; reason++)
		assert_non_null(hsmfs_reason_text(reason));
	assert_null(hsmfs_reason_text(HSMFS_REASON_NONE));
	assert_null(hsmfs_reason_text(-1));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ioctls_have_lustres_numbers),
		cmocka_unit_test(structures_have_lustres_layouts),
		cmocka_unit_test(a_request_has_its_data_after_its_items),
		cmocka_unit_test(a_list_is_measured_and_its_data_shown),
		cmocka_unit_test(every_reason_has_words),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
