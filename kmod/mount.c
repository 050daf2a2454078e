// SPDX-License-Identifier: GPL-2.0
/* Mounts, remounts and unmounts. One ext4 has one hsmfs superblock, however often it is mounted. */
#include <linux/ctype.h>
#include <linux/file.h>
#include <linux/fs_context.h>
#include <linux/fs_parser.h>
#include <linux/module.h>
#include <linux/namei.h>
#include <linux/sched/task.h>

#include "hsmfs.h"

struct mount_context {
	char fsname[LUSTRE_MAXFSNAME + 1];
	struct path lower;
	bool commit_misses_data;
};

enum {
	OPT_RESTORE,
	OPT_FSNAME
};

static const struct fs_parameter_spec parameters[] = {
	fsparam_string("restore", OPT_RESTORE),
	fsparam_string("fsname", OPT_FSNAME),
	{},
};

/* Without a log of its own, the context sends this to the kernel's. */
static int refuse(struct fs_context *fc, const char *reason, int err)
{
	errorfc(fc, "cannot %s: %s",
		fc->purpose == FS_CONTEXT_FOR_RECONFIGURE ? "remount on this lower filesystem" :
							    "use this lower filesystem",
		reason);
	return err;
}

/* Whether it has only letters, digits, '_' and '-'. */
bool hsmfs_is_word(const char *text, size_t len)
{
	for (size_t i = 0; i < len; i++) {
		if (!(isascii(text[i]) && isalnum(text[i])) && text[i] != '_' && text[i] != '-')
			return false;
	}
	return true;
}

static bool is_fsname(const char *name)
{
	const size_t len = strlen(name);

	return len && len <= LUSTRE_MAXFSNAME && hsmfs_is_word(name, len);
}

static int hsmfs_parse_param(struct fs_context *fc, struct fs_parameter *param)
{
	struct mount_context *context = fc->fs_private;
	struct fs_parse_result result;
	int option = fs_parse(fc, parameters, param, &result);

	switch (option) {
	case OPT_RESTORE:
		if (strcmp(param->string, "open"))
			return invalfc(fc, "restore must be \"open\"");
		return 0;
	case OPT_FSNAME:
		if (!is_fsname(param->string))
			return invalfc(fc, "fsname must be 1 to 8 letters, digits, '_' or '-'");
		strscpy(context->fsname, param->string, sizeof(context->fsname));
		return 0;
	default:
		return option;
	}
}

static int prepare_credentials(struct hsmfs_sb *sbi)
{
	struct cred *restore = prepare_kernel_cred(&init_task);

	if (restore)
		cap_lower(restore->cap_effective, CAP_SYS_RESOURCE);
	sbi->restore_creds = restore;
	sbi->creds = prepare_kernel_cred(&init_task);
	return sbi->creds && restore ? 0 : -ENOMEM;
}

static void free_sbi(struct hsmfs_sb *sbi)
{
	if (!sbi)
		return;
	hsmfs_index_destroy(&sbi->links);
	hsmfs_changelog_destroy(&sbi->changelog);
	/* The files that workers have closed still hold the lower filesystem. */
	flush_delayed_fput();
	hsmfs_actions_destroy(&sbi->actions);
	hsmfs_channel_destroy(&sbi->channel);
	hsmfs_private_close(sbi);
	if (sbi->lower_mnt)
		kern_unmount(sbi->lower_mnt);
	put_cred(sbi->restore_creds);
	put_cred(sbi->creds);
	kfree(sbi);
}

static struct hsmfs_sb *alloc_sbi(const struct mount_context *context)
{
	struct hsmfs_sb *sbi = kzalloc(sizeof(*sbi), GFP_KERNEL);
	struct vfsmount *mnt;
	int err;

