// SPDX-License-Identifier: GPL-2.0
/*
 * The changelog's files. A segment is named by its first index and only grows,
 * and only in the mount that made it, so a torn end is never written over.
 */
#include <linux/file.h>
#include <linux/namei.h>
#include <linux/sizes.h>

#include "hsmfs.h"

#define DIR_NAME "changelog"
#define CONTROL_NAME "control"
#define CONTROL_SLOTS 2
#define SEGMENT_NAME_LEN 16
#define SEGMENTS_IN_BOUND 8

static void name_segment(char name[SEGMENT_NAME_LEN + 1], u64 first)
{
	snprintf(name, SEGMENT_NAME_LEN + 1, "%016llx", first);
}

static struct file *open_segment(struct hsmfs_sb *sbi, u64 first, int flags)
{
	char name[SEGMENT_NAME_LEN + 1];

	name_segment(name, first);
	return hsmfs_private_file(sbi, sbi->changelog.dir, name, flags);
}

static size_t segment_size(struct hsmfs_changelog *log, u64 first)
{
	return xa_to_value(xa_load(&log->segments, first));
}

/* Cannot fail for a segment that is listed already. */
static int set_segment_size(struct hsmfs_changelog *log, u64 first, size_t size)
{
	void *old = xa_store(&log->segments, first, xa_mk_value(size), GFP_KERNEL);

	if (!xa_is_err(old))
		log->bytes += size - xa_to_value(old);
	return xa_err(old);
}

/* Returns up to HSMFS_SEGMENT_READ_SIZE of the durable bytes at @offset. */
ssize_t hsmfs_store_read(struct hsmfs_sb *sbi, u64 segment, loff_t offset, void *buffer)
{
	const loff_t left = segment_size(&sbi->changelog, segment) - offset;
	struct file *file = open_segment(sbi, segment, O_RDONLY);
	const struct cred *old;
	ssize_t ret;

	if (IS_ERR(file))
		return PTR_ERR(file) == -ENOENT ? 0 : PTR_ERR(file);
	old = override_creds(sbi->creds);
	ret = kernel_read(file, buffer, clamp_t(loff_t, left, 0, HSMFS_SEGMENT_READ_SIZE), &offset);
	revert_creds(old);
	fput(file);
	return ret;
}

/* The kernel's credentials reach the blocks that ext4 reserves. */
static int write_at(struct hsmfs_sb *sbi, struct file *file, const void *data, size_t size,
		    loff_t *offset)
{
	const struct cred *old = override_creds(sbi->creds);
	const ssize_t ret = __kernel_write(file, data, size, offset);

	revert_creds(old);
	if (ret < 0)
		return ret;
	return ret == size ? 0 : -ENOSPC;
}

static int write_control(struct hsmfs_sb *sbi, struct file *file, const void *slot, u64 sequence)
{
	loff_t offset = sequence % CONTROL_SLOTS * HSMFS_CONTROL_SLOT_SIZE, start = 0;
	int err = 0;

	/* The first save fills both slots, so that no later one needs a free block. */
	if (sequence == 1)
		err = write_at(sbi, file, slot, HSMFS_CONTROL_SLOT_SIZE, &start);
	err = err ?: write_at(sbi, file, slot, HSMFS_CONTROL_SLOT_SIZE, &offset);
	return err ?: vfs_fsync(file, 1);
}

/* Each save takes the other slot, so a torn one leaves the save before it. */
int hsmfs_store_save_control(struct hsmfs_sb *sbi, const struct hsmfs_changelog_control *control)
{
	struct hsmfs_changelog *log = &sbi->changelog;
	int err = hsmfs_private_dir(sbi, sbi->private_dir, DIR_NAME, true, &log->dir);
	struct file *file;
	void *slot;

	if (err)
		return err;
	file = hsmfs_private_file(sbi, log->dir, CONTROL_NAME, O_WRONLY | O_CREAT);
	if (IS_ERR(file))
		return PTR_ERR(file);
	slot = kmalloc(HSMFS_CONTROL_SLOT_SIZE, GFP_KERNEL);
	if (slot)
		hsmfs_control_encode(control, slot);
	err = slot ? write_control(sbi, file, slot, control->sequence) : -ENOMEM;
	kfree(slot);
	fput(file);
	return err;
}

static size_t full_segment(const struct hsmfs_changelog *log)
{
	return min_t(u64, hsmfs_changelog_max_bytes(log) / SEGMENTS_IN_BOUND, SZ_1M);
}

static int need_open_segment(struct hsmfs_changelog *log, u64 first)
{
	int err;

	if (log->open_segment && segment_size(log, log->open_segment) < full_segment(log))
		return 0;
	err = set_segment_size(log, first, 0);
	if (!err)
		log->open_segment = first;
	return err;
}

/*
 * Makes as many of @chunks durable as one segment takes, and moves them to
 * @written. After a failure the same chunks must come again, to the same place.
 */
int hsmfs_store_append(struct hsmfs_sb *sbi, struct list_head *chunks, struct list_head *written)
{
	struct hsmfs_changelog_chunk *chunk = list_first_entry(chunks, typeof(*chunk), link);
	struct hsmfs_changelog *log = &sbi->changelog;
	int err = need_open_segment(log, chunk->first);
	struct file *file;
	loff_t size;

	if (err)
		return err;
	file = open_segment(sbi, log->open_segment, O_WRONLY | O_CREAT);
	if (IS_ERR(file))
		return PTR_ERR(file);
	size = segment_size(log, log->open_segment);
	list_for_each_entry(chunk, chunks, link) {
		if (err || size >= full_segment(log))
			break;
		err = write_at(sbi, file, chunk->data, chunk->used, &size);
	}
	err = err ?: vfs_fsync(file, 1);
	fput(file);
	if (err)
		return err;
	list_cut_before(written, chunks, &chunk->link);
	return set_segment_size(log, log->open_segment, size);
}

