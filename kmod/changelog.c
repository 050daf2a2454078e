// SPDX-License-Identifier: GPL-2.0
/* Takes records from memory to the disk, from mount to unmount. */
#include <linux/sizes.h>
#include <linux/statfs.h>

#include "hsmfs.h"

#define CHUNK_SIZE SZ_16K
#define CHUNKS_MAX (SZ_32M / CHUNK_SIZE)
#define CHUNKS_URGENT (SZ_1M / CHUNK_SIZE)
#define FLUSH_DELAY (HZ / 2)
#define DEFAULT_SHARE_OF_DISK 100

static struct hsmfs_changelog_chunk *chunk_with_room(struct hsmfs_changelog *log)
{
	struct hsmfs_changelog_chunk *chunk = list_last_entry(&log->tail, typeof(*chunk), link);

	if (!list_empty(&log->tail) &&
	    sizeof(*chunk) + chunk->used + HSMFS_RECORD_SIZE_MAX <= CHUNK_SIZE)
		return chunk;
	chunk = log->chunks < CHUNKS_MAX ? kmalloc(CHUNK_SIZE, GFP_NOFS | __GFP_NOWARN) : NULL;
	if (!chunk)
		return NULL;
	chunk->first = log->last_index;
	chunk->used = 0;
	list_add_tail(&chunk->link, &log->tail);
	if (++log->chunks % CHUNKS_URGENT == 0)
		mod_delayed_work(system_unbound_wq, &log->flush, 0);
	return chunk;
}

/* Gives @change its index and time. A record that finds no room leaves its index unused. */
void hsmfs_changelog_add(struct hsmfs_changelog *log, struct hsmfs_change *change,
			 struct hsmfs_change_names names)
{
	struct hsmfs_changelog_chunk *chunk;

	mutex_lock(&log->tail_lock);
	change->index = ++log->last_index;
	change->time = hsmfs_change_time();
	chunk = chunk_with_room(log);
	if (chunk) {
		chunk->used += hsmfs_record_encode(change, names, chunk->data + chunk->used);
		chunk->last = change->index;
	}
	mutex_unlock(&log->tail_lock);
	queue_delayed_work(system_unbound_wq, &log->flush, FLUSH_DELAY);
}

static void free_chunks(struct hsmfs_changelog *log, struct list_head *chunks)
{
	struct hsmfs_changelog_chunk *chunk, *next;

	mutex_lock(&log->tail_lock);
	list_for_each_entry_safe(chunk, next, chunks, link) {
		kfree(chunk);
		log->chunks--;
	}
	mutex_unlock(&log->tail_lock);
}

/* The last index that no reader needs. */
u64 hsmfs_changelog_cleared(const struct hsmfs_changelog *log)
{
	u64 cleared = log->durable_index;

	for (u32 i = 0; i < log->control->reader_count; i++)
		cleared = min(cleared, log->control->readers[i].index);
	return cleared;
}

static u32 mask_in_force(const struct hsmfs_changelog_control *control)
{
	const u32 unmasked = control->mask == CHANGELOG_MINMASK ? CHANGELOG_DEFMASK : 0;
	u32 mask = 0;

	for (u32 i = 0; i < control->reader_count; i++)
		mask |= control->mask | (control->readers[i].mask ?: unmasked);
	return mask;
}

/* Makes @control the log's, durably. It may be the log's own, to be saved with @index and @clean. */
static int save(struct hsmfs_sb *sbi, const struct hsmfs_changelog_control *control, u64 index,
		bool clean)
{
	struct hsmfs_changelog_control *next = kmemdup(control, sizeof(*next), GFP_KERNEL);
	struct hsmfs_changelog *log = &sbi->changelog;
	int err;

	if (!next)
		return -ENOMEM;
	next->sequence = log->control->sequence + 1;
	next->index = index;
	next->clean = clean;
	err = hsmfs_store_save_control(sbi, next);
	if (!err) {
		swap(log->control, next);
		log->in_use = !clean;
		WRITE_ONCE(log->recording, mask_in_force(log->control));
	}
	kfree(next);
	return err;
}

/* Replaces the readers and settings, and deletes what they no longer need. */
int hsmfs_changelog_commit(struct hsmfs_sb *sbi, const struct hsmfs_changelog_control *control)
{
	int err = save(sbi, control, sbi->changelog.durable_index, false);

	if (!err)
		hsmfs_store_trim(sbi, hsmfs_changelog_cleared(&sbi->changelog));
	return err;
}

static void publish(struct hsmfs_changelog *log, u64 index)
{
	WRITE_ONCE(log->durable_index, index);
	wake_up_all(&log->wait);
}

static int write_sealed(struct hsmfs_sb *sbi)
{
	struct hsmfs_changelog *log = &sbi->changelog;
	int err;

	while (!list_empty(&log->sealed)) {
		LIST_HEAD(written);

		err = hsmfs_store_append(sbi, &log->sealed, &written);
		if (err)
			return err;
		publish(log, list_last_entry(&written, struct hsmfs_changelog_chunk, link)->last);
		free_chunks(log, &written);
		hsmfs_store_trim(sbi, hsmfs_changelog_cleared(log));
	}
	if (log->durable_index == log->sealed_index)
		return 0;

	/* The last indexes have no record to remember them by. */
	err = save(sbi, log->control, log->sealed_index, false);
	if (!err)
		publish(log, log->sealed_index);
	return err;
}

