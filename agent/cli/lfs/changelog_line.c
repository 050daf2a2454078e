// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <time.h>

#include "changelog_line.h"
#include "cli/listing.h"
#include "cli/report.h"

#define NANOSECOND_BITS 30
#define LOCAL_NID "0@lo" /* every change is made on this host */

/* @name ends at a NUL or after @length bytes. */
static void print_field(const char *label, const char *name, size_t length)
{
	char *text = must_have(strndup(name, length));

	if (*text) {
		print(" %s", label);
		print_text(text);
	}
	free(text);
}

static void print_head(const struct changelog_rec *record)
{
	const char *type = changelog_type2str(record->cr_type);
	time_t seconds = record->cr_time >> NANOSECOND_BITS;
	struct tm utc;

	gmtime_r(&seconds, &utc);
	print("%llu %02u%-5s ", record->cr_index, record->cr_type, type ? type : "?");
	print("%02d:%02d:%02d.%09llu %04d.%02d.%02d ", utc.tm_hour, utc.tm_min, utc.tm_sec,
	      record->cr_time % (1U << NANOSECOND_BITS), utc.tm_year + 1900, utc.tm_mon + 1,
	      utc.tm_mday);
	print("0x%x t=" DFID, record->cr_flags & CLF_FLAGMASK, PFID(&record->cr_tfid));
}

static void print_open_mode(__u32 mode)
{
	if (mode & HSMFS_CLF_EXEC)
		print(" m=--x");
	else if (mode & (HSMFS_CLF_READ | HSMFS_CLF_WRITE))
		print(" m=%c%c-", mode & HSMFS_CLF_READ ? 'r' : '-',
		      mode & HSMFS_CLF_WRITE ? 'w' : '-');
}

static void print_extras(const struct changelog_rec *record)
{
	__u64 extras = changelog_rec_extra_flags(record)->cr_extra_flags;

	print(" ef=0x%llx", extras);
	if (extras & CLFE_UIDGID)
		print(" u=%llu:%llu", changelog_rec_uidgid(record)->cr_uid,
		      changelog_rec_uidgid(record)->cr_gid);
	if (extras & CLFE_NID)
		print(" nid=" LOCAL_NID);
	if (extras & CLFE_OPEN)
		print_open_mode(changelog_rec_openmode(record)->cr_openflags);
	if (extras & CLFE_XATTR)
		print_field("x=", changelog_rec_xattr(record)->cr_xattr,
			    sizeof(struct changelog_ext_xattr));
}

static void print_source(const struct changelog_rec *record)
{
	const struct changelog_ext_rename *source = changelog_rec_rename(record);

	if (fid_is_zero(&source->cr_sfid))
		return;
	print(" s=" DFID " sp=" DFID, PFID(&source->cr_sfid), PFID(&source->cr_spfid));
	print_field("", changelog_rec_sname(record), changelog_rec_snamelen(record));
}

static void put_field(json_t *object, const char *key, const char *name, size_t length)
{
	char *text = must_have(strndup(name, length));

	if (*text)
		put_text(object, key, text);
	free(text);
}

static void put_extras(json_t *object, const struct changelog_rec *record)
{
	__u64 extras = changelog_rec_extra_flags(record)->cr_extra_flags;

	if (extras & CLFE_UIDGID) {
		put_number(object, "uid", changelog_rec_uidgid(record)->cr_uid);
		put_number(object, "gid", changelog_rec_uidgid(record)->cr_gid);
	}
	if ((extras & CLFE_OPEN) && changelog_rec_openmode(record)->cr_openflags)
		put_number(object, "open_mode", changelog_rec_openmode(record)->cr_openflags);
	if (extras & CLFE_XATTR)
		put_field(object, "xattr", changelog_rec_xattr(record)->cr_xattr,
			  sizeof(struct changelog_ext_xattr));
}

static void print_record_json(const struct changelog_rec *record)
{
	json_t *object = put_number(json_object(), "index", record->cr_index);

	put_text(object, "type", changelog_type2str(record->cr_type));
	put_number(object, "time", record->cr_time >> NANOSECOND_BITS);
	put_number(object, "nanoseconds", record->cr_time % (1U << NANOSECOND_BITS));
	put_number(object, "flags", record->cr_flags & CLF_FLAGMASK);
	put_fid(object, "fid", &record->cr_tfid);
	if (record->cr_flags & CLF_EXTRA_FLAGS)
		put_extras(object, record);
	if (!fid_is_zero(&record->cr_pfid))
		put_fid(object, "parent", &record->cr_pfid);
	put_field(object, "name", changelog_rec_name(record), record->cr_namelen);
	if ((record->cr_flags & CLF_RENAME) &&
	    !fid_is_zero(&changelog_rec_rename(record)->cr_sfid)) {
		put_fid(object, "source_fid", &changelog_rec_rename(record)->cr_sfid);
		put_fid(object, "source_parent", &changelog_rec_rename(record)->cr_spfid);
		put_field(object, "source_name", changelog_rec_sname(record),
			  changelog_rec_snamelen(record));
	}
	print_json(object);
}

void print_changelog_line(const struct changelog_rec *record)
{
	if (listing_style.json) {
		print_record_json(record);
		return;
	}
	print_head(record);
	if (record->cr_flags & CLF_EXTRA_FLAGS)
		print_extras(record);
	if (!fid_is_zero(&record->cr_pfid))
		print(" p=" DFID, PFID(&record->cr_pfid));
	print_field("", changelog_rec_name(record), record->cr_namelen);
	if (record->cr_flags & CLF_RENAME)
		print_source(record);
	print_end();
}
