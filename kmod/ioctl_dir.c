// SPDX-License-Identifier: GPL-2.0
/* The ioctls of directories, which act on the whole filesystem. */
#include "argument.h"
#include "state.h"

static int get_info(struct file *dir, void __user *arg)
{
	const struct hsmfs_sb *sbi = hsmfs_file_sbi(dir);
	struct hsmfs_info info = { .abi_version = HSMFS_ABI_VERSION };

	if (hsmfs_channel_has_daemon(&sbi->channel))
		info.flags |= HSMFS_INFO_DAEMON;
	if (hsmfs_lower_sb(sbi->sb)->s_writers.frozen != SB_UNFROZEN)
		info.flags |= HSMFS_INFO_FROZEN;
	else if (!sb_rdonly(sbi->sb) && hsmfs_lower_has_failed(sbi->sb))
		info.flags |= HSMFS_INFO_LOWER_FAILED;
	export_uuid(info.uuid, &sbi->sb->s_uuid);
	strscpy(info.fsname, sbi->fsname, sizeof(info.fsname));
	return hsmfs_put(arg, &info, sizeof(info));
}

static int state_get(struct file *dir, void __user *arg)
{
	struct hsmfs_file_state state;
	struct inode *inode;
	int err = hsmfs_get(&state, arg, sizeof(state));

	if (err)
		return err;
	inode = hsmfs_file_by_fid(hsmfs_file_sbi(dir)->sb, &state.fid);
	if (IS_ERR(inode))
		return PTR_ERR(inode);
	err = hsmfs_caller_may(inode, MAY_READ) ? hsmfs_flags_get(inode, &state) : -EACCES;
	iput(inode);
	return err ?: hsmfs_put(arg, &state, sizeof(state));
}

static int change_state(struct file *dir, void __user *arg, bool dry_run)
{
	struct hsmfs_file_state_set set;
	struct inode *inode;
	int err = hsmfs_get(&set, arg, sizeof(set));

	if (err)
		return err;
	inode = hsmfs_file_by_fid(hsmfs_file_sbi(dir)->sb, &set.fid);
	if (IS_ERR(inode))
		return PTR_ERR(inode);
	err = hsmfs_flags_set(dir, inode, &set.change, dry_run);
	iput(inode);
	return err;
}

static int state_set(struct file *dir, void __user *arg)
{
	return change_state(dir, arg, false);
}

static int state_judge(struct file *dir, void __user *arg)
{
	return change_state(dir, arg, true);
}

/* Gives @batch its data, and room for as many items as it may hold. */
static int alloc_batch(struct hsmfs_batch *batch, u32 items_max, const void __user *data)
{
	const struct hsm_request *header = &batch->header;

	if (header->hr_itemcount > items_max || header->hr_data_len > HSMFS_DATA_MAX)
		return -E2BIG;
	batch->data = hsmfs_dup_argument(data, header->hr_data_len);
	if (IS_ERR(batch->data))
		return PTR_ERR(batch->data);
	batch->items = hsmfs_alloc_argument(min_t(u32, header->hr_itemcount, HSMFS_BATCH_MAX) *
					    sizeof(*batch->items));
	if (IS_ERR(batch->items))
		kvfree(batch->data);
	return PTR_ERR_OR_ZERO(batch->items);
}

static void free_batch(struct hsmfs_batch *batch)
{
	kvfree(batch->items);
	kvfree(batch->data);
}

/* @stride is the size of the caller's items, which all begin as Lustre's do. */
static int run_batch(struct hsmfs_batch *batch, const void __user *items, size_t stride)
{
	for (u32 i = 0; i < batch->header.hr_itemcount; i++) {
		struct hsm_user_item item;

		if (hsmfs_get(&item, items + i * stride, sizeof(item)))
			return -EFAULT;
		batch->items[i] = (struct hsmfs_request_item){ .fid = item.hui_fid,
							       .extent = item.hui_extent };
	}
	return hsmfs_request_batch(batch);
}

static int take_request(struct file *dir, void __user *arg, bool dry_run)
{
	struct hsmfs_batch batch = { .dir = dir, .dry_run = dry_run };
	struct hsmfs_request request;
	void __user *items;
	int err = hsmfs_get(&request, arg, sizeof(request));

	if (err)
		return err;
	batch.header = request.header;
	items = u64_to_user_ptr(request.items);
	err = alloc_batch(&batch, HSMFS_BATCH_MAX, u64_to_user_ptr(request.data));
	if (err)
		return err;
	err = run_batch(&batch, items, sizeof(*batch.items));
	if (!err)
		err = hsmfs_put(items, batch.items,
				batch.header.hr_itemcount * sizeof(*batch.items));
	free_batch(&batch);
	return err;
}

