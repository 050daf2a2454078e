// SPDX-License-Identifier: GPL-2.0
/* The descriptor through which the changelog is read. */
#include <linux/anon_inodes.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/sched/signal.h>
#include <linux/uaccess.h>

#include "hsmfs.h"

#define OUTPUT_MAX SZ_64K

struct position {
	u64 next; /* the first index that is still to come */
	u64 segment; /* where the search for it goes on; 0 at first */
	loff_t offset;
};

struct cursor {
	struct path mount;
	u32 mask;
	int aborts; /* the log's count when this was opened */
	struct mutex lock; /* guards .at, and ranks above all others */
	struct position at;
};

/* One call of read(). */
struct reading {
	struct hsmfs_sb *sbi;
	struct position at;
	u32 mask;
	void *input;
	void *output;
	size_t room;
	size_t used;
};

static struct hsmfs_sb *sbi_of(const struct cursor *cursor)
{
	return HSMFS_SB(cursor->mount.dentry->d_sb);
}

static bool has_room(const struct reading *reading)
{
	return reading->room - reading->used >= HSMFS_CHANGE_SIZE_MAX;
}

static void emit(struct reading *reading, const struct hsmfs_change *change,
		 struct hsmfs_change_names names)
{
	const size_t size = ALIGN(sizeof(*change) + change->name_length + change->source_length + 2,
				  8);
	struct hsmfs_change *out = memset(reading->output + reading->used, 0, size);

	*out = *change;
	out->size = size;
	memcpy(out->names, names.name, change->name_length);
	memcpy(out->names + change->name_length + 1, names.source, change->source_length);
	reading->used += size;
}

static void emit_gap(struct reading *reading, u64 last_lost)
{
	const struct hsmfs_change_names names = { .name = "gap", .source = "" };
	const struct hsmfs_change gap = { .index = last_lost,
					  .time = hsmfs_change_time(),
					  .type = CL_MARK,
					  .detail = HSMFS_CLM_GAP,
					  .name_length = strlen(names.name) };

	emit(reading, &gap, names);
	reading->at.next = last_lost + 1;
}

/* Moves on to where the next record, or else the first after it, must be. False: nowhere. */
static bool find_segment(struct hsmfs_changelog *log, struct position *at)
{
	bool found = at->offset < xa_to_value(xa_load(&log->segments, at->segment));
	unsigned long first;
	void *size;

	xa_for_each_start(&log->segments, first, size, at->segment + 1) {
		if (found && first > at->next)
			break;
		at->segment = first;
		at->offset = 0;
		found = xa_to_value(size);
	}
	return found;
}

static void take_records(struct reading *reading, size_t length)
{
	const u64 durable = reading->sbi->changelog.durable_index;
	struct position *at = &reading->at;
	size_t used = 0;

	while (has_room(reading)) {
		struct hsmfs_change_names names;
		struct hsmfs_change change;
		const size_t size = hsmfs_record_decode(reading->input + used, length - used,
							&change, &names);

		if (!size || change.index > durable) {
			/* Unless the buffer cut it short, nothing after it can be trusted. */
			if (!used)
				at->offset = xa_to_value(
					xa_load(&reading->sbi->changelog.segments, at->segment));
			return;
		}
		if (change.index > at->next) {
			emit_gap(reading, change.index - 1);
			continue;
		}
		if (change.index == at->next) {
			if (reading->mask & BIT(change.type))
				emit(reading, &change, names);
			at->next++;
		}
		used += size;
		at->offset += size;
	}
}

/* Returns 1 if there may be more, 0 at the end, or an error. */
static int read_step(struct reading *reading)
{
	struct hsmfs_changelog *log = &reading->sbi->changelog;
	struct position *at = &reading->at;
	ssize_t length;

	lockdep_assert_held(&log->lock);
	at->next = max(at->next, hsmfs_changelog_cleared(log) + 1);
	if (at->next > log->durable_index)
		return 0;
	if (!find_segment(log, at)) {
		emit_gap(reading, log->durable_index);
		return 0;
	}
	length = hsmfs_store_read(reading->sbi, at->segment, at->offset, reading->input);
	if (length < 0)
		return length;
	take_records(reading, length);
	return 1;
}

