// SPDX-License-Identifier: GPL-2.0
/*
 * Durable records of the keys that files have let go. A record is a name alone,
 * made before the key goes, so ext4's journal keeps the two in order. It proves
 * nothing: whether the key is garbage is decided each time from the file.
 */
#include <linux/file.h>

#include "state.h"

/* SEQUENCE.OID.ARCHIVE.KEY, in hexadecimal. */
#define NAME_FORMAT "%016llx.%08x.%04x.%16phN"
#define KEY_OFFSET (16 + 1 + 8 + 1 + 4 + 1)
#define NAME_LEN (KEY_OFFSET + 2 * sizeof(struct hsmfs_key))

static void format_name(char name[NAME_LEN + 1], const struct hsmfs_dropped_key *dropped)
{
	snprintf(name, NAME_LEN + 1, NAME_FORMAT, dropped->fid.f_seq, dropped->fid.f_oid,
		 dropped->archive_id & HSMFS_ARCHIVE_ID_MAX, dropped->key.bytes);
}

static bool parse_name(const char *entry, int len, struct hsmfs_dropped_key *dropped)
{
	char name[NAME_LEN + 1] = {}, canonical[NAME_LEN + 1];
	u32 oid;
	u64 seq;

	if (len != NAME_LEN)
		return false;
	memcpy(name, entry, NAME_LEN);
	*dropped = (struct hsmfs_dropped_key){};
	if (sscanf(name, "%16llx.%8x.%4x.", &seq, &oid, &dropped->archive_id) != 3 ||
	    hex2bin(dropped->key.bytes, name + KEY_OFFSET, sizeof(dropped->key)))
		return false;
	dropped->fid = (struct lu_fid){ .f_seq = seq, .f_oid = oid };
	format_name(canonical, dropped);
	return !strcmp(name, canonical);
}

static struct dentry *dropped_dir(const struct hsmfs_sb *sbi)
{
	/* Pairs with hsmfs_private_dir(). */
	return smp_load_acquire(&sbi->dropped_dir);
}

/*
 * Needs the layout lock, which keeps the key still. Never fails the caller: an
 * unlink must work on a full disk, and the cost is only a copy left behind.
 */
void hsmfs_dropped_record(struct inode *inode)
{
	const struct hsmfs_sb *sbi = HSMFS_SB(inode->i_sb);
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_dropped_key dropped = { .fid = hsmfs_fid(inode) };
	char name[NAME_LEN + 1];
	const struct cred *old;
	struct dentry *record;
	bool has_copy;

	mutex_lock(&hi->state_lock);
	has_copy = hsmfs_state_has_copy(inode);
	dropped.key = hi->state.key;
	dropped.archive_id = hi->state.archive_id;
	mutex_unlock(&hi->state_lock);
	if (!has_copy || !dropped_dir(sbi))
		return;

	format_name(name, &dropped);
	old = override_creds(sbi->creds);
	record = hsmfs_private_create(dropped_dir(sbi), name, HSMFS_PRIVATE_NODE_MODE);
	revert_creds(old);
	if (IS_ERR(record))
		pr_warn_ratelimited(
			"%s: cannot record unused copy %pU (error %ld); run hsmfs fsck\n",
			hsmfs_lower_sb(inode->i_sb)->s_id, dropped.key.bytes, PTR_ERR(record));
	else
		dput(record);
}

static struct hsmfs_verdict file_is_done_with(struct inode *inode, const struct hsmfs_key *key)
{
	struct hsmfs_verdict verdict = hsmfs_state_usable(inode);
	struct hsmfs_inode *hi = HSMFS_I(inode);
	bool uses_key;

	if (verdict.error)
		return verdict;
	mutex_lock(&hi->state_lock);
	/* A copy that is named by FID is the file's for as long as it lives. */
	uses_key = hsmfs_key_is_null(key) || hsmfs_key_equal(key, &hi->state.key);
	/* An attempt that is just ending may have left the table with its copytool. */
	if (hi->action && hsmfs_key_equal(key, &hi->action->order.key))
		verdict = VERDICT(-EAGAIN, ACTION_RUNNING);
	mutex_unlock(&hi->state_lock);
	if (!uses_key)
		return verdict;
	return hsmfs_lower_inode(inode)->i_nlink ? VERDICT(-EEXIST, KEY_IN_USE) :
						   VERDICT(-EAGAIN, IN_USE);
}

