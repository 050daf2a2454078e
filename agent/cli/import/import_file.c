// SPDX-License-Identifier: GPL-2.0
/*
 * Makes one released file. It gets its name last, so an interruption leaves it
 * whole or absent, and a second run knows its own files by their xattr.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/xattr.h>
#include <stdlib.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "cli/report.h"
#include "cli/scratch.h"
#include "import.h"
#include "support/paths.h"

#define STAY_INSIDE (RESOLVE_NO_SYMLINKS | RESOLVE_NO_XDEV)

/* An entry, and where it goes. */
struct target {
	const struct import_entry *entry;
	char text[FILE_ID_TEXT_SIZE];
	char *identity; /* names with the same one are links of one file */
	int parent;
	const char *base;
};

void import_refuse(const char *name, int error, const char *format, ...)
{
	struct failure failure = { .error = error };
	va_list args;
	char *why;

	va_start(args, format);
	why = vformat_text(format, args);
	va_end(args);
	failure.why = why;
	report_failure(IMPORT_VERB, name, &failure);
	free(why);
}

int import_open_object(const struct import *import, struct import_entry *entry)
{
	const char *path = entry->id.path;
	int fd = file_id_open(import->root, &entry->id);

	if (fd == -EXDEV)
		import_refuse(entry->name, EXDEV, "its object %s leads out of the archive", path);
	else if (fd < 0 || fstat(fd, &entry->status))
		import_refuse(entry->name, fd < 0 ? -fd : errno, "cannot open its object %s", path);
	else if (!S_ISREG(entry->status.st_mode))
		import_refuse(entry->name, EINVAL, "its object %s is not a regular file", path);
	else
		return fd;
	if (fd >= 0)
		close(fd);
	return -1;
}

static const char *fault_of_name(const char *name, const char *base)
{
	if (*name == '/')
		return "the path is absolute";
	if (strlen(name) >= PATH_MAX)
		return "the path has over 4,095 bytes";
	if (!*base || !strcmp(base, ".") || !strcmp(base, ".."))
		return "the path names a directory";
	if (!strncmp(name, "../", strlen("../")) || strstr(name, "/../"))
		return "the path has '..' in it";
	if (!strncmp(base, LUSTRE_VOLATILE_HDR, LUSTRE_VOLATILE_HDR_LEN))
		return "the name is that of a volatile file";
	return NULL;
}

/* Opens the directory @path, which it changes, and makes it if need be. */
static int open_directory(const struct import *import, char *path)
{
	int dir = open_beneath(import->dest, path, O_PATH | O_DIRECTORY, STAY_INSIDE);

	if (dir != -ENOENT || import->dry_run)
		return dir;
	dir = open_beneath(import->dest, ".", O_PATH | O_DIRECTORY, STAY_INSIDE);
	for (const char *part; dir >= 0 && (part = strtok_r(NULL, "/", &path));) {
		const int parent = dir;

		if (mkdirat(parent, part, ACCESSPERMS) && errno != EEXIST)
			dir = -errno;
		else
			dir = open_beneath(parent, part, O_PATH | O_DIRECTORY, STAY_INSIDE);
		close(parent);
	}
	return dir;
}

static int open_parent(const struct import *import, const struct target *target)
{
	const char *name = target->entry->name;
	char *path;
	int dir;

	if (import->dest < 0)
		return -ENOENT;
	path = must_have(target->base == name ? strdup(".") : strndup(name, target->base - name));
	dir = open_directory(import, path);
	free(path);
	return dir;
}

/* Returns a descriptor if @name was imported from the target's object; -EEXIST if otherwise. */
static int open_imported(int dir, const char *name, const struct target *target)
{
	int fd = open_beneath(dir, name, O_PATH | O_NOFOLLOW, STAY_INSIDE);
	char text[FILE_ID_TEXT_SIZE];

	if (fd < 0 || (!read_text_xattr(fd, HSMFS_FILE_ID_XATTR, text, sizeof(text)) &&
		       !strcmp(text, target->text)))
		return fd;
	close(fd);
	return -EEXIST;
}

/* Without its ACL, a file's mode would give the ACL's mask to its group. */
static bool is_carried_over(const char *name)
{
	return !strncmp(name, XATTR_USER_PREFIX, XATTR_USER_PREFIX_LEN) ||
	       !strcmp(name, XATTR_NAME_POSIX_ACL_ACCESS);
}

static int copy_xattrs(int from, int to)
{
	static char names[XATTR_LIST_MAX], value[XATTR_SIZE_MAX];
	const struct fd_path source = fd_path(from);
	ssize_t length = listxattr(source.text, names, sizeof(names));

	if (length < 0)
		return errno == EOPNOTSUPP ? 0 : -errno;
	for (char *name = names; name < names + length; name += strlen(name) + 1) {
		ssize_t size;

		if (!is_carried_over(name))
			continue;
		size = getxattr(source.text, name, value, sizeof(value));
		if (size < 0 || fsetxattr(to, name, value, size, 0))
			return -errno;
	}
	return 0;
}

