// SPDX-License-Identifier: LGPL-2.1-or-later
/* Changelog records in Lustre's form: making them, and finding their parts. */
#include <stdlib.h>

#include "internal.h"

#define FIELD(flags, name) (((flags) & ((2U << CLF_HSM_##name##_H) - 1)) >> CLF_HSM_##name##_L)

const char *changelog_type2str(int type)
{
	static const char *const names[CL_LAST] = {
		"MARK",	 "CREAT", "MKDIR", "HLINK", "SLINK",  "MKNOD", "UNLNK", "RMDIR", "RENME",
		"RNMTO", "OPEN",  "CLOSE", "LYOUT", "TRUNC",  "SATTR", "XATTR", "HSM",	 "MTIME",
		"CTIME", "ATIME", "MIGRT", "FLRW",  "RESYNC", "GXATR", "NOPEN",
	};

	return type >= 0 && type < CL_LAST ? names[type] : NULL;
}

size_t changelog_rec_offset(unsigned int flags, unsigned int extra_flags)
{
	unsigned int extras = flags & CLF_EXTRA_FLAGS ? extra_flags : 0;

	return sizeof(struct changelog_rec) +
	       (flags & CLF_RENAME ? sizeof(struct changelog_ext_rename) : 0) +
	       (flags & CLF_JOBID ? sizeof(struct changelog_ext_jobid) : 0) +
	       (flags & CLF_EXTRA_FLAGS ? sizeof(struct changelog_ext_extra_flags) : 0) +
	       (extras & CLFE_UIDGID ? sizeof(struct changelog_ext_uidgid) : 0) +
	       (extras & CLFE_NID ? sizeof(struct changelog_ext_nid) : 0) +
	       (extras & CLFE_OPEN ? sizeof(struct changelog_ext_openmode) : 0) +
	       (extras & CLFE_XATTR ? sizeof(struct changelog_ext_xattr) : 0);
}

/* Extensions lie in the order of their bits, so those before one are the lower bits. */
static void *extension(const struct changelog_rec *record, enum changelog_rec_flags which)
{
	return (char *)record + changelog_rec_offset(record->cr_flags & (which - 1), 0);
}

static unsigned int extra_flags_of(const struct changelog_rec *record)
{
	if (!(record->cr_flags & CLF_EXTRA_FLAGS))
		return 0;
	return changelog_rec_extra_flags(record)->cr_extra_flags;
}

static void *extra(const struct changelog_rec *record, enum changelog_rec_extra_flags which)
{
	return (char *)record +
	       changelog_rec_offset(record->cr_flags, extra_flags_of(record) & (which - 1));
}

size_t changelog_rec_size(const struct changelog_rec *record)
{
	return changelog_rec_offset(record->cr_flags, extra_flags_of(record));
}

size_t changelog_rec_varsize(const struct changelog_rec *record)
{
	return changelog_rec_size(record) - sizeof(*record) + record->cr_namelen;
}

struct changelog_ext_rename *changelog_rec_rename(const struct changelog_rec *record)
{
	return extension(record, CLF_RENAME);
}

struct changelog_ext_jobid *changelog_rec_jobid(const struct changelog_rec *record)
{
	return extension(record, CLF_JOBID);
}

struct changelog_ext_extra_flags *changelog_rec_extra_flags(const struct changelog_rec *record)
{
	return extension(record, CLF_EXTRA_FLAGS);
}

struct changelog_ext_uidgid *changelog_rec_uidgid(const struct changelog_rec *record)
{
	return extra(record, CLFE_UIDGID);
}

struct changelog_ext_nid *changelog_rec_nid(const struct changelog_rec *record)
{
	return extra(record, CLFE_NID);
}

struct changelog_ext_openmode *changelog_rec_openmode(const struct changelog_rec *record)
{
	return extra(record, CLFE_OPEN);
}

