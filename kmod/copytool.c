// SPDX-License-Identifier: GPL-2.0
/* The copytools of a mount. Each lives as long as the directory that it registered through. */
#include <linux/file.h>
#include <linux/magic.h>
#include <linux/uaccess.h>

#include "hsmfs.h"

static void free_copytool(struct kref *ref)
{
	struct hsmfs_copytool *copytool = container_of(ref, struct hsmfs_copytool, ref);

	if (copytool->pipe)
		fput(copytool->pipe);
	if (copytool->pipe_reader)
		fput(copytool->pipe_reader);
	kfree(copytool);
}

void hsmfs_copytool_put(struct hsmfs_copytool *copytool)
{
	kref_put(&copytool->ref, free_copytool);
}

static int take_id_list(struct hsmfs_copytool *copytool, const u32 __user *ids, u32 count)
{
	bool any = false;

	for (u32 i = 0; i < count; i++) {
		u32 id;

		if (get_user(id, ids + i))
			return -EFAULT;
		if (id > HSMFS_ARCHIVE_ID_MAX)
			return -EINVAL;
		copytool->archive_ids[i] = id;
		any |= !id;
	}
	copytool->info.archive_count = any ? 0 : count;
	return 0;
}

static void take_id_bitmap(struct hsmfs_copytool *copytool, u32 bitmap)
{
	for (unsigned int bit = 0; bit < LL_HSM_ORIGIN_MAX_ARCHIVE; bit++) {
		if (bitmap & BIT(bit))
			copytool->archive_ids[copytool->info.archive_count++] = bit + 1;
	}
}

static int take_pipe(struct hsmfs_copytool *copytool, const struct lustre_kernelcomm *lk)
{
	struct file *writer = fget(lk->lk_wfd), *reader = fget(lk->lk_rfd);

	copytool->pipe = writer;
	copytool->pipe_reader = reader;
	if (!writer || !reader || !(writer->f_mode & FMODE_WRITE) || !(reader->f_mode & FMODE_READ))
		return -EBADF;
	/* A named pipe would hold a mount, perhaps this one. */
	if (file_inode(writer)->i_sb->s_magic != PIPEFS_MAGIC ||
	    file_inode(writer) != file_inode(reader))
		return -EBADF;

	spin_lock(&writer->f_lock);
	writer->f_flags |= O_NONBLOCK;
	spin_unlock(&writer->f_lock);
	return 0;
}

static int enlist(struct file *file, struct hsmfs_copytool *copytool)
{
	struct hsmfs_actions *actions = &HSMFS_SB(file_inode(file)->i_sb)->actions;
	struct hsmfs_dir_file *dir = file->private_data;
	int err = -EEXIST;

	mutex_lock(&actions->lock);
	if (!dir->copytool) {
		dir->copytool = copytool;
		copytool->info.id = ++actions->last_copytool;
		list_add_tail(&copytool->link, &actions->copytools);
		err = 0;
	}
	mutex_unlock(&actions->lock);
	return err;
}

int hsmfs_copytool_register(struct file *dir, const struct lustre_kernelcomm *lk,
			    const u32 __user *ids)
{
	const bool has_list = lk->lk_flags & LK_FLG_DATANR;
	const u32 room = has_list ? lk->lk_data_count : hweight32(lk->lk_data_count);
	struct hsmfs_copytool *copytool;
	int err = 0;

	if (room > HSMFS_COPYTOOL_ARCHIVES_MAX)
		return -E2BIG;
	copytool = kzalloc(struct_size(copytool, archive_ids, room), GFP_KERNEL);
	if (!copytool)
		return -ENOMEM;
	kref_init(&copytool->ref);
	copytool->info.pid = task_tgid_nr(current);
	copytool->info.flags = lk->lk_flags & HSMFS_LK_FLG_KEYED;
	if (has_list)
		err = take_id_list(copytool, ids, room);
	else
		take_id_bitmap(copytool, lk->lk_data_count);

	err = err ?: take_pipe(copytool, lk) ?: enlist(dir, copytool);
	if (err)
		hsmfs_copytool_put(copytool);
	else
		hsmfs_channel_announce(&HSMFS_SB(file_inode(dir)->i_sb)->channel,
				       HSMFS_NEWS_COPYTOOLS);
	return err;
}

/* For a copytool that is off the list. */
static void retire(struct hsmfs_sb *sbi, struct hsmfs_copytool *copytool,
		   struct hsmfs_verdict verdict)
{
	hsmfs_channel_announce(&sbi->channel, HSMFS_NEWS_COPYTOOLS);
	hsmfs_actions_abandon(sbi, copytool, verdict);
	hsmfs_message_shutdown(copytool);
	hsmfs_copytool_put(copytool);
}

void hsmfs_copytool_unregister(struct file *file)
{
	struct hsmfs_sb *sbi = HSMFS_SB(file_inode(file)->i_sb);
	struct hsmfs_dir_file *dir = file->private_data;
	struct hsmfs_copytool *copytool;

	mutex_lock(&sbi->actions.lock);
	copytool = dir->copytool;
	dir->copytool = NULL;
	if (copytool)
		list_del_init_careful(&copytool->link);
	mutex_unlock(&sbi->actions.lock);

	if (copytool)
		retire(sbi, copytool, VERDICT(-EPIPE, COPYTOOL_GONE));
}

void hsmfs_copytools_shut_down(struct hsmfs_sb *sbi)
{
	for (;;) {
		struct hsmfs_copytool *copytool;

		mutex_lock(&sbi->actions.lock);
		copytool = list_first_entry_or_null(&sbi->actions.copytools, typeof(*copytool),
						    link);
		if (copytool) {
			kref_get(&copytool->ref);
			list_del_init_careful(&copytool->link);
		}
		mutex_unlock(&sbi->actions.lock);
		if (!copytool)
			return;
		retire(sbi, copytool, VERDICT(-ESHUTDOWN, UNMOUNTING));
	}
}

struct hsmfs_copytool *hsmfs_copytool_find(struct hsmfs_sb *sbi, u64 id)
{
	struct hsmfs_copytool *copytool, *found = NULL;

	mutex_lock(&sbi->actions.lock);
	list_for_each_entry(copytool, &sbi->actions.copytools, link) {
		if (copytool->info.id == id) {
			kref_get(&copytool->ref);
			found = copytool;
			break;
		}
	}
	mutex_unlock(&sbi->actions.lock);
	return found;
}

/* Returns -EMSGSIZE if some did not fit. */
int hsmfs_copytools_list(struct hsmfs_sb *sbi, u64 after, struct sk_buff *skb)
{
	struct hsmfs_copytool *copytool;
	int err = 0;

	mutex_lock(&sbi->actions.lock);
	list_for_each_entry(copytool, &sbi->actions.copytools, link) {
		const size_t ids = copytool->info.archive_count * sizeof(u16);
		void *record;

		if (copytool->info.id <= after)
			continue;
		record = hsmfs_netlink_record(skb, HSMFS_A_COPYTOOL, sizeof(copytool->info) + ids);
		if (!record) {
			err = -EMSGSIZE;
			break;
		}
		memcpy(record, &copytool->info, sizeof(copytool->info));
		memcpy(record + sizeof(copytool->info), copytool->archive_ids, ids);
	}
	mutex_unlock(&sbi->actions.lock);
	return err;
}