static int release_file(const struct import *import, const struct target *target, int fd)
{
	const struct stat *status = &target->entry->status;
	const struct hsmfs_import request = {
		.file.hui_size = status->st_size,
		.file.hui_atime = status->st_atim.tv_sec,
		.file.hui_atime_ns = status->st_atim.tv_nsec,
		.file.hui_mtime = status->st_mtim.tv_sec,
		.file.hui_mtime_ns = status->st_mtim.tv_nsec,
		.file.hui_uid = status->st_uid,
		.file.hui_gid = status->st_gid,
		.file.hui_mode = status->st_mode & ACCESSPERMS,
		.file.hui_archive_id = import->archive_id,
		.key = file_id_key(target->text),
	};

	if (fsetxattr(fd, HSMFS_FILE_ID_XATTR, target->text, strlen(target->text), 0))
		return -errno;
	return hsmfs_import(fd, &request);
}

static int link_file(const struct target *target, int fd)
{
	return linkat(fd, "", target->parent, target->base, AT_EMPTY_PATH) ? -errno : 0;
}

static int create_file(const struct import *import, const struct target *target, const char **step)
{
	const int source = target->entry->xattr_source;
	int fd = openat(target->parent, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
	int err;

	if (fd < 0)
		return -errno;
	err = source < 0 ? 0 : copy_xattrs(source, fd);
	if (err)
		*step = "cannot copy its extended attributes";
	else
		err = release_file(import, target, fd);
	if (!err)
		err = link_file(target, fd);
	close(fd);
	return err;
}

static bool is_unchanged(const struct import *import, const struct target *target, int fd)
{
	const struct hsmfs_key key = file_id_key(target->text);
	struct hsmfs_file_state state;
	struct lu_fid fid;

	return !llapi_fd2fid(fd, &fid) && !hsmfs_state_get(import->dest, &fid, &state) &&
	       (state.details & (HSMFS_FILE_CURRENT | HSMFS_FILE_OFFLINE)) &&
	       !memcmp(&state.key, &key, sizeof(key));
}

/* -ENOENT: no other name has the object's data, or no longer. */
static int add_link(const struct import *import, const struct target *target)
{
	sqlite3_stmt *row = scratch_query("SELECT name FROM made WHERE identity = ?", "s",
					  target->identity);
	int fd, err;

	if (!scratch_next(row))
		return -ENOENT;
	fd = open_imported(import->dest, column_text(row, 0), target);
	if (fd < 0)
		return import->dry_run ? 0 : -ENOENT;
	if (!is_unchanged(import, target, fd))
		err = -ENOENT;
	else
		err = import->dry_run ? 0 : link_file(target, fd);
	close(fd);
	return err;
}

static void show_result(const struct import *import, const struct import_entry *entry, bool present)
{
	const char *result = import->dry_run ? "planned" : "done";

	if (listing_style.json)
		print_result(entry->name, present ? "skipped" : result, entry->status.st_size,
			     &(struct failure){ 0 });
	else if (import->dry_run && !present)
		print_line("would import %s", entry->name);
}

static int place(struct import *import, const struct target *target, const char **step)
{
	int err = target->parent < 0 ? -ENOENT :
				       open_imported(target->parent, target->base, target);

	if (err >= 0) {
		close(err);
		import->present++;
		show_result(import, target->entry, true);
		return 0;
	}
	if (err == -ENOENT)
		err = add_link(import, target);
	if (err != -ENOENT) {
		import->links += !err;
	} else {
		err = import->dry_run ? 0 : create_file(import, target, step);
		import->files += !err;
		import->bytes += err ? 0 : target->entry->status.st_size;
	}
	if (!err)
		show_result(import, target->entry, false);
	return err;
}

static void report_unplaced(const char *name, int error, const char *step)
{
	if (step)
		import_refuse(name, error, "%s", step);
	else if (error == EEXIST)
		import_refuse(name, error,
			      "another file has that name; move that away, or import elsewhere");
	else if (error == ELOOP || error == ENOTDIR || error == EXDEV)
		import_refuse(
			name, error,
			"a symbolic link, a file or a mount is in its path; move that away, or import elsewhere");
	else
		report_error(IMPORT_VERB, name, error);
}

void import_file(struct import *import, const struct import_entry *entry)
{
	const struct stat *status = &entry->status;
	struct target target = { .entry = entry, .base = basename(entry->name) };
	const char *fault = fault_of_name(entry->name, target.base);
	int err;

	progress_advance(1, status->st_size);
	if (fault) {
		import_refuse(entry->name, EINVAL, "%s; correct the name", fault);
		return;
	}
	file_id_format(&entry->id, target.text);
	target.identity = format_text("%u %u %o %lld.%ld %lld %s", status->st_uid, status->st_gid,
				      status->st_mode, (long long)status->st_mtim.tv_sec,
				      status->st_mtim.tv_nsec, (long long)status->st_size,
				      entry->id.path);
	target.parent = open_parent(import, &target);
	if (target.parent >= 0 || (target.parent == -ENOENT && import->dry_run))
		err = place(import, &target, &fault);
	else
		err = target.parent;
	if (err)
		report_unplaced(entry->name, -err, fault);
	else
		scratch_next(scratch_query("REPLACE INTO made VALUES (?, ?)", "ss", target.identity,
					   entry->name));
	if (target.parent >= 0)
		close(target.parent);
	free(target.identity);
}