static int request(struct file *dir, void __user *arg)
{
	return take_request(dir, arg, false);
}

static int request_judge(struct file *dir, void __user *arg)
{
	return take_request(dir, arg, true);
}

static int lustre_request(struct file *dir, void __user *arg)
{
	const struct hsm_user_item __user *items = arg + sizeof(struct hsm_request);
	struct hsmfs_batch batch = { .dir = dir, .stop_at_error = true };
	int err = hsmfs_get(&batch.header, arg, sizeof(batch.header));
	u32 left = batch.header.hr_itemcount;

	if (!err)
		err = alloc_batch(&batch, HSMFS_REQUEST_ITEMS_MAX, items + left);
	if (err)
		return err;
	do {
		const u32 count = min_t(u32, left, HSMFS_BATCH_MAX);

		batch.header.hr_itemcount = count;
		err = run_batch(&batch, items, sizeof(*items));
		for (u32 i = 0; !err && i < count; i++)
			err = -batch.items[i].error;
		if (!err && fatal_signal_pending(current))
			err = -EINTR;
		items += count;
		left -= count;
		cond_resched();
	} while (!err && left);
	free_batch(&batch);
	return err;
}

static int outcomes(struct file *dir, void __user *arg)
{
	struct hsmfs_outcome *outcomes;
	struct hsmfs_outcomes query;
	size_t size;
	int err = hsmfs_get(&query, arg, sizeof(query));

	if (err)
		return err;
	if (query.reserved)
		return -EINVAL;
	if (query.count > HSMFS_OUTCOMES_MAX)
		return -E2BIG;
	size = query.count * sizeof(*outcomes);
	outcomes = hsmfs_dup_argument(u64_to_user_ptr(query.outcomes), size);
	if (IS_ERR(outcomes))
		return PTR_ERR(outcomes);
	err = hsmfs_query_outcomes(hsmfs_file_sbi(dir), outcomes, query.count);
	if (!err)
		err = hsmfs_put(u64_to_user_ptr(query.outcomes), outcomes, size);
	kvfree(outcomes);
	return err;
}

static int control(struct file *dir, void __user *arg)
{
	struct hsmfs_control control;
	void *buffer;
	ssize_t ret = hsmfs_get(&control, arg, sizeof(control));

	if (ret)
		return ret;
	if (control.message_len > HSMFS_CONTROL_MAX)
		return -E2BIG;
	buffer = hsmfs_alloc_argument(HSMFS_CONTROL_MAX);
	if (IS_ERR(buffer))
		return PTR_ERR(buffer);

	ret = hsmfs_get(buffer, u64_to_user_ptr(control.message), control.message_len);
	if (!ret)
		ret = hsmfs_channel_call(&hsmfs_file_sbi(dir)->channel, HSMFS_EVENT_CONTROL, buffer,
					 control.message_len, buffer,
					 min_t(size_t, control.reply_len, HSMFS_CONTROL_MAX));
	if (ret >= 0) {
		control.reply_len = ret;
		ret = hsmfs_put(u64_to_user_ptr(control.reply), buffer, control.reply_len);
	}
	kvfree(buffer);
	return ret ?: hsmfs_put(arg, &control, sizeof(control));
}

static int copytool_start(struct file *dir, void __user *arg)
{
	struct lustre_kernelcomm lk;
	int err = hsmfs_get(&lk, arg, sizeof(lk));

	if (err)
		return err;
	if (lk.lk_group != KUC_GRP_HSM)
		return -EINVAL;
	if (!(lk.lk_flags & LK_FLG_STOP))
		return hsmfs_copytool_register(dir, &lk, arg + sizeof(lk));
	hsmfs_copytool_unregister(dir);
	return 0;
}

static int copy_start(struct file *dir, void __user *arg)
{
	struct hsm_copy copy;
	int err = hsmfs_get(&copy, arg, sizeof(copy)) ?:
							hsmfs_copy_start(hsmfs_file_sbi(dir), &copy);

	return err ?: hsmfs_put(arg, &copy, sizeof(copy));
}

