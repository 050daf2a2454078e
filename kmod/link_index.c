// SPDX-License-Identifier: GPL-2.0
/* Builds the index of links, and keeps it in step with changes of names. */
#include <linux/file.h>
#include <linux/sched/signal.h>

#include "hsmfs.h"

#define UNREAD XA_MARK_0
#define ENTRIES_PER_LOCK 1024
#define SCAN_PAUSE_FACTOR 10
#define SCAN_PAUSE_AWAITED (10 * HZ)

static void free_entry(void *entry)
{
	if (!xa_is_value(entry))
		kvfree(entry);
}

/* Returns a copy with room for one more, or NULL. */
static struct hsmfs_places *load(struct hsmfs_link_index *index, u32 ino)
{
	const struct hsmfs_places *entry = xa_load(&index->places, ino);
	const u32 count = xa_is_value(entry) || !entry ? !!entry : entry->count;
	struct hsmfs_places *places = kvmalloc(struct_size(places, at, count + 1), GFP_KERNEL);

	lockdep_assert_held(&index->lock);
	if (!places)
		return NULL;
	places->count = count;
	if (xa_is_value(entry))
		places->at[0] = xa_to_value(entry);
	else if (entry)
		memcpy(places->at, entry->at, flex_array_size(entry, at, count));
	return places;
}

/* Consumes @places. */
static int store(struct hsmfs_link_index *index, u32 ino, struct hsmfs_places *places)
{
	void *entry = places, *old;

	if (places->count <= 1) {
		entry = places->count ? xa_mk_value(places->at[0]) : NULL;
		kvfree(places);
	}
	old = xa_store(&index->places, ino, entry, GFP_KERNEL);
	free_entry(xa_is_err(old) ? entry : old);
	return xa_err(old);
}

/* Returns the inode's places for kvfree(), or NULL. */
struct hsmfs_places *hsmfs_index_copy(struct hsmfs_link_index *index, u32 ino)
{
	struct hsmfs_places *places;

	mutex_lock(&index->lock);
	places = load(index, ino);
	mutex_unlock(&index->lock);
	return places;
}

static u64 somewhere_in(u32 dir)
{
	return hsmfs_place_at(dir, 0) | HSMFS_PLACE_UNKNOWN;
}

/* Returns where @place is, or belongs. */
static u32 position_of(const struct hsmfs_places *places, u64 place)
{
	u32 i = 0;

	while (i < places->count && places->at[i] < place)
		i++;
	return i;
}

static bool has(const struct hsmfs_places *places, u64 place)
{
	const u32 i = position_of(places, place);

	return i < places->count && places->at[i] == place;
}

static void insert(struct hsmfs_places *places, u64 place)
{
	const u32 i = position_of(places, place);

	memmove(places->at + i + 1, places->at + i, (places->count++ - i) * sizeof(u64));
	places->at[i] = place;
}

static void remove(struct hsmfs_places *places, u64 place)
{
	const u32 i = position_of(places, place);

	if (has(places, place))
		memmove(places->at + i, places->at + i + 1, (--places->count - i) * sizeof(u64));
}

/*
 * There is no telling which of a directory's places has gone, so all lose their
 * hints. With no more than the @names that remain, a scan has yet to list that one.
 */
static void remove_one_in(struct hsmfs_places *places, u32 dir, u32 names)
{
	for (u32 i = 0; i < places->count; i++) {
		if (hsmfs_place_dir(places->at[i]) == dir)
			places->at[i] = somewhere_in(dir);
	}
	if (places->count > names)
		remove(places, somewhere_in(dir));
}

static int meet_directory(struct hsmfs_link_index *index, u32 ino)
{
	int err = index->scanning ?
			  xa_insert(&index->directories, ino, xa_mk_value(0), GFP_KERNEL) :
			  -EBUSY;

	if (!err)
		xa_set_mark(&index->directories, ino, UNREAD);
	return err == -EBUSY ? 0 : err;
}

/*
 * A name of @lower has left the directory @from and come to @to. Either may be
 * NULL. Needs their locks. If it fails, a later search scans again.
 */
void hsmfs_index_track(struct hsmfs_link_index *index, const struct inode *lower,
		       const struct inode *from, const struct inode *to)
{
	const bool has_other_names = !S_ISDIR(lower->i_mode) && lower->i_nlink > !!to;
	struct hsmfs_places *places;

	mutex_lock(&index->lock);
	places = load(index, lower->i_ino);
	if (places) {
		if (!has_other_names)
			places->count = 0;
		else if (from)
			remove_one_in(places, from->i_ino, lower->i_nlink - !!to);
		if (to)
			insert(places, somewhere_in(to->i_ino));
		store(index, lower->i_ino, places);
	}
	/* It may have moved from ahead of the scan to behind it. */
	if (S_ISDIR(lower->i_mode) && from && to)
		meet_directory(index, lower->i_ino);
	mutex_unlock(&index->lock);
}

static int note_place(struct hsmfs_link_index *index, u32 ino, u64 place)
{
	struct hsmfs_places *places = load(index, ino);

	if (!places)
		return -ENOMEM;
	if (!has(places, place)) {
		remove(places, somewhere_in(hsmfs_place_dir(place)));
		insert(places, place);
	}
	return store(index, ino, places);
}

struct dir_reader {
	struct dir_context ctx;
	struct hsmfs_link_index *index;
	u32 dir;
	unsigned int budget;
	int err;
};

