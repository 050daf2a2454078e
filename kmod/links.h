/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From an inode back to its names. ext4 has no such map, so the first search
 * that the dentry cache cannot answer builds one in memory.
 *
 * The index holds no names. It has a place for each link: the directory, and
 * roughly where readdir gives the entry, which in ext4 is a hash of the name and
 * does not move. So it costs nine bytes a file, and as every answer is read from
 * the directory itself, a change on the bare ext4 cannot make one false.
 */
#ifndef HSMFS_LINKS_H
#define HSMFS_LINKS_H

#include <linux/fs.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include <hsmfs/lustre.h>

struct hsmfs_sb;

struct hsmfs_link_index {
	bool active; /* changes of names are tracked; never cleared */
	bool unmounting;
	atomic_t directory_moves;

	struct mutex lock; /* ranks below the lower directories' locks, and guards all below */
	struct xarray places; /* by inode number: one place as a value, or struct hsmfs_places */
	struct xarray directories; /* that the scan has met, marked until it has read them */
	bool scanning;
	bool complete;
	unsigned long next_scan; /* jiffies before which no scan is repeated */

	/* A worker scans, so that the files that it opens are closed as it goes. */
	struct delayed_work scan;
	wait_queue_head_t scanned;
};

/* A place is the directory's inode number, a hint, and a bit for "no hint yet". */
#define HSMFS_PLACE_UNKNOWN 1ULL
#define HSMFS_PLACE_DIR_SHIFT 31
#define HSMFS_HINT_SHIFT 33 /* from a position in the directory */

static inline u32 hsmfs_place_dir(u64 place)
{
	return place >> HSMFS_PLACE_DIR_SHIFT;
}

static inline u64 hsmfs_place_at(u32 dir, loff_t position)
{
	return (u64)dir << HSMFS_PLACE_DIR_SHIFT | (u64)position >> HSMFS_HINT_SHIFT << 1;
}

static inline loff_t hsmfs_place_position(u64 place)
{
	return (place & (BIT_ULL(HSMFS_PLACE_DIR_SHIFT) - 1)) >> 1 << HSMFS_HINT_SHIFT;
}

struct hsmfs_places {
	u32 count;
	u64 at[]; /* in rising order */
};

struct hsmfs_link {
	struct lu_fid parent;
	u32 parent_ino;
	char name[NAME_MAX + 1];
};

/* link_index.c */
void hsmfs_index_init(struct hsmfs_link_index *index);
void hsmfs_index_destroy(struct hsmfs_link_index *index);
struct hsmfs_places *hsmfs_index_copy(struct hsmfs_link_index *index, u32 ino);
void hsmfs_index_track(struct hsmfs_link_index *index, const struct inode *lower,
		       const struct inode *from, const struct inode *to);
struct file *hsmfs_index_open_dir(struct hsmfs_sb *sbi, u32 ino);
int hsmfs_index_read_dir(struct hsmfs_sb *sbi, u32 ino);
int hsmfs_index_build(struct hsmfs_link_index *index, bool again);

/* links.c */
int hsmfs_link_get(struct hsmfs_sb *sbi, struct inode *lower, u32 number, struct hsmfs_link *link);
int hsmfs_ioctl_fid2path(struct file *file, void __user *arg);
int hsmfs_ioctl_getparent(struct file *file, void __user *arg);

#endif