static int copy_progress(struct file *dir, void __user *arg)
{
	struct hsm_progress progress;

	return hsmfs_get(&progress, arg, sizeof(progress)) ?:
		       hsmfs_copy_progress(hsmfs_file_sbi(dir), &progress);
}

static int copy_end(struct file *dir, void __user *arg)
{
	struct hsm_progress progress = {};
	struct hsm_copy copy;
	int err = hsmfs_get(&copy, arg, sizeof(copy));

	if (err)
		return err;
	progress.hp_fid = copy.hc_hai.hai_fid;
	progress.hp_cookie = copy.hc_hai.hai_cookie;
	progress.hp_flags = copy.hc_flags | HP_FLAG_COMPLETED;
	progress.hp_errval = copy.hc_errval;
	return hsmfs_copy_progress(hsmfs_file_sbi(dir), &progress);
}

static int action_info(struct file *dir, void __user *arg)
{
	struct hsmfs_action_info info;
	int err = hsmfs_get(&info, arg, sizeof(info)) ?:
							hsmfs_copy_info(hsmfs_file_sbi(dir), &info);

	return err ?: hsmfs_put(arg, &info, sizeof(info));
}

static int action_open(struct file *dir, void __user *arg)
{
	u64 cookie;

	return hsmfs_get(&cookie, arg, sizeof(cookie)) ?: hsmfs_action_open(dir, cookie);
}

static int action_note(struct file *dir, void __user *arg)
{
	struct hsmfs_action_note note;

	return hsmfs_get(&note, arg, sizeof(note)) ?: hsmfs_copy_note(hsmfs_file_sbi(dir), &note);
}

static int get_dropped_header(struct hsmfs_dropped_keys *header, const void __user *arg)
{
	if (hsmfs_get(header, arg, sizeof(*header)))
		return -EFAULT;
	if (header->reserved)
		return -EINVAL;
	return header->count > HSMFS_BATCH_MAX ? -E2BIG : 0;
}

static int dropped_list(struct file *dir, void __user *arg)
{
	struct hsmfs_dropped_keys header;
	struct hsmfs_dropped_key *keys;
	int ret = get_dropped_header(&header, arg);

	if (ret)
		return ret;
	keys = hsmfs_alloc_argument(header.count * sizeof(*keys));
	if (IS_ERR(keys))
		return PTR_ERR(keys);
	ret = hsmfs_dropped_list(hsmfs_file_sbi(dir), &header.cursor, keys, header.count);
	if (ret >= 0) {
		header.count = ret;
		ret = hsmfs_put(u64_to_user_ptr(header.keys), keys, header.count * sizeof(*keys));
	}
	kvfree(keys);
	return ret ?: hsmfs_put(arg, &header, sizeof(header));
}

static int dropped_forget(struct file *dir, void __user *arg)
{
	struct hsmfs_dropped_keys header;
	struct hsmfs_dropped_key *keys;
	int err = get_dropped_header(&header, arg);

	if (err)
		return err;
	keys = hsmfs_dup_argument(u64_to_user_ptr(header.keys), header.count * sizeof(*keys));
	if (IS_ERR(keys))
		return PTR_ERR(keys);
	err = hsmfs_dropped_forget(hsmfs_file_sbi(dir), keys, header.count);
	kvfree(keys);
	return err;
}

static int fid_to_target(struct file *dir, void __user *arg)
{
	struct inode *inode;
	struct lu_fid fid;

	if (hsmfs_get(&fid, arg, sizeof(fid)))
		return -EFAULT;
	inode = hsmfs_inode_by_fid(file_inode(dir)->i_sb, &fid, hsmfs_caller_is_admin());
	if (IS_ERR(inode))
		return PTR_ERR(inode);
	iput(inode);
	return 0;
}

static int with_reader(struct file *dir, void __user *arg,
		       int (*run)(struct hsmfs_sb *sbi, struct hsmfs_changelog_reader *reader))
{
	struct hsmfs_changelog_reader reader;
	int err = hsmfs_get(&reader, arg, sizeof(reader)) ?: run(hsmfs_file_sbi(dir), &reader);

	return err ?: hsmfs_put(arg, &reader, sizeof(reader));
}

static int changelog_register(struct file *dir, void __user *arg)
{
	return with_reader(dir, arg, hsmfs_changelog_register);
}

static int changelog_deregister(struct file *dir, void __user *arg)
{
	return with_reader(dir, arg, hsmfs_changelog_deregister);
}