	if (!sbi)
		return ERR_PTR(-ENOMEM);
	hsmfs_channel_init(&sbi->channel);
	hsmfs_results_init(&sbi->results);
	hsmfs_throttle_init(&sbi->throttle);
	hsmfs_index_init(&sbi->links);
	hsmfs_waiters_init(&sbi->waiters);
	err = hsmfs_changelog_init(&sbi->changelog) ?: hsmfs_actions_init(&sbi->actions);
	err = err ?: prepare_credentials(sbi);
	mnt = err ? ERR_PTR(err) : clone_private_mount(&context->lower);
	if (IS_ERR(mnt)) {
		free_sbi(sbi);
		return ERR_CAST(mnt);
	}

	/* The upper mount decides when an atime is due. */
	mnt->mnt_flags &= ~(MNT_RELATIME | MNT_NODIRATIME);
	sbi->lower_mnt = mnt;
	sbi->lower_errors_seen = errseq_sample(&mnt->mnt_sb->s_wb_err);
	sbi->commit_misses_data = context->commit_misses_data;
	if (context->fsname[0])
		strscpy(sbi->fsname, context->fsname, sizeof(sbi->fsname));
	else
		snprintf(sbi->fsname, sizeof(sbi->fsname), "%4phN", &mnt->mnt_sb->s_uuid);
	return sbi;
}

static int open_private(struct fs_context *fc, struct hsmfs_sb *sbi)
{
	int err;
	const char *reason = hsmfs_private_open(sbi, !(fc->sb_flags & SB_RDONLY), &err);

	reason = reason ?: hsmfs_changelog_mount(sbi, &err);
	if (!reason)
		return 0;
	hsmfs_private_unpin(sbi);
	return refuse(fc, reason, err);
}

static int fill_super(struct super_block *sb, struct fs_context *fc)
{
	struct hsmfs_sb *sbi = HSMFS_SB(sb);
	struct super_block *lower = hsmfs_lower_sb(sb);
	struct inode *root;
	int err;

	sbi->sb = sb;
	sb->s_magic = HSMFS_SUPER_MAGIC;
	sb->s_op = &hsmfs_super_ops;
	sb->s_d_op = &hsmfs_dentry_ops;
	sb->s_xattr = hsmfs_xattr_handlers;
	sb->s_export_op = &hsmfs_export_ops;
	sb->s_stack_depth = lower->s_stack_depth + 1;
	sb->s_maxbytes = lower->s_maxbytes;
	sb->s_blocksize = lower->s_blocksize;
	sb->s_blocksize_bits = lower->s_blocksize_bits;
	sb->s_time_gran = lower->s_time_gran;
	sb->s_time_min = lower->s_time_min;
	sb->s_time_max = lower->s_time_max;
	sb->s_flags |= lower->s_flags & (SB_POSIXACL | SB_NOSEC | SB_SYNCHRONOUS);
	if (sbi->lower_mnt->mnt_flags & MNT_NOATIME)
		sb->s_flags |= SB_NOATIME;
	super_set_uuid(sb, lower->s_uuid.b, sizeof(lower->s_uuid));

	/* syncfs() passes over a filesystem that has no backing device. */
	err = super_setup_bdi(sb) ?: open_private(fc, sbi);
	if (err)
		return err;
	root = hsmfs_iget(sb, lower->s_root);
	if (IS_ERR(root))
		return PTR_ERR(root);
	sb->s_root = d_make_root(root);
	if (!sb->s_root)
		return -ENOMEM;
	sb->s_flags |= SB_ACTIVE;
	return 0;
}

static int has_same_lower(struct super_block *sb, struct fs_context *fc)
{
	const struct hsmfs_sb *wanted = fc->s_fs_info;

	return hsmfs_lower_sb(sb) == wanted->lower_mnt->mnt_sb;
}

static int check_fsname(struct fs_context *fc, const struct super_block *sb)
{
	const struct mount_context *context = fc->fs_private;

	if (context->fsname[0] && strcmp(context->fsname, HSMFS_SB(sb)->fsname))
		return invalfc(fc, "it is mounted already, with fsname=%s", HSMFS_SB(sb)->fsname);
	return 0;
}

