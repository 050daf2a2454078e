// SPDX-License-Identifier: GPL-2.0
/* The state xattr: version 1 stays readable, and nothing else passes for it. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#define __packed __attribute__((packed))
#include "kmod/state_format.c"

#define SEED 20261221
#define ROUNDS 200000

/* A released file of 6,888,896 bytes in archive 2, as version 1 stores it. */
static const __u8 version_1[HSMFS_STATE_SIZE + 1] =
	"\x01\x00\x0d\x30\x02\x00\x03\x00\x78\x56\x34\x12"
	"\x08\x07\x06\x05\x04\x03\x02\x01"
	"\x30\x31\x32\x33\x34\x35\x36\x37\x38\x39\x61\x62\x63\x64\x65\x66"
	"\xc0\x1d\x69\x00\x00\x00\x00\x00"
	"\x05\x00\x00\x40\x00\x00\x00\x20"
	"\x07\x00\x00\xc0\xff\xff\xff\x1f"
	"\x00\x00\x00\x00\x00\x00\x00\x00";

static void version_1_is_read_and_written_unchanged(void **unused)
{
	__u8 value[HSMFS_STATE_SIZE];
	struct hsmfs_state state;

	(void)unused;
	assert_int_equal(hsmfs_state_decode(version_1, HSMFS_STATE_SIZE, &state), 0);
	assert_int_equal(state.flags,
			 HS_EXISTS | HS_RELEASED | HS_ARCHIVED | HSMFS_OFFLINE | HSMFS_CURRENT);
	assert_int_equal(state.archive_id, 2);
	assert_int_equal(state.layout_version, 3);
	assert_int_equal(state.owner, 0x12345678);
	assert_int_equal(state.data_version, 0x0102030405060708);
	assert_memory_equal(state.key.bytes, "0123456789abcdef", sizeof(state.key));
	assert_int_equal(state.stamp.size, 6888896);
	assert_int_equal(state.stamp.mtime, hsmfs_time_pack(1, 5));
	assert_int_equal(state.stamp.ctime, hsmfs_time_pack(-1, 7));

	hsmfs_state_encode(&state, value);
	assert_memory_equal(value, version_1, sizeof(value));
}

static int decode_with(size_t at, __u8 byte, size_t size)
{
	__u8 value[sizeof(version_1)];
	struct hsmfs_state state;

	memcpy(value, version_1, sizeof(value));
	value[at] = byte;
	return hsmfs_state_decode(value, size, &state);
}

static void other_values_are_told_apart(void **unused)
{
	(void)unused;
	assert_int_equal(decode_with(0, 2, HSMFS_STATE_SIZE), -EPROTONOSUPPORT);
	assert_int_equal(decode_with(0, 2, 10), -EPROTONOSUPPORT);
	assert_int_equal(decode_with(3, 0x38, HSMFS_STATE_SIZE), -EPROTONOSUPPORT);
	assert_int_equal(decode_with(60, 1, HSMFS_STATE_SIZE), -EPROTONOSUPPORT);
	assert_int_equal(decode_with(0, 0, HSMFS_LUSTRE_STATE_SIZE), -ENODATA);
	assert_int_equal(decode_with(0, 0, HSMFS_STATE_SIZE), -EUCLEAN);
	assert_int_equal(decode_with(0, 1, HSMFS_STATE_SIZE - 1), -EUCLEAN);
	assert_int_equal(decode_with(0, 1, 0), -EUCLEAN);
	assert_int_equal(decode_with(2, HS_EXISTS | HS_RELEASED, HSMFS_STATE_SIZE), -EUCLEAN);
}

static void every_ext4_time_survives_packing(void **unused)
{
	static const __s64 limits[] = { INT32_MIN, -1, 0, (1LL << 34) - 1 + INT32_MIN };

	(void)unused;
	for (size_t i = 0; i < sizeof(limits) / sizeof(*limits); i++) {
		const __u64 time = hsmfs_time_pack(limits[i], 999999999);

		assert_true(hsmfs_time_seconds(time) == limits[i]);
		assert_int_equal(hsmfs_time_nanoseconds(time), 999999999);
	}
}

static void whatever_is_accepted_encodes_to_the_same_bytes(void **unused)
{
	unsigned int accepted = 0;

	(void)unused;
	srandom(SEED);
	for (int round = 0; round < ROUNDS; round++) {
		__u8 value[HSMFS_STATE_SIZE], again[HSMFS_STATE_SIZE];
		struct hsmfs_state state;

		memcpy(value, version_1, sizeof(value));
		for (long changes = random() % 6; changes >= 0; changes--)
			value[random() % sizeof(value)] = random();
		if (hsmfs_state_decode(value, sizeof(value), &state))
			continue;
		hsmfs_state_encode(&state, again);
		assert_memory_equal(again, value, sizeof(value));
		accepted++;
	}
	assert_in_range(accepted, ROUNDS / 10, ROUNDS - ROUNDS / 10);
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		cmocka_unit_test(version_1_is_read_and_written_unchanged),
		cmocka_unit_test(other_values_are_told_apart),
		cmocka_unit_test(every_ext4_time_survives_packing),
		cmocka_unit_test(whatever_is_accepted_encodes_to_the_same_bytes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
