// SPDX-License-Identifier: GPL-2.0
/* A program for Lustre that is both C and C++. It counts on what lustreapi.h brings with it. */
#include <lustre/lustreapi.h>

/* Policy engines define these names themselves. */
enum fid_seq {
	FID_SEQ_IGIF,
	FID_SEQ_NORMAL,
	fid_is_sane,
	fid_is_igif,
	fid_be_to_cpu,
	lnet_nid_t
};

struct link_ea_header {
	struct fsxattr attributes;
	char value[XATTR_SIZE_MAX];
	uint64_t number;
	time_t time;
	bool flag;
};

int main(void)
{
	lustre_fid fid;

	if (sscanf("0x200000401:0x1:0x0", SFID, RFID(&fid)) != 3 || fid_is_zero(&fid))
		return EXIT_FAILURE;
	if (llapi_hsm_register_event_fifo("/") != -EEXIST || creat("/", 0) >= 0 || !close(-1))
		return EXIT_FAILURE;
	llapi_err_noerrno(LLAPI_MSG_ERROR, DFID " %s", PFID(&fid), changelog_type2str(CL_HSM));
	return 0;
}