struct changelog_ext_xattr *changelog_rec_xattr(const struct changelog_rec *record)
{
	return extra(record, CLFE_XATTR);
}

char *changelog_rec_name(const struct changelog_rec *record)
{
	return (char *)record + changelog_rec_size(record);
}

size_t changelog_rec_snamelen(const struct changelog_rec *record)
{
	size_t first = strnlen(changelog_rec_name(record), record->cr_namelen);

	return first < record->cr_namelen ? record->cr_namelen - first - 1 : 0;
}

char *changelog_rec_sname(const struct changelog_rec *record)
{
	return changelog_rec_name(record) + record->cr_namelen - changelog_rec_snamelen(record);
}

enum hsm_event hsm_get_cl_event(__u16 flags)
{
	return FIELD(flags, EVENT);
}

__u16 hsm_get_cl_flags(unsigned int flags)
{
	return FIELD(flags, FLAG);
}

int hsm_get_cl_error(unsigned int flags)
{
	return FIELD(flags, ERR);
}

void hsm_set_cl_event(enum changelog_rec_flags *flags, enum hsm_event event)
{
	*flags |= event << CLF_HSM_EVENT_L;
}

void hsm_set_cl_flags(enum changelog_rec_flags *flags, unsigned int bits)
{
	*flags |= bits << CLF_HSM_FLAG_L;
}

int hsm_set_cl_error(enum changelog_rec_flags *flags, int error)
{
	bool fits = error >= -CLF_HSM_MAXERROR && error <= CLF_HSM_MAXERROR;

	*flags |= (fits ? abs(error) : CLF_HSM_ERROVERFLOW) << CLF_HSM_ERR_L;
	return fits ? 0 : -EOVERFLOW;
}

static bool names_an_xattr(const struct hsmfs_change *change)
{
	return change->type == CL_SETXATTR || change->type == CL_GETXATTR;
}

static size_t names_length(const struct hsmfs_change *change)
{
	if (names_an_xattr(change))
		return 0;
	return change->name_length + (change->source_length ? 1 + change->source_length : 0);
}

static void fill_extras(struct changelog_rec *record, const struct hsmfs_change *change,
			unsigned int extra_flags)
{
	changelog_rec_extra_flags(record)->cr_extra_flags = extra_flags;
	if (extra_flags & CLFE_UIDGID) {
		changelog_rec_uidgid(record)->cr_uid = change->uid;
		changelog_rec_uidgid(record)->cr_gid = change->gid;
	}
	if ((extra_flags & CLFE_OPEN) && (change->type == CL_OPEN || change->type == CL_CLOSE))
		changelog_rec_openmode(record)->cr_openflags = change->detail;
	if ((extra_flags & CLFE_XATTR) && names_an_xattr(change))
		memcpy(changelog_rec_xattr(record)->cr_xattr, change->names, change->name_length);
}

struct changelog_rec *hsmfs_change_to_record(const struct hsmfs_change *change, unsigned int flags,
					     unsigned int extra_flags)
{
	size_t length = names_length(change);
	struct changelog_rec *record;

	flags |= CLF_VERSION | CLF_RENAME;
	record = calloc(1, changelog_rec_offset(flags, extra_flags) + length + 1);
	if (!record)
		return NULL;
	record->cr_namelen = length;
	record->cr_flags = flags | (change->flags & CLF_FLAGMASK);
	record->cr_type = change->type;
	record->cr_index = change->index;
	record->cr_time = change->time;
	if (change->type == CL_MARK)
		record->cr_markerflags = change->detail;
	else
		record->cr_tfid = change->fid;
	record->cr_pfid = change->parent;
	changelog_rec_rename(record)->cr_sfid = change->source;
	changelog_rec_rename(record)->cr_spfid = change->source_parent;
	if (flags & CLF_EXTRA_FLAGS)
		fill_extras(record, change, extra_flags);
	memcpy(changelog_rec_name(record), change->names, length);
	return record;
}
