// SPDX-License-Identifier: GPL-2.0
/* The changelog's encoding on disk. Documentation/formats.md has the layout. */
#include <linux/crc32.h>

#include "hsmfs.h"

#define FORMAT_VERSION 1
#define CONTROL_CLEAN 0x1

struct disk_fid {
	__le64 seq;
	__le32 oid;
} __packed;

struct disk_record {
	__le32 crc;
	__u8 type;
	__u8 name_length;
	__u8 source_length;
	__u8 reserved[3];
	__le16 flags;
	__le32 detail;
	__le32 uid;
	__le32 gid;
	__le64 index;
	__le64 time;
	struct disk_fid fid, parent, source, source_parent;
	char names[];
} __packed;

struct disk_reader {
	__le32 id;
	__le32 mask;
	__le64 index;
	__le64 time;
	char name[HSMFS_CHANGELOG_NAME_SIZE];
} __packed;

struct disk_control {
	__le32 crc;
	__le32 version;
	__le64 sequence;
	__le64 index;
	__le64 max_bytes;
	__le32 mask;
	__le32 last_reader;
	__le32 flags;
	__le32 reader_count;
	struct disk_reader readers[HSMFS_CHANGELOG_READERS_MAX];
} __packed;

static_assert(sizeof(struct disk_record) == HSMFS_RECORD_SIZE_MIN);
static_assert(sizeof(struct disk_control) <= HSMFS_CONTROL_SLOT_SIZE);

/* Of all that follows the checksum itself. */
static __le32 checksum(const void *start, size_t size)
{
	return cpu_to_le32(~crc32_le(~0U, start + sizeof(__le32), size - sizeof(__le32)));
}

static struct disk_fid encode_fid(struct lu_fid fid)
{
	return (struct disk_fid){ cpu_to_le64(fid.f_seq), cpu_to_le32(fid.f_oid) };
}

static struct lu_fid decode_fid(struct disk_fid fid)
{
	return (struct lu_fid){ .f_seq = le64_to_cpu(fid.seq), .f_oid = le32_to_cpu(fid.oid) };
}

static size_t record_size(const struct disk_record *disk)
{
	return sizeof(*disk) + disk->name_length + disk->source_length;
}

/* @to has room for HSMFS_RECORD_SIZE_MAX. Returns the size. */
size_t hsmfs_record_encode(const struct hsmfs_change *change, struct hsmfs_change_names names,
			   void *to)
{
	struct disk_record *disk = to;

	*disk = (struct disk_record){
		.type = change->type,
		.name_length = change->name_length,
		.source_length = change->source_length,
		.flags = cpu_to_le16(change->flags),
		.detail = cpu_to_le32(change->detail),
		.uid = cpu_to_le32(change->uid),
		.gid = cpu_to_le32(change->gid),
		.index = cpu_to_le64(change->index),
		.time = cpu_to_le64(change->time),
		.fid = encode_fid(change->fid),
		.parent = encode_fid(change->parent),
		.source = encode_fid(change->source),
		.source_parent = encode_fid(change->source_parent),
	};
	memcpy(disk->names, names.name ?: "", disk->name_length);
	memcpy(disk->names + disk->name_length, names.source ?: "", disk->source_length);
	disk->crc = checksum(disk, record_size(disk));
	return record_size(disk);
}

/* Returns the size, or 0 if there is no whole and sound record. @names points into @from. */
size_t hsmfs_record_decode(const void *from, size_t available, struct hsmfs_change *change,
			   struct hsmfs_change_names *names)
{
	const struct disk_record *disk = from;

	if (available < sizeof(*disk) || available < record_size(disk) ||
	    disk->crc != checksum(disk, record_size(disk)) || disk->type >= CL_LAST)
		return 0;
	*change = (struct hsmfs_change){
		.type = disk->type,
		.name_length = disk->name_length,
		.source_length = disk->source_length,
		.flags = le16_to_cpu(disk->flags),
		.detail = le32_to_cpu(disk->detail),
		.uid = le32_to_cpu(disk->uid),
		.gid = le32_to_cpu(disk->gid),
		.index = le64_to_cpu(disk->index),
		.time = le64_to_cpu(disk->time),
		.fid = decode_fid(disk->fid),
		.parent = decode_fid(disk->parent),
		.source = decode_fid(disk->source),
		.source_parent = decode_fid(disk->source_parent),
	};
	names->name = disk->names;
	names->source = disk->names + disk->name_length;
	return record_size(disk);
}

void hsmfs_control_encode(const struct hsmfs_changelog_control *control, void *slot)
{
	struct disk_control *disk = memset(slot, 0, HSMFS_CONTROL_SLOT_SIZE);

	disk->version = cpu_to_le32(FORMAT_VERSION);
	disk->sequence = cpu_to_le64(control->sequence);
	disk->index = cpu_to_le64(control->index);
	disk->max_bytes = cpu_to_le64(control->max_bytes);
	disk->mask = cpu_to_le32(control->mask);
	disk->last_reader = cpu_to_le32(control->last_reader);
	disk->flags = cpu_to_le32(control->clean ? CONTROL_CLEAN : 0);
	disk->reader_count = cpu_to_le32(control->reader_count);
	for (u32 i = 0; i < control->reader_count; i++) {
		const struct hsmfs_changelog_reader *reader = &control->readers[i];

		disk->readers[i].id = cpu_to_le32(reader->id);
		disk->readers[i].mask = cpu_to_le32(reader->mask);
		disk->readers[i].index = cpu_to_le64(reader->index);
		disk->readers[i].time = cpu_to_le64(reader->time);
		memcpy(disk->readers[i].name, reader->name, sizeof(reader->name));
	}
	disk->crc = checksum(slot, HSMFS_CONTROL_SLOT_SIZE);
}

/*
 * Takes @slot if it was saved after @control. Returns 0, -EUCLEAN for a damaged
 * or unused slot, or -EPROTONOSUPPORT for a newer release's.
 */
int hsmfs_control_decode(const void *slot, struct hsmfs_changelog_control *control)
{
	const struct disk_control *disk = slot;

	if (disk->crc != checksum(slot, HSMFS_CONTROL_SLOT_SIZE))
		return -EUCLEAN;
	if (le32_to_cpu(disk->version) > FORMAT_VERSION)
		return -EPROTONOSUPPORT;
	if (le32_to_cpu(disk->reader_count) > HSMFS_CHANGELOG_READERS_MAX)
		return -EUCLEAN;
	if (le64_to_cpu(disk->sequence) <= control->sequence)
		return 0;

	control->sequence = le64_to_cpu(disk->sequence);
	control->index = le64_to_cpu(disk->index);
	control->max_bytes = le64_to_cpu(disk->max_bytes);
	control->mask = le32_to_cpu(disk->mask);
	control->last_reader = le32_to_cpu(disk->last_reader);
	control->clean = le32_to_cpu(disk->flags) & CONTROL_CLEAN;
	control->reader_count = le32_to_cpu(disk->reader_count);
	for (u32 i = 0; i < control->reader_count; i++) {
		struct hsmfs_changelog_reader *reader = &control->readers[i];

		reader->id = le32_to_cpu(disk->readers[i].id);
		reader->mask = le32_to_cpu(disk->readers[i].mask);
		reader->index = le64_to_cpu(disk->readers[i].index);
		reader->time = le64_to_cpu(disk->readers[i].time);
		strscpy_pad(reader->name, disk->readers[i].name, sizeof(reader->name));
	}
	return 0;
}
