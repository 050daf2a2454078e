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
#define GZIP_ONLY (16 + MAX_WBITS)

/* Unpacks all the input, and adds to @size. Returns what inflate() last did. */
static int measure_input(z_stream *stream, int result, off_t *size)
{
	static Bytef bytes[256 << 10];

	while (stream->avail_in && (result == Z_OK || result == Z_STREAM_END)) {
		if (result == Z_STREAM_END)
			inflateReset(stream);
		stream->next_out = bytes;
		stream->avail_out = sizeof(bytes);
		result = inflate(stream, Z_NO_FLUSH);
		*size += sizeof(bytes) - stream->avail_out;
	}
	return result;
}

/*
 * A gzip stream records its size only modulo 4 GiB. gzread() would pass over bytes
 * after it, which fail a restore. Returns the size or a negative errno.
 */
static off_t unpacked_size(int fd)
{
	static Bytef packed[128 << 10];
	z_stream stream = { 0 };
	int result = inflateInit2(&stream, GZIP_ONLY);
	ssize_t count = 0;
	off_t size = 0;

	while ((result == Z_OK || result == Z_STREAM_END) &&
	       (count = read(fd, packed, sizeof(packed))) > 0) {
		stream.next_in = packed;
		stream.avail_in = count;
		result = measure_input(&stream, result, &size);
	}
	if (count < 0)
		size = -errno;
	else if (result != Z_STREAM_END)
		size = result == Z_MEM_ERROR ? -ENOMEM : -EBADMSG;
	inflateEnd(&stream);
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