/* Until the log is durably marked as in use, a crash would leave no gap. */
static bool needs_mark(const struct hsmfs_changelog *log)
{
	return log->control->reader_count && !log->in_use;
}

/* Makes every record so far durable. */
static int write_out(struct hsmfs_sb *sbi)
{
	struct hsmfs_changelog *log = &sbi->changelog;
	int err = 0;

	if (needs_mark(log))
		err = save(sbi, log->control, log->durable_index, false);
	err = err ?: write_sealed(sbi);
	if (err)
		return err;

	mutex_lock(&log->tail_lock);
	list_splice_tail_init(&log->tail, &log->sealed);
	log->sealed_index = log->last_index;
	mutex_unlock(&log->tail_lock);
	return write_sealed(sbi);
}

/* What cannot be written now stays in memory, and is tried again. */
static void flush(struct work_struct *work)
{
	struct hsmfs_sb *sbi = container_of(work, struct hsmfs_sb, changelog.flush.work);
	struct hsmfs_changelog *log = &sbi->changelog;
	int err;

	mutex_lock(&log->lock);
	err = hsmfs_lower_write_begin(sbi->sb, true);
	if (!err) {
		err = write_out(sbi);
		hsmfs_lower_write_end(sbi->sb);
		if (err && err != log->error)
			pr_warn_ratelimited("%s: cannot write the changelog (error %d)\n",
					    hsmfs_lower_sb(sbi->sb)->s_id, err);
	}
	log->error = err;
	mutex_unlock(&log->lock);
	if (err && err != -EROFS)
		queue_delayed_work(system_unbound_wq, &log->flush, FLUSH_DELAY);
}

/* Only the worker writes records: the caller's limit on file sizes would apply to them. */
void hsmfs_changelog_flush(struct hsmfs_sb *sbi)
{
	if (!READ_ONCE(sbi->changelog.dir))
		return;
	mod_delayed_work(system_unbound_wq, &sbi->changelog.flush, 0);
	flush_delayed_work(&sbi->changelog.flush);
}

int hsmfs_changelog_init(struct hsmfs_changelog *log)
{
	mutex_init(&log->tail_lock);
	mutex_init(&log->lock);
	INIT_LIST_HEAD(&log->tail);
	INIT_LIST_HEAD(&log->sealed);
	xa_init(&log->segments);
	INIT_DELAYED_WORK(&log->flush, flush);
	init_waitqueue_head(&log->wait);
	log->control = kzalloc(sizeof(*log->control), GFP_KERNEL);
	if (!log->control)
		return -ENOMEM;
	log->control->mask = CHANGELOG_MINMASK;
	return 0;
}

static u64 default_max_bytes(struct super_block *lower)
{
	struct kstatfs disk = {};

	lower->s_op->statfs(lower->s_root, &disk);
	return clamp_t(u64, disk.f_blocks * disk.f_bsize / DEFAULT_SHARE_OF_DISK,
		       HSMFS_CHANGELOG_BYTES_MIN, SZ_1G);
}

static int load(struct hsmfs_sb *sbi)
{
	struct hsmfs_changelog *log = &sbi->changelog;
	int err = hsmfs_store_load(sbi);

	if (err)
		return err;
	/* An unused index stands for whatever a crash has lost. */
	log->durable_index += log->control->reader_count && !log->control->clean;
	log->last_index = log->durable_index;
	log->sealed_index = log->durable_index;
	log->default_max_bytes = default_max_bytes(hsmfs_lower_sb(sbi->sb));
	log->recording = mask_in_force(log->control);
	return 0;
}

/* At mount, and at a remount that makes it writable. Returns the reason for *@err, or NULL. */
const char *hsmfs_changelog_mount(struct hsmfs_sb *sbi, int *err)
{
	struct hsmfs_changelog *log = &sbi->changelog;

	*err = sbi->sb->s_root ? 0 : load(sbi);
	if (*err)
		return *err == -EPROTONOSUPPORT ? "its changelog is from a newer release of hsmfs" :
						  "its changelog cannot be read";
	hsmfs_changelog_flush(sbi);
	mutex_lock(&log->lock);
	/* Only a read-only mount gets this far on a disk that is read-only or frozen. */
	if (needs_mark(log) && log->error != -EROFS && log->error != -EAGAIN)
		*err = log->error;
	mutex_unlock(&log->lock);
	return *err ? "its changelog cannot be written" : NULL;
}

/* No change can follow. */
void hsmfs_changelog_unmount(struct hsmfs_sb *sbi)
{
	struct hsmfs_changelog *log = &sbi->changelog;

	hsmfs_changelog_flush(sbi);
	cancel_delayed_work_sync(&log->flush);
	mutex_lock(&log->lock);
	if (log->control->reader_count && log->durable_index == log->last_index &&
	    !hsmfs_lower_write_begin(sbi->sb, true)) {
		save(sbi, log->control, log->durable_index, true);
		hsmfs_lower_write_end(sbi->sb);
	}
	mutex_unlock(&log->lock);
}

void hsmfs_changelog_destroy(struct hsmfs_changelog *log)
{
	cancel_delayed_work_sync(&log->flush);
	free_chunks(log, &log->tail);
	free_chunks(log, &log->sealed);
	xa_destroy(&log->segments);
	dput(log->dir);
	kfree(log->control);
}
