// SPDX-License-Identifier: GPL-2.0
/* Programs built for Lustre rely on these numbers, which are those of Lustre 2.17 on x86-64. */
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
		cmocka_unit_test(every_reason_has_words),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
