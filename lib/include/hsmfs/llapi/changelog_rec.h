/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A changelog record in Lustre's form. <hsmfs/changelog.h> has the types and their flags. */
#ifndef _HSMFS_LLAPI_CHANGELOG_REC_H_
#define _HSMFS_LLAPI_CHANGELOG_REC_H_

#include <stddef.h>
#include <linux/limits.h>

#include <hsmfs/changelog.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CLF_FLAGSHIFT 12

/* The bits of cr_flags above CLF_FLAGMASK say which extensions follow the header. */
enum changelog_rec_flags {
	CLF_VERSION = 0x1000,
	CLF_RENAME = 0x2000,
	CLF_JOBID = 0x4000,
	CLF_EXTRA_FLAGS = 0x8000,
	CLF_SUPPORTED = 0xf000,
	CLF_VERMASK = ~CLF_FLAGMASK,
};

enum changelog_rec_extra_flags {
	CLFE_INVALID = 0,
	CLFE_UIDGID = 0x1,
	CLFE_NID = 0x2,
	CLFE_OPEN = 0x4,
	CLFE_XATTR = 0x8,
	CLFE_NID_BE = 0x10,
	CLFE_SUPPORTED = 0x1f,
};

enum changelog_send_flag {
	CHANGELOG_FLAG_FOLLOW = 0x1,
	CHANGELOG_FLAG_BLOCK = 0x2, /* no effect */
	CHANGELOG_FLAG_JOBID = 0x4,
	CHANGELOG_FLAG_EXTRA_FLAGS = 0x8,
	CHANGELOG_FLAG_NID_BE = 0x10,
};

/* The extensions follow in the order below, and then the name. */
struct changelog_rec {
	__u16 cr_namelen; /* of a rename: the new name, a NUL and the old name */
	__u16 cr_flags;
	__u32 cr_type;
	__u64 cr_index;
	__u64 cr_prev; /* zero */
	__u64 cr_time; /* seconds << 30 | nanoseconds */
	union {
		struct lu_fid cr_tfid;
		__u32 cr_markerflags; /* of CL_MARK: HSMFS_CLM_GAP */
	};
	struct lu_fid cr_pfid;
} __attribute__((packed));

/* Zero unless the record is a rename. */
struct changelog_ext_rename {
	struct lu_fid cr_sfid;
	struct lu_fid cr_spfid;
};

#define LUSTRE_JOBID_SIZE 32

struct changelog_ext_jobid {
	char cr_jobid[LUSTRE_JOBID_SIZE]; /* empty */
};

struct changelog_ext_extra_flags {
	__u64 cr_extra_flags;
};

struct changelog_ext_uidgid {
	__u64 cr_uid;
	__u64 cr_gid;
};

/* Zero: there is no network. */
struct changelog_ext_nid {
	__u64 cr_nid;
	__u64 extra;
	__u32 padding;
};

#define MDS_FMODE_READ HSMFS_CLF_READ
#define MDS_FMODE_WRITE HSMFS_CLF_WRITE
#define MDS_FMODE_EXEC HSMFS_CLF_EXEC

struct changelog_ext_openmode {
	__u32 cr_openflags;
};

struct changelog_ext_xattr {
	char cr_xattr[XATTR_NAME_MAX + 1];
};

/* Room for any record. */
#define CR_MAXSIZE ((changelog_rec_offset(CLF_SUPPORTED, CLFE_SUPPORTED) + 2 * NAME_MAX + 9) & ~7UL)

/* NULL for no known type. */
const char *changelog_type2str(int type);

/* The size of a record with these extensions, and of this one, both without the name. */
size_t changelog_rec_offset(unsigned int flags, unsigned int extra_flags);
size_t changelog_rec_size(const struct changelog_rec *record);
/* The size of all that follows the header. */
size_t changelog_rec_varsize(const struct changelog_rec *record);

/* Each is valid only if the record's flags say that it has the extension. */
struct changelog_ext_rename *changelog_rec_rename(const struct changelog_rec *record);
struct changelog_ext_jobid *changelog_rec_jobid(const struct changelog_rec *record);
struct changelog_ext_extra_flags *changelog_rec_extra_flags(const struct changelog_rec *record);
struct changelog_ext_uidgid *changelog_rec_uidgid(const struct changelog_rec *record);
struct changelog_ext_nid *changelog_rec_nid(const struct changelog_rec *record);
struct changelog_ext_openmode *changelog_rec_openmode(const struct changelog_rec *record);
struct changelog_ext_xattr *changelog_rec_xattr(const struct changelog_rec *record);

char *changelog_rec_name(const struct changelog_rec *record);
/* The old name of a rename. Other records have an empty one. */
char *changelog_rec_sname(const struct changelog_rec *record);
size_t changelog_rec_snamelen(const struct changelog_rec *record);

/* The three fields in the flags of a CL_HSM record. */
enum hsm_event hsm_get_cl_event(__u16 flags);
__u16 hsm_get_cl_flags(unsigned int flags);
int hsm_get_cl_error(unsigned int flags);
void hsm_set_cl_event(enum changelog_rec_flags *flags, enum hsm_event event);
void hsm_set_cl_flags(enum changelog_rec_flags *flags, unsigned int bits);
/* -EOVERFLOW: it stored CLF_HSM_ERROVERFLOW. */
int hsm_set_cl_error(enum changelog_rec_flags *flags, int error);

#ifdef __cplusplus
}
#endif

#endif
