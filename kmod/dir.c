// SPDX-License-Identifier: GPL-2.0
/* Open directories. */
#include <linux/compat.h>
#include <linux/file.h>

#include "hsmfs.h"

#define HASH_MODES (FMODE_32BITHASH | FMODE_64BITHASH)

static struct file *lower_dir(struct file *file)
{
	const struct hsmfs_dir_file *dir = file->private_data;

	/* The NFS server sets these after it opens a directory. */
	if (unlikely(file->f_mode & HASH_MODES))
		dir->lower->f_mode |= file->f_mode & HASH_MODES;
	return dir->lower;
}

int hsmfs_dir_open(struct inode *inode, struct file *file)
{
	struct hsmfs_dir_file *dir = kzalloc(sizeof(*dir), GFP_KERNEL_ACCOUNT);
	struct file *lower;

	if (!dir)
		return -ENOMEM;
	lower = hsmfs_lower_open(inode, O_RDONLY | O_DIRECTORY);
	if (IS_ERR(lower)) {
		kfree(dir);
		return PTR_ERR(lower);
	}
	dir->lower = lower;
	file->private_data = dir;
	return 0;
}

int hsmfs_dir_release(struct inode *inode, struct file *file)
{
	struct hsmfs_dir_file *dir = file->private_data;

	if (dir->copytool)
		hsmfs_copytool_unregister(file);
	fput(dir->lower);
	kfree(dir);
	return 0;
}

struct root_filter {
	struct dir_context ctx;
	struct dir_context *caller;
};

static bool emit_unless_private(struct dir_context *ctx, const char *name, int len, loff_t offset,
				u64 ino, unsigned int type)
{
	struct dir_context *caller = container_of(ctx, struct root_filter, ctx)->caller;

	if (hsmfs_is_private_name(name, len))
		return true;
	caller->pos = ctx->pos;
	return caller->actor(caller, name, len, offset, ino, type);
}

static int hsmfs_iterate(struct file *file, struct dir_context *ctx)
{
	struct root_filter filter = { .ctx = { .actor = emit_unless_private, .pos = ctx->pos },
				      .caller = ctx };
	int err;

	if (file_inode(file)->i_ino != HSMFS_ROOT_INO)
		return hsmfs_lower_iterate(lower_dir(file), ctx);
	err = hsmfs_lower_iterate(lower_dir(file), &filter.ctx);
	ctx->pos = filter.ctx.pos;
	return err;
}

static loff_t hsmfs_dir_llseek(struct file *file, loff_t offset, int whence)
{
	offset = vfs_llseek(lower_dir(file), offset, whence);
	if (offset >= 0)
		file->f_pos = offset;
	return offset;
}

static int hsmfs_dir_fsync(struct file *file, loff_t start, loff_t end, int datasync)
{
	return vfs_fsync_range(lower_dir(file), start, end, datasync);
}

const struct file_operations hsmfs_dir_fops = {
	.open = hsmfs_dir_open,
	.release = hsmfs_dir_release,
	.read = generic_read_dir,
	.iterate_shared = hsmfs_iterate,
	.llseek = hsmfs_dir_llseek,
	.fsync = hsmfs_dir_fsync,
	.unlocked_ioctl = hsmfs_dir_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