/* Deletes the segments that end at or before @cleared, and the oldest past the bound. */
void hsmfs_store_trim(struct hsmfs_sb *sbi, u64 cleared)
{
	struct hsmfs_changelog *log = &sbi->changelog;
	char name[SEGMENT_NAME_LEN + 1];
	unsigned long first;
	void *size;

	xa_for_each(&log->segments, first, size) {
		unsigned long next = first;

		/* The newest stays while there are readers, who would soon need another. */
		if (!xa_find_after(&log->segments, &next, ULONG_MAX, XA_PRESENT)) {
			if (log->control->reader_count)
				return;
		} else if (next - 1 > cleared && log->bytes <= hsmfs_changelog_max_bytes(log)) {
			return;
		}
		name_segment(name, first);
		if (hsmfs_private_unlink(sbi, log->dir, name))
			return;
		xa_erase(&log->segments, first);
		log->bytes -= xa_to_value(size);
		if (log->open_segment == first)
			log->open_segment = 0;
	}
}

struct segment_lister {
	struct dir_context ctx;
	struct hsmfs_changelog *log;
	int err;
};

static bool list_segment(struct dir_context *ctx, const char *entry, int len, loff_t offset,
			 u64 ino, unsigned int type)
{
	struct segment_lister *lister = container_of(ctx, struct segment_lister, ctx);
	__be64 first;

	if (len == SEGMENT_NAME_LEN && !hex2bin((u8 *)&first, entry, sizeof(first)) && first)
		lister->err = set_segment_size(lister->log, be64_to_cpu(first), 0);
	return !lister->err;
}

/* Returns the newest segment, 0 if there is none, or an error. */
static s64 load_segments(struct hsmfs_sb *sbi)
{
	struct segment_lister lister = { .ctx.actor = list_segment, .log = &sbi->changelog };
	struct file *file = hsmfs_lower_open_dentry(sbi, sbi->changelog.dir, O_RDONLY);
	unsigned long first, newest = 0;
	void *size;
	int err;

	if (IS_ERR(file))
		return PTR_ERR(file);
	err = hsmfs_lower_iterate(file, &lister.ctx) ?: lister.err;
	fput(file);
	if (err)
		return err;

	xa_for_each(&sbi->changelog.segments, first, size) {
		file = open_segment(sbi, first, O_RDONLY);
		if (IS_ERR(file))
			return PTR_ERR(file);
		set_segment_size(&sbi->changelog, first, i_size_read(file_inode(file)));
		fput(file);
		newest = first;
	}
	return newest;
}

/* Returns the highest index that a reader may have seen in @segment, or an error. */
static s64 highest_index(struct hsmfs_sb *sbi, u64 segment, void *buffer)
{
	struct hsmfs_change_names names;
	struct hsmfs_change change;
	u64 highest = segment;
	loff_t offset = 0;
	size_t used, size;

	do {
		const ssize_t length = hsmfs_store_read(sbi, segment, offset, buffer);

		if (length < 0)
			return length;
		for (used = 0;
		     (size = hsmfs_record_decode(buffer + used, length - used, &change, &names));
		     used += size)
			highest = max(highest, change.index);
		offset += used;
	} while (used);

	/* What does not decode was torn, or else damaged after it was read. */
	return highest + (segment_size(&sbi->changelog, segment) - offset) / HSMFS_RECORD_SIZE_MIN;
}

static int load_control(struct hsmfs_sb *sbi, void *buffer)
{
	struct file *file = hsmfs_private_file(sbi, sbi->changelog.dir, CONTROL_NAME, O_RDONLY);
	loff_t offset = 0;
	int err = 0;

	if (IS_ERR(file))
		return PTR_ERR(file) == -ENOENT ? 0 : PTR_ERR(file);
	for (int i = 0; !err && i < CONTROL_SLOTS; i++) {
		const ssize_t ret = kernel_read(file, buffer, HSMFS_CONTROL_SLOT_SIZE, &offset);

		if (ret == HSMFS_CONTROL_SLOT_SIZE)
			err = hsmfs_control_decode(buffer, sbi->changelog.control);
		else if (ret < 0)
			err = ret;
		if (err == -EUCLEAN)
			err = 0;
	}
	fput(file);
	if (!err && !sbi->changelog.control->sequence)
		pr_warn("%s: the changelog's control file is damaged; register its readers again\n",
			hsmfs_lower_sb(sbi->sb)->s_id);
	return err;
}

/* Reads the control file and the list of segments, and finds .durable_index. */
int hsmfs_store_load(struct hsmfs_sb *sbi)
{
	struct hsmfs_changelog *log = &sbi->changelog;
	s64 ret = hsmfs_private_dir(sbi, sbi->private_dir, DIR_NAME, false, &log->dir);
	void *buffer;

	if (ret || !log->dir)
		return ret;
	buffer = kvmalloc(HSMFS_SEGMENT_READ_SIZE, GFP_KERNEL);
	if (!buffer)
		return -ENOMEM;
	ret = load_control(sbi, buffer) ?: load_segments(sbi);
	/* The newer slot of the control file is damaged. */
	if (ret > 0 && ret > log->control->index)
		log->control->clean = false;
	if (ret > 0)
		ret = log->control->clean ? 0 : highest_index(sbi, ret, buffer);
	kvfree(buffer);
	if (ret < 0)
		return ret;
	log->durable_index = max_t(u64, log->control->index, ret);
	return 0;
}