static bool note_entry(struct dir_context *ctx, const char *name, int len, loff_t position, u64 ino,
		       unsigned int type)
{
	struct dir_reader *reader = container_of(ctx, struct dir_reader, ctx);
	struct hsmfs_link_index *index = reader->index;

	if (!reader->budget)
		return false;
	reader->budget--;
	if (hsmfs_is_hidden_entry(reader->dir, name, len))
		return true;
	mutex_lock(&index->lock);
	reader->err = note_place(index, ino, hsmfs_place_at(reader->dir, position));
	if (!reader->err && (type == DT_DIR || type == DT_UNKNOWN))
		reader->err = meet_directory(index, ino);
	mutex_unlock(&index->lock);
	return !reader->err;
}

/* Returns NULL if there is no such directory now. */
struct file *hsmfs_index_open_dir(struct hsmfs_sb *sbi, u32 ino)
{
	struct dentry *dir = hsmfs_lower_by_number(sbi, ino, 0);
	struct file *file = NULL;

	if (IS_ERR(dir))
		return PTR_ERR(dir) == -ESTALE ? NULL : ERR_CAST(dir);
	if (d_is_dir(dir))
		file = hsmfs_lower_open_dentry(sbi, dir, O_RDONLY | O_DIRECTORY);
	dput(dir);
	/* A 32-bit caller would get other positions. */
	if (!IS_ERR_OR_NULL(file))
		file->f_mode |= FMODE_64BITHASH;
	return file;
}

/* Gives every entry of a directory its place and hint. Others may change it meanwhile. */
int hsmfs_index_read_dir(struct hsmfs_sb *sbi, u32 ino)
{
	struct dir_reader reader = { .ctx.actor = note_entry, .index = &sbi->links, .dir = ino };
	struct file *dir = hsmfs_index_open_dir(sbi, ino);
	int err;

	if (IS_ERR_OR_NULL(dir))
		return PTR_ERR_OR_ZERO(dir);
	do {
		reader.budget = ENTRIES_PER_LOCK;
		err = hsmfs_lower_iterate(dir, &reader.ctx) ?: reader.err;
		if (fatal_signal_pending(current) || READ_ONCE(sbi->links.unmounting))
			err = -EINTR;
		cond_resched();
	} while (!err && !reader.budget);
	fput(dir);
	return err == -ENOENT ? 0 : err;
}

/* Returns 0, and ends the scan, once all are read or if it has @failed. */
static u32 next_directory(struct hsmfs_link_index *index, bool failed, unsigned long started)
{
	unsigned long ino = 0;

	mutex_lock(&index->lock);
	if (!failed && xa_find(&index->directories, &ino, U32_MAX, UNREAD)) {
		xa_clear_mark(&index->directories, ino, UNREAD);
	} else {
		xa_destroy(&index->directories);
		index->next_scan = jiffies + SCAN_PAUSE_FACTOR * (jiffies - started);
		index->complete |= !failed;
		WRITE_ONCE(index->scanning, false);
		wake_up_all(&index->scanned);
	}
	mutex_unlock(&index->lock);
	return ino;
}

static void scan(struct work_struct *work)
{
	struct hsmfs_sb *sbi = container_of(work, struct hsmfs_sb, links.scan.work);
	const unsigned long started = jiffies;
	bool failed = false;
	u32 ino;

	while ((ino = next_directory(&sbi->links, failed, started))) {
		const int err = hsmfs_index_read_dir(sbi, ino);

		/* ext4 has reported any damage, and the other directories are still of use. */
		failed = err == -EINTR || err == -ENOMEM;
	}
}

static int start_scan(struct hsmfs_link_index *index)
{
	const long pause = index->complete ? index->next_scan - jiffies : 0;
	int err;

	if (pause > SCAN_PAUSE_AWAITED)
		return -EAGAIN;
	/* A change that missed this holds its directories' locks, which the scan waits for. */
	WRITE_ONCE(index->active, true);
	index->scanning = true;
	err = meet_directory(index, HSMFS_ROOT_INO);
	if (err)
		index->scanning = false;
	else
		queue_delayed_work(system_unbound_wq, &index->scan, max(pause, 0L));
	return err;
}

/*
 * Returns once the index is complete. With @again it scans once more, for what
 * changed on the bare ext4, or returns -EAGAIN if a long scan has just ended.
 */
int hsmfs_index_build(struct hsmfs_link_index *index, bool again)
{
	int err = 0;

	mutex_lock(&index->lock);
	if (index->complete && !again) {
		mutex_unlock(&index->lock);
		return 0;
	}
	if (!index->scanning)
		err = start_scan(index);
	mutex_unlock(&index->lock);
	if (err)
		return err;
	if (wait_event_state(index->scanned, !READ_ONCE(index->scanning), HSMFS_WAIT_STATE))
		return -EINTR;

	mutex_lock(&index->lock);
	err = index->complete ? 0 : -ENOMEM;
	mutex_unlock(&index->lock);
	return err;
}

void hsmfs_index_init(struct hsmfs_link_index *index)
{
	mutex_init(&index->lock);
	xa_init(&index->places);
	xa_init(&index->directories);
	INIT_DELAYED_WORK(&index->scan, scan);
	init_waitqueue_head(&index->scanned);
}

void hsmfs_index_destroy(struct hsmfs_link_index *index)
{
	unsigned long ino;
	void *entry;

	WRITE_ONCE(index->unmounting, true);
	flush_delayed_work(&index->scan);
	xa_for_each(&index->places, ino, entry) {
		free_entry(entry);
		cond_resched();
	}
	xa_destroy(&index->places);
}