/*
 * A key comes into use only at the end of its attempt, so once this has found
 * first no attempt and then no use, there never will be one.
 */
struct hsmfs_verdict hsmfs_key_is_garbage(struct hsmfs_sb *sbi, const struct lu_fid *fid,
					  const struct hsmfs_key *key, bool *file_lives)
{
	struct hsmfs_verdict verdict;
	struct inode *inode;

	if (!hsmfs_key_is_null(key) && hsmfs_actions_use_key(sbi, key))
		return VERDICT(-EAGAIN, ACTION_RUNNING);
	inode = hsmfs_file_by_fid(sbi->sb, fid);
	*file_lives = !IS_ERR(inode);
	if (IS_ERR(inode))
		return VERDICT_ERRNO(PTR_ERR(inode) == -ENOENT ? 0 : PTR_ERR(inode));
	verdict = file_is_done_with(inode, key);
	iput(inode);
	return verdict;
}

struct record_reader {
	struct dir_context ctx;
	struct hsmfs_dropped_key *keys;
	u32 room;
	u32 count;
	bool full;
};

static bool read_record(struct dir_context *ctx, const char *name, int len, loff_t offset, u64 ino,
			unsigned int type)
{
	struct record_reader *reader = container_of(ctx, struct record_reader, ctx);

	reader->full = reader->count == reader->room;
	if (!reader->full && parse_name(name, len, &reader->keys[reader->count]))
		reader->count++;
	return !reader->full;
}

static int read_records(struct hsmfs_sb *sbi, u64 *cursor, struct record_reader *reader)
{
	struct file *dir = hsmfs_lower_open_dentry(sbi, dropped_dir(sbi), O_RDONLY);
	int err;

	if (IS_ERR(dir))
		return PTR_ERR(dir);
	reader->ctx.pos = vfs_llseek(dir, *cursor, SEEK_SET);
	err = reader->ctx.pos < 0 ? -EINVAL : hsmfs_lower_iterate(dir, &reader->ctx);
	*cursor = reader->full ? reader->ctx.pos : HSMFS_CURSOR_END;
	fput(dir);
	return err;
}

/* Returns how many of the next @room records are garbage, and keeps just those. */
int hsmfs_dropped_list(struct hsmfs_sb *sbi, u64 *cursor, struct hsmfs_dropped_key *keys, u32 room)
{
	struct record_reader reader = { .ctx.actor = read_record, .keys = keys, .room = room };
	int err, kept = 0;

	if (!dropped_dir(sbi) || *cursor == HSMFS_CURSOR_END) {
		*cursor = HSMFS_CURSOR_END;
		return 0;
	}
	err = read_records(sbi, cursor, &reader);
	if (err)
		return err;

	for (u32 i = 0; i < reader.count; i++) {
		bool file_lives;

		if (hsmfs_key_is_garbage(sbi, &keys[i].fid, &keys[i].key, &file_lives).error)
			continue;
		keys[i].flags = file_lives ? HSMFS_DROPPED_SUPERSEDED : 0;
		keys[kept++] = keys[i];
	}
	return kept;
}

/*
 * Whether a record was listed may rest on an unlink that is not yet durable. A
 * crash then brings back both the file and, being later, its record.
 */
int hsmfs_dropped_forget(struct hsmfs_sb *sbi, const struct hsmfs_dropped_key *keys, u32 count)
{
	char name[NAME_LEN + 1];
	int err;

	if (sb_rdonly(sbi->sb))
		return -EROFS;
	err = hsmfs_lower_write_begin(sbi->sb, true);
	if (err)
		return err;
	for (u32 i = 0; !err && i < count; i++) {
		format_name(name, &keys[i]);
		err = hsmfs_private_unlink(sbi, dropped_dir(sbi), name);
	}
	hsmfs_lower_write_end(sbi->sb);
	return err;
}