static int share_super(struct super_block *sb, struct fs_context *fc)
{
	if (sb_rdonly(sb) && !(fc->sb_flags & SB_RDONLY))
		return refuse(fc, "it carries a read-only hsmfs already", -EBUSY);
	return check_fsname(fc, sb);
}

static int find_lower(struct fs_context *fc)
{
	struct mount_context *context = fc->fs_private;
	const char *reason;
	int err;

	if (!fc->source)
		return invalfc(fc, "no lower directory is given");
	path_put(&context->lower);
	context->lower = (struct path){};
	err = kern_path(fc->source, LOOKUP_FOLLOW | LOOKUP_DIRECTORY, &context->lower);
	if (err)
		return refuse(fc, "it is not a directory; mount the ext4 and name that", err);
	reason = hsmfs_lower_unfit(&context->lower, &context->commit_misses_data);
	return reason ? refuse(fc, reason, -EINVAL) : 0;
}

static int hsmfs_get_tree(struct fs_context *fc)
{
	struct super_block *sb;
	struct hsmfs_sb *sbi;
	int err = find_lower(fc);

	if (err)
		return err;
	sbi = alloc_sbi(fc->fs_private);
	if (IS_ERR(sbi))
		return refuse(fc, "its mount cannot be cloned", PTR_ERR(sbi));

	/* sget_fc() takes s_fs_info only for a new superblock. */
	free_sbi(fc->s_fs_info);
	fc->s_fs_info = sbi;
	sb = sget_fc(fc, has_same_lower, set_anon_super_fc);
	if (IS_ERR(sb))
		return PTR_ERR(sb);
	err = sb->s_root ? share_super(sb, fc) : fill_super(sb, fc);
	if (err) {
		deactivate_locked_super(sb);
		return err;
	}
	fc->root = dget(sb->s_root);
	return 0;
}

static int hsmfs_reconfigure(struct fs_context *fc)
{
	struct super_block *sb = fc->root->d_sb;
	int err = check_fsname(fc, sb);

	if (err || !((fc->sb_flags ^ sb->s_flags) & fc->sb_flags_mask & SB_RDONLY))
		return err;
	if (sb_rdonly(sb))
		return open_private(fc, HSMFS_SB(sb));
	err = sync_filesystem(sb);
	if (!err)
		hsmfs_private_unpin(HSMFS_SB(sb));
	return err;
}

static void hsmfs_free_context(struct fs_context *fc)
{
	struct mount_context *context = fc->fs_private;

	free_sbi(fc->s_fs_info);
	path_put(&context->lower);
	kfree(context);
}

static const struct fs_context_operations context_ops = {
	.parse_param = hsmfs_parse_param,
	.get_tree = hsmfs_get_tree,
	.reconfigure = hsmfs_reconfigure,
	.free = hsmfs_free_context,
};

static int hsmfs_init_context(struct fs_context *fc)
{
	fc->fs_private = kzalloc(sizeof(struct mount_context), GFP_KERNEL);
	if (!fc->fs_private)
		return -ENOMEM;
	fc->ops = &context_ops;
	return 0;
}

static void hsmfs_kill_sb(struct super_block *sb)
{
	struct hsmfs_sb *sbi = HSMFS_SB(sb);

	/* Clean-up after fenced restores holds inodes. */
	flush_workqueue(sbi->actions.cleanup);
	hsmfs_results_flush(&sbi->results);
	kill_anon_super(sb);
	free_sbi(sbi);
}

struct file_system_type hsmfs_fs_type = {
	.owner = THIS_MODULE,
	.name = "hsmfs",
	.init_fs_context = hsmfs_init_context,
	.parameters = parameters,
	.kill_sb = hsmfs_kill_sb,
};
