// SPDX-License-Identifier: GPL-2.0
/* Open regular files. Each has a lower file of its own, and ext4's page cache is the only one. */
#include <linux/compat.h>
#include <linux/fadvise.h>
#include <linux/file.h>
#include <linux/mm.h>

#include "changes.h"
#include "locks.h"
#include "state.h"

/* O_APPEND and O_DIRECT can change later, and travel with each kiocb instead. */
#define LOWER_OPEN_FLAGS (O_ACCMODE | O_SYNC | O_DSYNC | O_LARGEFILE)

/* ext4 leaves the atime to us, so that the upper mount's options apply. */
void hsmfs_file_accessed(struct file *file)
{
	struct inode *inode = file_inode(file);
	const struct inode *lower = file_inode(hsmfs_lower_file(file));
	const struct timespec64 ctime = inode_get_ctime(inode),
				lower_ctime = inode_get_ctime(lower);

	/* relatime compares with times that writes have moved below only. */
	if (unlikely(!timespec64_equal(&ctime, &lower_ctime)))
		hsmfs_copy_attributes(inode);
	file_accessed(file);
}

static struct file *open_lower(struct inode *inode, struct file *file)
{
	const struct cred *creds = HSMFS_SB(inode->i_sb)->creds, *old;
	const struct path path = hsmfs_lower_path(inode);
	int flags = (file->f_flags & LOWER_OPEN_FLAGS) | O_NOATIME | __FMODE_NONOTIFY;
	struct file *lower;

	if (IS_APPEND(inode))
		flags |= O_APPEND;
	/* With the caller's credentials, a security module would judge the hidden lower path. */
	old = override_creds(creds);
	lower = hsmfs_compat_open_backing(file, flags, &path, creds);
	revert_creds(old);
	return lower;
}

static bool open_waits(const struct file *file)
{
	return !(file->f_flags & (O_NONBLOCK | O_TRUNC)) &&
	       !hsmfs_is_named_by_fid(file_dentry(file));
}

static int hsmfs_open(struct inode *inode, struct file *file)
{
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct file *lower;
	int err = 0;

	atomic_inc(&hi->opens);
	/* Pairs with hsmfs_gate_set() in a release, and with take_lease(). */
	smp_mb__after_atomic();
	if (hsmfs_has_locks(inode))
		hsmfs_lease_break(inode, file);
	if (unlikely(hsmfs_is_offline(inode)) && open_waits(file))
		err = hsmfs_wait_resident(inode,
					  file->f_flags & __FMODE_EXEC ? HSMFS_WAIT_EXEC :
									 HSMFS_WAIT_OPEN,
					  false);

	lower = err ? ERR_PTR(err) : open_lower(inode, file);
	if (IS_ERR(lower)) {
		atomic_dec(&hi->opens);
		return PTR_ERR(lower);
	}
	file->private_data = lower;
	file->f_mode |= lower->f_mode & (FMODE_CAN_ODIRECT | FMODE_NOWAIT);
	if (hsmfs_is_logging(inode->i_sb))
		hsmfs_log_open(file);
	return 0;
}

static int hsmfs_release(struct inode *inode, struct file *file)
{
	if (hsmfs_has_locks(inode))
		hsmfs_locks_release(file);
	if (hsmfs_is_logging(inode->i_sb))
		hsmfs_log_close(file);
	fput(hsmfs_lower_file(file));
	/* Pairs with hsmfs_is_in_use(). */
	smp_mb__before_atomic();
	atomic_dec(&HSMFS_I(inode)->opens);
	return 0;
}

static loff_t hsmfs_llseek(struct file *file, loff_t offset, int whence)
{
	struct inode *inode = file_inode(file);
	struct file *lower = hsmfs_lower_file(file);

	/* To the generic code a file is all data, which is the safe answer for an offline one. */
	if ((whence != SEEK_DATA && whence != SEEK_HOLE) || hsmfs_is_offline(inode))
		return generic_file_llseek_size(file, offset, whence, inode->i_sb->s_maxbytes,
						i_size_read(file_inode(lower)));

	offset = vfs_llseek(lower, offset, whence);
	return offset < 0 ? offset : vfs_setpos(file, offset, inode->i_sb->s_maxbytes);
}

/*
 * The mapping becomes ext4's and we hear no more of it. So the data must be
 * there now, and the file dirty if mprotect() could ever allow a store.
 */
static int hsmfs_mmap(struct file *file, struct vm_area_struct *vma)
{
	const bool writable = (vma->vm_flags & VM_SHARED) && (vma->vm_flags & VM_MAYWRITE);
	struct inode *inode = file_inode(file);
	int err;

	/* Waiting would hold mmap_lock. */
	if (hsmfs_has_locks(inode) && hsmfs_group_excludes(inode, file))
		return -EAGAIN;
	err = writable ? hsmfs_change_begin(inode, HSMFS_CHANGE_MMAP) :
			 hsmfs_read_begin(inode, HSMFS_WAIT_MMAP, false);
	if (err)
		return err;
	err = hsmfs_compat_mmap_backing(hsmfs_lower_file(file), vma);
	if (writable)
		hsmfs_change_end(inode);
	hsmfs_file_accessed(file);
	return err;
}

static int hsmfs_fsync(struct file *file, loff_t start, loff_t end, int datasync)
{
	return vfs_fsync_range(hsmfs_lower_file(file), start, end, datasync);
}

static int hsmfs_fadvise(struct file *file, loff_t offset, loff_t len, int advice)
{
	/* Reading ahead would only fill the cache with zeros. */
	if (advice == POSIX_FADV_WILLNEED && hsmfs_is_offline(file_inode(file)))
		return 0;
	return vfs_fadvise(hsmfs_lower_file(file), offset, len, advice);
}

/* Locks and leases need nothing here. With no ->copy_file_range, the VFS splices. */
const struct file_operations hsmfs_file_fops = { .open = hsmfs_open,
						 .release = hsmfs_release,
						 .llseek = hsmfs_llseek,
						 .read_iter = hsmfs_read_iter,
						 .write_iter = hsmfs_write_iter,
						 .splice_read = hsmfs_splice_read,
						 .splice_write = hsmfs_splice_write,
						 .fallocate = hsmfs_fallocate,
						 .mmap = hsmfs_mmap,
						 .fsync = hsmfs_fsync,
						 .fadvise = hsmfs_fadvise,
						 .unlocked_ioctl = hsmfs_file_ioctl,
						 .compat_ioctl = compat_ptr_ioctl,
						 HSMFS_FILE_FLAGS };
