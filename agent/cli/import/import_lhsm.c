// SPDX-License-Identifier: GPL-2.0
/* Imports what lhsmtool_posix wrote. Objects are found by FID, in either of its layouts. */
#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/report.h"
#include "cli/scratch.h"
#include "import.h"
#include "import_list.h"
#include "support/units.h"

#define SHADOW_DIR "shadow"
#define UNNAMED_DIR "unnamed-by-fid"
#define SHARD_DIGITS 4
#define V1_LEVELS 6

struct lhsm {
	struct import *import;
	size_t stale_links;
	char *first_stale_link;
	bool lacks_names; /* some could not be read */
};

static struct file_id id_in_v1(const struct lu_fid *fid)
{
	struct file_id id = { .format = FOREIGN_LHSM };
	const uint64_t sequence = fid->f_seq;

	snprintf(id.path, sizeof(id.path), "%04x/%04x/%04x/%04x/%04x/%04x/" DFID_NOBRACE,
		 (uint16_t)fid->f_oid, (uint16_t)(fid->f_oid >> 16), (uint16_t)sequence,
		 (uint16_t)(sequence >> 16), (uint16_t)(sequence >> 32), (uint16_t)(sequence >> 48),
		 PFID(fid));
	return id;
}

static struct file_id id_in_v2(const struct lu_fid *fid)
{
	struct file_id id = { .format = FOREIGN_LHSM };

	snprintf(id.path, sizeof(id.path), "%04x/" DFID_NOBRACE,
		 (uint16_t)(fid->f_oid ^ fid->f_seq), PFID(fid));
	return id;
}

/* Returns 1 or 0, or -1 after a report: what cannot be looked at may be the newer copy. */
static int look_at(const struct import *import, const char *name, const struct file_id *id,
		   struct stat *status)
{
	if (!fstatat(import->root, id->path, status, AT_SYMLINK_NOFOLLOW))
		return 1;
	if (errno == ENOENT)
		return 0;
	import_refuse(name, errno, "cannot look for its object %s", id->path);
	return -1;
}

static bool find_object(const struct import *import, const struct lu_fid *fid,
			struct import_entry *entry)
{
	const struct file_id v1 = id_in_v1(fid), v2 = id_in_v2(fid);
	struct stat v1_status, v2_status;
	const int has_v1 = look_at(import, entry->name, &v1, &v1_status);
	const int has_v2 = has_v1 < 0 ? -1 : look_at(import, entry->name, &v2, &v2_status);

	if (!has_v1 && !has_v2)
		import_refuse(entry->name, ENOENT, "the archive has no object " DFID, PFID(fid));
	if (has_v2 < 0 || (!has_v1 && !has_v2))
		return false;
	entry->id = !has_v2 || (has_v1 && v1_status.st_mtime > v2_status.st_mtime) ? v1 : v2;
	if (has_v1 && has_v2)
		print_note("'%s' has a copy in both layouts; %s is taken", entry->name,
			   entry->id.path);
	return true;
}

/* Returns whether the object was found. Either way, it needs no further name. */
static bool import_fid(struct import *import, const struct lu_fid *fid, const char *name)
{
	struct import_entry entry = { .name = name };

	scratch_next(scratch_query("INSERT OR IGNORE INTO named VALUES (?)", "b", fid));
	if (!find_object(import, fid, &entry))
		return false;
	entry.xattr_source = import_open_object(import, &entry);
	if (entry.xattr_source >= 0) {
		import_file(import, &entry);
		close(entry.xattr_source);
	}
	return true;
}

static const char *take_line(char *line, void *import)
{
	struct lu_fid fid;
	const char *name;
	const char *fault = parse_lhsm_line(line, &fid, &name);

	if (!fault)
		import_fid(import, &fid, name);
	return fault;
}

/*
 * @visit gets each name below @directory, and returns whether to enter it.
 * Returns whether all could be read.
 */
static bool walk_archive(struct lhsm *lhsm, const char *directory,
			 bool (*visit)(struct lhsm *lhsm, const FTSENT *node, const char *name))
{
	char *top = format_text("%s/%s", lhsm->import->root_path, directory);
	FTS *walk = must_have(fts_open((char *[]){ top, NULL }, FTS_PHYSICAL | FTS_NOCHDIR, NULL));
	bool whole = true;
	FTSENT *node;

	for (errno = 0; (node = fts_read(walk)); errno = 0) {
		const int kind = node->fts_info;

		if (kind == FTS_DNR || kind == FTS_ERR || kind == FTS_NS) {
			report_error("read", node->fts_path, node->fts_errno);
			whole = false;
		} else if (node->fts_level && kind != FTS_DP &&
			   !visit(lhsm, node, node->fts_path + strlen(top) + 1)) {
			fts_set(walk, node, FTS_SKIP);
		}
	}
	if (errno) {
		whole = false;
		report_error("read", top, errno);
	}
	fts_close(walk);
	free(top);
	return whole;
}

