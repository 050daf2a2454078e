/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A file's HSM state and its encoding in an xattr. Documentation/formats.md has
 * the layout. This code also builds in user space, for tests.
 */
#ifndef HSMFS_STATE_FORMAT_H
#define HSMFS_STATE_FORMAT_H

#include <hsmfs/ioctl.h>

#define HSMFS_STATE_XATTR "trusted.hsm"
#define HSMFS_STATE_VERSION 1
/* All the room that a 256-byte inode has for this name. */
#define HSMFS_STATE_SIZE 68
/* Lustre's xattr has the same name, and arrives with files copied from there. */
#define HSMFS_LUSTRE_STATE_SIZE 24

/*
 * Administrators may edit the HS_* flags, so safety rests on these instead,
 * which only the kernel changes.
 */
#define HSMFS_OFFLINE 0x1000 /* the lower file's bytes mean nothing */
#define HSMFS_CURRENT 0x2000 /* a copytool confirmed a copy of the data as stamped */
#define HSMFS_UNSETTLED 0x4000 /* offline; blocks are leftovers, the stamp has the true times */
#define HSMFS_BY_FID 0x8000 /* the copy has no key: its copytool names it by FID */
#define HSMFS_KNOWN_FLAGS \
	(HSM_FLAGS_MASK | HSMFS_OFFLINE | HSMFS_CURRENT | HSMFS_UNSETTLED | HSMFS_BY_FID)

/* What the lower inode looked like. A change on the bare ext4 moves its ctime at least. */
struct hsmfs_stamp {
	__u64 size;
	__u64 mtime;
	__u64 ctime;
};

struct hsmfs_state {
	__u16 flags;
	__u16 archive_id;
	__u16 layout_version;
	__u32 owner; /* the inode's generation, which tells a copy of the xattr from the original */
	__u64 data_version;
	struct hsmfs_key key;
	struct hsmfs_stamp stamp;
};

/* ext4's whole range of times: 34 bits of seconds from 1901, and 30 of nanoseconds. */
#define HSMFS_TIME_BIAS (1LL << 31)
#define HSMFS_NSEC_BITS 30

static inline __u64 hsmfs_time_pack(__s64 seconds, __u32 nanoseconds)
{
	return (__u64)(seconds + HSMFS_TIME_BIAS) << HSMFS_NSEC_BITS | nanoseconds;
}

static inline __s64 hsmfs_time_seconds(__u64 time)
{
	return (__s64)(time >> HSMFS_NSEC_BITS) - HSMFS_TIME_BIAS;
}

static inline __u32 hsmfs_time_nanoseconds(__u64 time)
{
	return time & ((1U << HSMFS_NSEC_BITS) - 1);
}

void hsmfs_state_encode(const struct hsmfs_state *state, __u8 value[HSMFS_STATE_SIZE]);

/*
 * Returns 0, -ENODATA for Lustre's xattr, -EPROTONOSUPPORT for a newer
 * release's, or -EUCLEAN for damage. Writes @state only on success.
 */
int hsmfs_state_decode(const __u8 *value, size_t size, struct hsmfs_state *state);

#endif