static int changelog_clear(struct file *dir, void __user *arg)
{
	return with_reader(dir, arg, hsmfs_changelog_clear);
}

static int changelog_configure(struct file *dir, void __user *arg)
{
	struct hsmfs_changelog_settings settings;

	return hsmfs_get(&settings, arg, sizeof(settings)) ?:
		       hsmfs_changelog_configure(hsmfs_file_sbi(dir), &settings);
}

static int changelog_info(struct file *dir, void __user *arg)
{
	struct hsmfs_changelog_info *info = hsmfs_alloc_argument(sizeof(*info));
	int err;

	if (IS_ERR(info))
		return PTR_ERR(info);
	err = hsmfs_changelog_info(hsmfs_file_sbi(dir), info) ?:
								hsmfs_put(arg, info, sizeof(*info));
	kvfree(info);
	return err;
}

static int changelog_open(struct file *dir, void __user *arg)
{
	struct hsmfs_changelog_open wanted;

	return hsmfs_get(&wanted, arg, sizeof(wanted)) ?: hsmfs_changelog_open(dir, &wanted);
}

enum caller {
	ANYONE,
	ADMIN
};

static const struct {
	unsigned int cmd;
	enum caller caller;
	int (*run)(struct file *dir, void __user *arg);
} dir_ioctls[] = {
	{ HSMFS_IOC_INFO, ANYONE, get_info },
	{ HSMFS_IOC_STATE_GET, ANYONE, state_get },
	{ HSMFS_IOC_STATE_SET, ANYONE, state_set },
	{ HSMFS_IOC_REQUEST, ANYONE, request },
	{ HSMFS_IOC_STATE_JUDGE, ANYONE, state_judge },
	{ HSMFS_IOC_REQUEST_JUDGE, ANYONE, request_judge },
	{ HSMFS_IOC_OUTCOMES, ANYONE, outcomes },
	{ HSMFS_IOC_WAITERS, ANYONE, hsmfs_ioctl_waiters },
	{ LL_IOC_HSM_REQUEST, ANYONE, lustre_request },
	{ LL_IOC_FID2MDTIDX, ANYONE, fid_to_target },
	{ LL_IOC_HSM_CT_START, ADMIN, copytool_start },
	{ LL_IOC_HSM_COPY_START, ADMIN, copy_start },
	{ LL_IOC_HSM_PROGRESS, ADMIN, copy_progress },
	{ LL_IOC_HSM_COPY_END, ADMIN, copy_end },
	{ HSMFS_IOC_ACTION_INFO, ADMIN, action_info },
	{ HSMFS_IOC_ACTION_OPEN, ADMIN, action_open },
	{ HSMFS_IOC_ACTION_NOTE, ADMIN, action_note },
	{ HSMFS_IOC_CONTROL, ADMIN, control },
	{ HSMFS_IOC_DROPPED_LIST, ADMIN, dropped_list },
	{ HSMFS_IOC_DROPPED_FORGET, ADMIN, dropped_forget },
	{ HSMFS_IOC_CHANGELOG_REGISTER, ADMIN, changelog_register },
	{ HSMFS_IOC_CHANGELOG_DEREGISTER, ADMIN, changelog_deregister },
	{ HSMFS_IOC_CHANGELOG_CLEAR, ADMIN, changelog_clear },
	{ HSMFS_IOC_CHANGELOG_CONFIGURE, ADMIN, changelog_configure },
	{ HSMFS_IOC_CHANGELOG_INFO, ADMIN, changelog_info },
	{ HSMFS_IOC_CHANGELOG_OPEN, ADMIN, changelog_open },
};

long hsmfs_dir_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	const struct hsmfs_dir_file *dir = file->private_data;

	for (size_t i = 0; i < ARRAY_SIZE(dir_ioctls); i++) {
		if (dir_ioctls[i].cmd != cmd)
			continue;
		if (dir_ioctls[i].caller == ADMIN && !capable(CAP_SYS_ADMIN))
			return -EPERM;
		return dir_ioctls[i].run(file, (void __user *)arg);
	}
	if (cmd == IOC_MDC_GETFILESTRIPE || cmd == IOC_MDC_GETFILEINFO_V1 ||
	    cmd == IOC_MDC_GETFILEINFO_V2)
		return hsmfs_ioctl_describe_child(file, cmd, (void __user *)arg);
	return hsmfs_common_ioctl(file, dir->lower, cmd, arg);
}
