// SPDX-License-Identifier: GPL-2.0
/* Imports what Lemur's POSIX mover wrote. Its archive has no names, so a list or a tree gives them. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "cli/report.h"
#include "cli/walk.h"
#include "import.h"
#include "import_list.h"
#include "support/paths.h"

#define UUID_XATTR "trusted.lhsm_uuid"
#define HASH_XATTR "trusted.lhsm_hash"
#define XATTR_ROOM 257

/* A gzip stream records its size only modulo 4 GiB. Returns the size or a negative errno. */
static off_t unpacked_size(int fd)
{
	static char bytes[256 << 10];
	int copy = dup(fd);
	off_t size = 0;
	int count, result;
	gzFile stream;

	if (copy < 0)
		return -errno;
	stream = must_have(gzdopen(copy, "r"));
	while ((count = gzread(stream, bytes, sizeof(bytes))) > 0)
		size += count;
	gzerror(stream, &result);
	if (result == Z_ERRNO)
		size = -errno;
	else if (result != Z_OK || gzdirect(stream))
		size = -EBADMSG;
	gzclose(stream);
	return size;
}

static bool settle_size(struct import_entry *entry, const struct lemur_record *record, int fd)
{
	const bool packed = file_id_is_gzip(&entry->id);
	off_t *size = &entry->status.st_size;

	if (record->known & LISTED_SIZE) {
		if (!packed && (uint64_t)*size != record->size) {
			import_refuse(entry->name, EBADMSG,
				      "its object %s has %lld bytes, not %llu", entry->id.path,
				      (long long)*size, (unsigned long long)record->size);
			return false;
		}
		*size = record->size;
	} else if (packed) {
		*size = unpacked_size(fd);
	}
	if (*size < 0)
		import_refuse(entry->name, -*size, "cannot unpack its object %s", entry->id.path);
	return *size >= 0;
}

static void apply_attributes(struct stat *status, const struct lemur_record *record)
{
	if (record->known & LISTED_UID)
		status->st_uid = record->uid;
	if (record->known & LISTED_GID)
		status->st_gid = record->gid;
	/* The object's own mode says nothing of who could read the file. */
	status->st_mode = record->known & LISTED_MODE ? record->mode : 0600;
	if (record->known & LISTED_MTIME)
		status->st_mtim = record->mtime;
	status->st_atim = record->known & LISTED_ATIME ? record->atime : status->st_mtim;
}

/* Such an object has the same kind of name, but goes when its own file does. */
static bool is_of_hsmfs(const struct import *import, const struct file_id *id)
{
	char *metadata = format_text("%s.meta", id->path);
	const bool found = !faccessat(import->root, metadata, F_OK, AT_SYMLINK_NOFOLLOW);

	free(metadata);
	return found;
}

static void import_record(struct import *import, const struct lemur_record *record,
			  int xattr_source)
{
	struct import_entry entry = {
		.name = record->name,
		.id = record->id,
		.xattr_source = xattr_source,
	};
	int fd = import_open_object(import, &entry);

	if (fd < 0)
		return;
	apply_attributes(&entry.status, record);
	if (is_of_hsmfs(import, &entry.id))
		import_refuse(entry.name, EINVAL, "hsmfs wrote its object %s", entry.id.path);
	else if (settle_size(&entry, record, fd))
		import_file(import, &entry);
	close(fd);
}

static const char *take_line(char *line, void *import)
{
	struct lemur_record record;
	const char *fault = parse_lemur_line(line, &record);

	if (!fault)
		import_record(import, &record, -1);
	return fault;
}

/* Reports what fails. */
static bool describe_stub(int fd, struct lemur_record *record)
{
	char uuid[XATTR_ROOM], hash[XATTR_ROOM] = "";
	int err = read_text_xattr(fd, UUID_XATTR, uuid, sizeof(uuid));
	struct stat status;
	const char *fault;

	if (err == -ENODATA) {
		import_refuse(record->name, ENODATA, "Lemur has not archived it; copy its data");
		return false;
	}
	if (!err)
		err = read_text_xattr(fd, HASH_XATTR, hash, sizeof(hash));
	if (!err || err == -ENODATA)
		err = fstat(fd, &status) ? -errno : 0;
	fault = err ? "cannot read its attributes" : parse_lemur_id(uuid, hash, &record->id);
	if (err || fault) {
		import_refuse(record->name, err ? -err : EINVAL, "%s", fault);
		return false;
	}
	/* A copy of the attributes alone is empty. */
	record->known = (status.st_size ? LISTED_SIZE : 0) | LISTED_UID | LISTED_GID | LISTED_MODE |
			LISTED_MTIME | LISTED_ATIME;
	record->size = status.st_size;
	record->uid = status.st_uid;
	record->gid = status.st_gid;
	record->mode = status.st_mode;
	record->mtime = status.st_mtim;
	record->atime = status.st_atim;
	return true;
}

static void take_stub(const struct walk_entry *entry, void *context)
{
	struct import *import = context;
	const char *name = entry->path + strlen(import->tree);
	struct lemur_record record = { .name = name + (*name == '/') };
	int fd = openat(entry->parent, entry->name, O_PATH | O_NOFOLLOW | O_CLOEXEC);

	if (fd < 0) {
		report_error("read", entry->path, errno);
		return;
	}
	if (describe_stub(fd, &record))
		import_record(import, &record, fd);
	close(fd);
}

static void import_tree(struct import *import)
{
	int top = open(import->tree, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (top < 0) {
		report_error("read", import->tree, errno);
		return;
	}
	walk_begin_progress("importing", import->tree);
	walk_tree(top, import->tree, take_stub, import);
	close(top);
}

void import_lemur(struct import *import)
{
	if (import->tree)
		import_tree(import);
	else
		read_list(import->list, take_line, import);
}
