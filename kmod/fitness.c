// SPDX-License-Identifier: GPL-2.0
/*
 * Decides whether a filesystem can carry hsmfs. ext4 exports none of what this
 * needs, so it reads the superblock on disk and the options that ext4 prints.
 */
#include <linux/buffer_head.h>
#include <linux/exportfs.h>
#include <linux/seq_file.h>

#include "hsmfs.h"

#define SUPER_OFFSET 1024
#define COMPAT_HAS_JOURNAL 0x4
#define INCOMPAT_ENCRYPT 0x10000
#define INCOMPAT_CASEFOLD 0x20000
#define DEFAULT_NOBARRIER 0x100
#define INODE_SIZE_MIN 256

/* The fields of interest, at their places in ext4's on-disk superblock. */
struct disk_super {
	u8 skip_to_0x58[0x58];
	__le16 inode_size;
	u8 skip_to_0x5c[2];
	__le32 compat;
	__le32 incompat;
	u8 skip_to_0xe0[0x7c];
	__le32 journal_inode;
	u8 skip_to_0x100[0x1c];
	__le32 default_options;
	u8 skip_to_0x200[0xfc];
	char options[64];
};

static_assert(offsetof(struct disk_super, options) == 0x200);

struct options {
	bool barrier;
	bool no_journal;
	bool async_commit;
};

static void parse_options(char *list, struct options *options)
{
	const char *option;

	while ((option = strsep(&list, ","))) {
		if (!strcmp(option, "barrier") || !strcmp(option, "barrier=1"))
			options->barrier = true;
		else if (!strcmp(option, "nobarrier") || !strcmp(option, "barrier=0"))
			options->barrier = false;
		else if (!strcmp(option, "norecovery") || !strcmp(option, "noload"))
			options->no_journal = true;
		else if (!strcmp(option, "journal_async_commit"))
			options->async_commit = true;
	}
}

/* ext4 prints only what differs from the defaults in its superblock. */
static int read_options(struct super_block *sb, const struct disk_super *super,
			struct options *options)
{
	struct seq_file printed = { .buf = kzalloc(PAGE_SIZE, GFP_KERNEL), .size = PAGE_SIZE - 1 };
	char defaults[sizeof(super->options) + 1] = {};
	int err;

	if (!printed.buf)
		return -ENOMEM;
	options->barrier = !(le32_to_cpu(super->default_options) & DEFAULT_NOBARRIER);
	memcpy(defaults, super->options, sizeof(super->options));
	parse_options(defaults, options);

	err = sb->s_op->show_options(&printed, sb->s_root);
	parse_options(printed.buf, options);
	kfree(printed.buf);
	return err;
}

static const char *ext4_unfit(struct super_block *sb, const struct disk_super *super,
			      bool *commit_misses_data)
{
	struct options options = {};

	if (read_options(sb, super, &options))
		return "its mount options cannot be read";
	if (!(le32_to_cpu(super->compat) & COMPAT_HAS_JOURNAL))
		return "it has no journal; add one with tune2fs -j";
	if (options.no_journal)
		return "it is mounted with norecovery, so its journal is not in use";
	if (!options.barrier)
		return "it is mounted with nobarrier, so a power cut could reorder its writes";
	if (le16_to_cpu(super->inode_size) < INODE_SIZE_MIN)
		return "its inodes are smaller than 256 bytes";
	if (le32_to_cpu(super->incompat) & INCOMPAT_ENCRYPT)
		return "it has the encrypt feature, and the archive would hold plain text";
	if (le32_to_cpu(super->incompat) & INCOMPAT_CASEFOLD)
		return "it has the casefold feature";
	if (uuid_is_null(&sb->s_uuid))
		return "it has no UUID; give it one with tune2fs -U random";

	*commit_misses_data = !super->journal_inode || options.async_commit;
	return NULL;
}

/* Returns why @lower cannot carry hsmfs, or NULL. */
const char *hsmfs_lower_unfit(const struct path *lower, bool *commit_misses_data)
{
	struct super_block *sb = lower->dentry->d_sb;
	struct buffer_head *bh;
	const char *reason;

	if (strcmp(sb->s_type->name, "ext4"))
		return "it is not an ext4 filesystem";
	if (lower->dentry != sb->s_root)
		return "it is not the root of its ext4 filesystem";
	if (is_idmapped_mnt(lower->mnt))
		return "it is an idmapped mount";

	bh = sb_bread(sb, SUPER_OFFSET / sb->s_blocksize);
	if (!bh)
		return "its superblock cannot be read";
	reason = ext4_unfit(sb, (void *)bh->b_data + SUPER_OFFSET % sb->s_blocksize,
			    commit_misses_data);
	brelse(bh);
	return reason;
}
