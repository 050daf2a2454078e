/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lustre's ranges of FIDs. Nearly all of hsmfs's are "igif": an inode and its generation. */
#ifndef _LINUX_LUSTRE_FID_H
#define _LINUX_LUSTRE_FID_H

#include <linux/xattr.h>

#include <lustre/lustre_user.h>

enum fid_seq {
	FID_SEQ_IGIF = 12,
	FID_SEQ_IGIF_MAX = 0xffffffffULL,
	FID_SEQ_IDIF = 0x100000000ULL,
	FID_SEQ_IDIF_MAX = 0x1ffffffffULL,
	FID_SEQ_START = 0x200000000ULL,
	FID_SEQ_DOT_LUSTRE = HSMFS_FID_SEQ_DOT_LUSTRE,
	FID_SEQ_ROOT = HSMFS_FID_SEQ_ROOT,
	FID_SEQ_NORMAL = HSMFS_FID_SEQ_LOW,
};

static inline __u64 fid_seq(const struct lu_fid *fid)
{
	return fid->f_seq;
}

static inline __u32 fid_oid(const struct lu_fid *fid)
{
	return fid->f_oid;
}

static inline __u32 fid_ver(const struct lu_fid *fid)
{
	return fid->f_ver;
}

static inline bool lu_fid_eq(const struct lu_fid *a, const struct lu_fid *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool fid_is_igif(const struct lu_fid *fid)
{
	return fid->f_seq >= FID_SEQ_IGIF && fid->f_seq <= FID_SEQ_IGIF_MAX;
}

static inline bool fid_is_idif(const struct lu_fid *fid)
{
	return fid->f_seq >= FID_SEQ_IDIF && fid->f_seq <= FID_SEQ_IDIF_MAX;
}

static inline bool fid_is_norm(const struct lu_fid *fid)
{
	return fid->f_seq >= FID_SEQ_NORMAL;
}

static inline bool fid_is_sane(const struct lu_fid *fid)
{
	return fid && fid->f_seq && (fid->f_seq < FID_SEQ_START || !fid->f_ver);
}

#endif