/* Only the FID at the end of the link counts: a change of layout leaves the rest behind. */
static bool take_shadow(struct lhsm *lhsm, const FTSENT *node, const char *name)
{
	char target[PATH_MAX] = "";
	struct lu_fid fid;

	if (node->fts_info == FTS_D)
		return true;
	if (readlink(node->fts_accpath, target, sizeof(target) - 1) < 0 && errno != EINVAL) {
		lhsm->lacks_names = true;
		report_error("read", node->fts_path, errno);
	} else if (!parse_whole_fid(basename(target), &fid)) {
		import_refuse(name, EINVAL, "in " SHADOW_DIR "/, it is not a link to a FID");
	} else if (import_fid(lhsm->import, &fid, name) && access(node->fts_accpath, F_OK) &&
		   !lhsm->stale_links++) {
		lhsm->first_stale_link = format_text("%s", name);
	}
	return false;
}

/* For the progress bar. What cannot be read is reported by the walk that follows. */
static void expect_shadow(const struct import *import)
{
	char *top = format_text("%s/" SHADOW_DIR "/.", import->root_path);
	FTS *walk = must_have(fts_open((char *[]){ top, NULL }, FTS_PHYSICAL | FTS_NOCHDIR, NULL));

	for (const FTSENT *node; (node = fts_read(walk));)
		progress_expect(node->fts_info == FTS_SL, 0);
	fts_close(walk);
	free(top);
}

static void import_shadow(struct lhsm *lhsm)
{
	if (progress_is_wanted())
		expect_shadow(lhsm->import);
	if (faccessat(lhsm->import->root, SHADOW_DIR, F_OK, 0) && errno == ENOENT)
		print_note("the archive has no " SHADOW_DIR "/; --list can give the names");
	else if (!walk_archive(lhsm, SHADOW_DIR "/.", take_shadow))
		lhsm->lacks_names = true;
	if (lhsm->stale_links)
		print_note(
			"%zu stale %s in " SHADOW_DIR
			"/, such as '%s', led to no object, but the FID was found in the archive",
			lhsm->stale_links, plural(lhsm->stale_links, "link", "links"),
			lhsm->first_stale_link);
	free(lhsm->first_stale_link);
}

static bool is_companion(const char *name)
{
	struct lu_fid fid;
	char *end;

	return !llapi_fid_parse(name, &fid, &end) &&
	       (!strcmp(end, ".lov") || !strcmp(end, "_tmp") || !strcmp(end, "_tmp.lov"));
}

static bool is_object(const char *path, struct lu_fid *fid)
{
	struct file_id v1, v2;

	if (!parse_whole_fid(basename(path), fid))
		return false;
	v1 = id_in_v1(fid);
	v2 = id_in_v2(fid);
	return !strcmp(path, v1.path) || !strcmp(path, v2.path);
}

static void import_unnamed(struct import *import, const struct lu_fid *fid)
{
	char *name = format_text(UNNAMED_DIR "/" DFID_NOBRACE, PFID(fid));

	/* Nothing tells who could reach these files. A failure shows in the next step. */
	if (!import->dry_run)
		mkdirat(import->dest, UNNAMED_DIR, 0700);
	import_fid(import, fid, name);
	free(name);
}

static bool take_object(struct lhsm *lhsm, const FTSENT *node, const char *path)
{
	struct lu_fid fid;

	if (node->fts_info == FTS_D && node->fts_level <= V1_LEVELS &&
	    node->fts_namelen == SHARD_DIGITS &&
	    strspn(basename(path), "0123456789abcdef") == SHARD_DIGITS)
		return true;
	if (is_object(path, &fid)) {
		if (!scratch_number(scratch_query("SELECT 1 FROM named WHERE fid = ?", "b", &fid)))
			import_unnamed(lhsm->import, &fid);
	} else if (node->fts_level > 1 && !is_companion(basename(path))) {
		import_refuse(path, EINVAL, "lhsmtool_posix would give no object that path");
	}
	return false;
}

void import_lhsm(struct import *import)
{
	struct lhsm lhsm = { .import = import };

	if (import->list)
		lhsm.lacks_names = !read_list(import->list, take_line, import);
	else
		import_shadow(&lhsm);
	if (import->skip_unnamed)
		return;
	if (lhsm.lacks_names)
		print_note("not all names could be read, so objects without one are left out");
	else
		walk_archive(&lhsm, ".", take_object);
}