static int fill(struct reading *reading)
{
	struct mutex *lock = &reading->sbi->changelog.lock;
	int ret;

	do {
		ret = fatal_signal_pending(current) ? -EINTR : mutex_lock_killable(lock);
		if (ret)
			break;
		ret = read_step(reading);
		mutex_unlock(lock);
		cond_resched();
	} while (ret > 0 && has_room(reading));
	return reading->used ? 0 : min(ret, 0);
}

static bool is_aborted(const struct cursor *cursor)
{
	return atomic_read(&sbi_of(cursor)->changelog.aborts) != cursor->aborts;
}

static ssize_t changelog_read(struct file *file, char __user *to, size_t room, loff_t *pos)
{
	struct cursor *cursor = file->private_data;
	struct reading reading = { .sbi = sbi_of(cursor),
				   .mask = cursor->mask,
				   .room = min_t(size_t, room, OUTPUT_MAX) };
	int err;

	if (is_aborted(cursor))
		return -ESHUTDOWN;
	if (!has_room(&reading))
		return -EINVAL;
	reading.input = kvmalloc(HSMFS_SEGMENT_READ_SIZE + reading.room, GFP_KERNEL_ACCOUNT);
	if (!reading.input)
		return -ENOMEM;
	reading.output = reading.input + HSMFS_SEGMENT_READ_SIZE;

	err = mutex_lock_killable(&cursor->lock);
	if (!err) {
		reading.at = cursor->at;
		err = fill(&reading);
		if (!err && copy_to_user(to, reading.output, reading.used))
			err = -EFAULT;
		if (!err)
			cursor->at = reading.at;
		mutex_unlock(&cursor->lock);
	}
	kvfree(reading.input);
	return err ?: reading.used;
}

static __poll_t changelog_poll(struct file *file, poll_table *table)
{
	struct cursor *cursor = file->private_data;
	struct hsmfs_changelog *log = &sbi_of(cursor)->changelog;

	poll_wait(file, &log->wait, table);
	if (is_aborted(cursor) || READ_ONCE(cursor->at.next) <= READ_ONCE(log->durable_index))
		return EPOLLIN | EPOLLRDNORM;
	return 0;
}

static int changelog_release(struct inode *inode, struct file *file)
{
	struct cursor *cursor = file->private_data;

	path_put(&cursor->mount);
	kfree(cursor);
	return 0;
}

static const struct file_operations changelog_fops = {
	.owner = THIS_MODULE,
	.read = changelog_read,
	.poll = changelog_poll,
	.release = changelog_release,
};

/* Returns a descriptor. */
int hsmfs_changelog_open(struct file *dir, const struct hsmfs_changelog_open *wanted)
{
	struct cursor *cursor;
	int fd;

	if (wanted->reserved || (wanted->mask & ~CHANGELOG_ALLMASK))
		return -EINVAL;
	cursor = kzalloc(sizeof(*cursor), GFP_KERNEL_ACCOUNT);
	if (!cursor)
		return -ENOMEM;
	cursor->mount.mnt = mntget(dir->f_path.mnt);
	cursor->mount.dentry = dget(dir->f_path.mnt->mnt_root);
	cursor->mask = wanted->mask ?: CHANGELOG_ALLMASK;
	cursor->aborts = atomic_read(&sbi_of(cursor)->changelog.aborts);
	cursor->at.next = wanted->start ?: 1;
	mutex_init(&cursor->lock);
	hsmfs_changelog_flush(sbi_of(cursor));

	fd = anon_inode_getfd("[hsmfs changelog]", &changelog_fops, cursor, O_RDONLY | O_CLOEXEC);
	if (fd < 0) {
		path_put(&cursor->mount);
		kfree(cursor);
	}
	return fd;
}

/* For a forced unmount. */
void hsmfs_changelog_abort(struct hsmfs_changelog *log)
{
	atomic_inc(&log->aborts);
	wake_up_all(&log->wait);
}
