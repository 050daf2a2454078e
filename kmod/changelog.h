/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The changelog. A change adds its record to a tail in memory and never waits
 * for the disk; a flush moves the tail to segment files. Every loss is a jump in
 * the indexes, so a reader finds each gap in the same way, whatever caused it.
 */
#ifndef HSMFS_CHANGELOG_H
#define HSMFS_CHANGELOG_H

#include <linux/mutex.h>
#include <linux/sizes.h>
#include <linux/timekeeping.h>
#include <linux/wait.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include <hsmfs/changelog.h>

struct hsmfs_sb;

/* What the control file holds. */
struct hsmfs_changelog_control {
	u64 sequence; /* counts its saves */
	u64 index; /* no index up to this may be given out again */
	u64 max_bytes; /* 0: the default */
	u32 mask;
	u32 last_reader;
	bool clean; /* every change has its record on disk */
	u32 reader_count;
	struct hsmfs_changelog_reader readers[HSMFS_CHANGELOG_READERS_MAX]; /* by rising id */
};

/* Encoded records, by rising index. */
struct hsmfs_changelog_chunk {
	struct list_head link;
	u64 first;
	u64 last;
	size_t used;
	u8 data[];
};

struct hsmfs_changelog {
	u32 recording; /* the mask in force; written under .lock */

	struct mutex tail_lock; /* guards the three below */
	struct list_head tail;
	unsigned int chunks; /* in .tail and .sealed */
	u64 last_index;

	/* Guards all below. It is taken before the lower freeze protection, which it only tries. */
	struct mutex lock;
	struct list_head sealed; /* chunks that are being written, or could not be */
	u64 sealed_index; /* .last_index when they left the tail */
	u64 durable_index; /* readers see up to here; poll() reads it without the lock */
	struct hsmfs_changelog_control *control;
	struct dentry *dir; /* NULL until it is first needed */
	struct xarray segments; /* each one's durable size, by its first index */
	u64 open_segment; /* the one that grows, or 0 */
	u64 bytes;
	u64 default_max_bytes;
	bool in_use; /* this mount has said so in the control file */
	int error; /* of the last flush */

	struct delayed_work flush;
	wait_queue_head_t wait;
	atomic_t aborts; /* counts forced unmounts */
};

struct hsmfs_change_names {
	const char *name;
	const char *source;
};

/* changelog.c */
int hsmfs_changelog_init(struct hsmfs_changelog *log);
const char *hsmfs_changelog_mount(struct hsmfs_sb *sbi, int *err);
void hsmfs_changelog_unmount(struct hsmfs_sb *sbi);
void hsmfs_changelog_destroy(struct hsmfs_changelog *log);
void hsmfs_changelog_add(struct hsmfs_changelog *log, struct hsmfs_change *change,
			 struct hsmfs_change_names names);
void hsmfs_changelog_flush(struct hsmfs_sb *sbi);
/* These need .lock, and the first lower freeze protection. */
int hsmfs_changelog_commit(struct hsmfs_sb *sbi, const struct hsmfs_changelog_control *control);
u64 hsmfs_changelog_cleared(const struct hsmfs_changelog *log);

static inline u64 hsmfs_changelog_max_bytes(const struct hsmfs_changelog *log)
{
	return log->control->max_bytes ?: log->default_max_bytes;
}

static inline u64 hsmfs_change_time(void)
{
	struct timespec64 now;

	ktime_get_real_ts64(&now);
	return (u64)now.tv_sec << 30 | now.tv_nsec;
}

/* changelog_file.c */
int hsmfs_changelog_open(struct file *dir, const struct hsmfs_changelog_open *wanted);
void hsmfs_changelog_abort(struct hsmfs_changelog *log);

/* changelog_format.c */
#define HSMFS_RECORD_SIZE_MIN 88
#define HSMFS_RECORD_SIZE_MAX (HSMFS_RECORD_SIZE_MIN + 2 * NAME_MAX)
#define HSMFS_CONTROL_SLOT_SIZE 4096

size_t hsmfs_record_encode(const struct hsmfs_change *change, struct hsmfs_change_names names,
			   void *to);
size_t hsmfs_record_decode(const void *from, size_t available, struct hsmfs_change *change,
			   struct hsmfs_change_names *names);
void hsmfs_control_encode(const struct hsmfs_changelog_control *control, void *slot);
int hsmfs_control_decode(const void *slot, struct hsmfs_changelog_control *control);

/* changelog_readers.c */
int hsmfs_changelog_register(struct hsmfs_sb *sbi, struct hsmfs_changelog_reader *reader);
int hsmfs_changelog_deregister(struct hsmfs_sb *sbi, struct hsmfs_changelog_reader *reader);
int hsmfs_changelog_clear(struct hsmfs_sb *sbi, struct hsmfs_changelog_reader *reader);
int hsmfs_changelog_configure(struct hsmfs_sb *sbi, struct hsmfs_changelog_settings *settings);
int hsmfs_changelog_info(struct hsmfs_sb *sbi, struct hsmfs_changelog_info *info);

/* changelog_store.c. All need .lock, and those that write lower freeze protection. */
#define HSMFS_SEGMENT_READ_SIZE SZ_32K

int hsmfs_store_load(struct hsmfs_sb *sbi);
int hsmfs_store_save_control(struct hsmfs_sb *sbi, const struct hsmfs_changelog_control *control);
int hsmfs_store_append(struct hsmfs_sb *sbi, struct list_head *chunks, struct list_head *written);
void hsmfs_store_trim(struct hsmfs_sb *sbi, u64 cleared);
ssize_t hsmfs_store_read(struct hsmfs_sb *sbi, u64 segment, loff_t offset, void *buffer);

#endif
