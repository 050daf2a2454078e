// SPDX-License-Identifier: GPL-2.0
/* The changelog's registered readers and its settings. */
#include <linux/ctype.h>

#include "hsmfs.h"

/* Changes @control, a copy of the log's, as @argument asks. */
typedef int edit_fn(struct hsmfs_changelog_control *control, u64 last_index, void *argument);

static int edit_copy(struct hsmfs_sb *sbi, edit_fn *edit, void *argument)
{
	struct hsmfs_changelog *log = &sbi->changelog;
	struct hsmfs_changelog_control *control;
	int err;

	control = kmemdup(log->control, sizeof(*control), GFP_KERNEL);
	if (!control)
		return -ENOMEM;
	err = edit(control, log->durable_index, argument) ?: hsmfs_changelog_commit(sbi, control);
	kfree(control);
	return err;
}

static int change_control(struct hsmfs_sb *sbi, edit_fn *edit, void *argument)
{
	int err;

	if (sb_rdonly(sbi->sb))
		return -EROFS;
	hsmfs_changelog_flush(sbi);
	err = mutex_lock_killable(&sbi->changelog.lock);
	if (err)
		return err;
	err = hsmfs_lower_write_begin(sbi->sb, true);
	if (!err) {
		err = edit_copy(sbi, edit, argument);
		hsmfs_lower_write_end(sbi->sb);
	}
	mutex_unlock(&sbi->changelog.lock);
	return err;
}

static struct hsmfs_changelog_reader *find(struct hsmfs_changelog_control *control, u32 id,
					   const char *name)
{
	for (u32 i = 0; i < control->reader_count; i++) {
		struct hsmfs_changelog_reader *reader = &control->readers[i];

		if (id ? reader->id == id :
			 *name && !strncmp(reader->name, name, sizeof(reader->name)))
			return reader;
	}
	return NULL;
}

static bool is_reader_name(const char name[HSMFS_CHANGELOG_NAME_SIZE])
{
	const size_t len = strnlen(name, HSMFS_CHANGELOG_NAME_SIZE);

	return !len ||
	       (len < HSMFS_CHANGELOG_NAME_SIZE && isalpha(name[0]) && hsmfs_is_word(name, len));
}

static int add_reader(struct hsmfs_changelog_control *control, u64 last_index, void *argument)
{
	struct hsmfs_changelog_reader *reader = argument;
	const size_t len = strnlen(reader->name, sizeof(reader->name));

	if ((reader->mask & ~CHANGELOG_ALLMASK) || !is_reader_name(reader->name))
		return -EINVAL;
	if (find(control, 0, reader->name))
		return -EEXIST;
	if (control->reader_count == HSMFS_CHANGELOG_READERS_MAX || control->last_reader == U32_MAX)
		return -EUSERS;
	memset(reader->name + len, 0, sizeof(reader->name) - len);
	reader->id = ++control->last_reader;
	reader->index = last_index;
	reader->time = ktime_get_real_seconds();
	control->readers[control->reader_count++] = *reader;
	return 0;
}

static int remove_reader(struct hsmfs_changelog_control *control, u64 last_index, void *argument)
{
	struct hsmfs_changelog_reader *wanted = argument;
	struct hsmfs_changelog_reader *reader = find(control, wanted->id, wanted->name);

	if (!reader)
		return -ENOENT;
	*wanted = *reader;
	control->reader_count--;
	memmove(reader, reader + 1,
		(control->readers + control->reader_count - reader) * sizeof(*reader));
	return 0;
}

static int advance_reader(struct hsmfs_changelog_control *control, u64 last_index, void *argument)
{
	struct hsmfs_changelog_reader *wanted = argument;
	struct hsmfs_changelog_reader *reader = find(control, wanted->id, wanted->name);

	if (!reader)
		return -ENOENT;
	if (wanted->index > last_index)
		return -EINVAL;
	reader->index = max(reader->index, wanted->index ?: last_index);
	reader->time = ktime_get_real_seconds();
	*wanted = *reader;
	return 0;
}

static int change_settings(struct hsmfs_changelog_control *control, u64 last_index, void *argument)
{
	const struct hsmfs_changelog_settings *settings = argument;

	if (settings->valid & ~(HSMFS_CHANGELOG_SET_MASK | HSMFS_CHANGELOG_SET_MAX_BYTES))
		return -EINVAL;
	if (settings->valid & HSMFS_CHANGELOG_SET_MASK)
		control->mask = settings->mask | CHANGELOG_MINMASK;
	if (settings->valid & HSMFS_CHANGELOG_SET_MAX_BYTES)
		control->max_bytes = settings->max_bytes;
	if (control->max_bytes && control->max_bytes < HSMFS_CHANGELOG_BYTES_MIN)
		return -EINVAL;
	return control->mask & ~CHANGELOG_ALLMASK ? -EINVAL : 0;
}

int hsmfs_changelog_register(struct hsmfs_sb *sbi, struct hsmfs_changelog_reader *reader)
{
	return change_control(sbi, add_reader, reader);
}

int hsmfs_changelog_deregister(struct hsmfs_sb *sbi, struct hsmfs_changelog_reader *reader)
{
	return change_control(sbi, remove_reader, reader);
}

int hsmfs_changelog_clear(struct hsmfs_sb *sbi, struct hsmfs_changelog_reader *reader)
{
	return change_control(sbi, advance_reader, reader);
}

int hsmfs_changelog_configure(struct hsmfs_sb *sbi, struct hsmfs_changelog_settings *settings)
{
	return change_control(sbi, change_settings, settings);
}

/* @info starts zeroed. */
int hsmfs_changelog_info(struct hsmfs_sb *sbi, struct hsmfs_changelog_info *info)
{
	struct hsmfs_changelog *log = &sbi->changelog;
	int err;

	hsmfs_changelog_flush(sbi);
	err = mutex_lock_killable(&log->lock);
	if (err)
		return err;
	info->settings.mask = log->control->mask;
	info->settings.max_bytes = hsmfs_changelog_max_bytes(log);
	info->last_index = log->durable_index;
	info->bytes = log->bytes;
	info->current_mask = log->recording;
	info->reader_count = log->control->reader_count;
	memcpy(info->readers, log->control->readers, info->reader_count * sizeof(*info->readers));
	mutex_unlock(&log->lock);
	return 0;
}
