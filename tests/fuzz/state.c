// SPDX-License-Identifier: GPL-2.0
/* The state xattr. */
#include "fuzz.h"

#define __packed __attribute__((packed))
#include "kmod/state_format.c"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct hsmfs_state state, untouched;
	__u8 again[HSMFS_STATE_SIZE];
	int err;

	memset(&state, 0x5a, sizeof(state));
	memset(&untouched, 0x5a, sizeof(untouched));
	err = hsmfs_state_decode(data, size, &state);
	if (err) {
		/* To take damage for "no state" would show a released file as zeros. */
		check(err == -EUCLEAN || err == -EPROTONOSUPPORT ||
		      (err == -ENODATA && size == HSMFS_LUSTRE_STATE_SIZE));
		check(!memcmp(&state, &untouched, sizeof(state)));
		return 0;
	}
	fuzz_accepted++;
	check(!(state.flags & HSMFS_OFFLINE) ||
	      (state.flags & (HS_RELEASED | HS_DIRTY)) == HS_RELEASED);
	check(state.stamp.size <= INT64_MAX);
	hsmfs_state_encode(&state, again);
	check(size == sizeof(again) && !memcmp(data, again, size));
	return 0;
}

void fuzz_seeds(void)
{
	struct hsmfs_state state = { .flags = HS_EXISTS | HS_ARCHIVED | HSMFS_CURRENT,
				     .archive_id = 1,
				     .stamp = { 4096, hsmfs_time_pack(1, 2),
						hsmfs_time_pack(-3, 4) } };
	__u8 value[HSMFS_STATE_SIZE];

	hsmfs_state_encode(&state, value);
	fuzz_seed(value, sizeof(value));
	state.flags |= HS_RELEASED | HSMFS_OFFLINE | HSMFS_UNSETTLED;
	hsmfs_state_encode(&state, value);
	fuzz_seed(value, sizeof(value));
}
