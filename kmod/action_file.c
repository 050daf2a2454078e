// SPDX-License-Identifier: GPL-2.0
/*
 * The descriptor through which a copytool moves data. It has a nameless inode of
 * its own, so it passes no gate, counts as no open, breaks no lease, and can be
 * revoked. For a restore it plays the part of Lustre's volatile file.
 */
#include <linux/file.h>
#include <linux/uaccess.h>
#include <linux/uio.h>

#include "state.h"

static const struct inode_operations action_iops;

bool hsmfs_is_action_inode(const struct inode *inode)
{
	return inode->i_op == &action_iops;
}

static struct hsmfs_action *action_of(const struct inode *inode)
{
	return inode->i_private;
}

static bool restores(const struct hsmfs_action *action)
{
	return action->order.action == HSMA_RESTORE;
}

static loff_t shown_size(const struct hsmfs_action *action)
{
	return restores(action) ? atomic64_read(&action->reached) : action->size;
}

/* Returns the lower file with io_lock held shared, or NULL once the action is sealed. */
static struct file *io_begin(struct hsmfs_action *action)
{
	down_read(&action->io_lock);
	if (action->lower)
		return action->lower;
	up_read(&action->io_lock);
	return NULL;
}

static void io_end(struct hsmfs_action *action)
{
	up_read(&action->io_lock);
}

bool hsmfs_action_must_abort(struct hsmfs_action *action)
{
	struct inode *inode;
	bool spoilt;

	if (!(action->order.flags & HSMFS_DISPATCH_ABORT_ON_WRITE))
		return false;
	inode = hsmfs_action_inode(action);
	spoilt = inode && hsmfs_action_is_spoilt(action, inode);
	iput(inode);
	return spoilt;
}

static ssize_t read_step(struct hsmfs_action *action, loff_t *pos, struct iov_iter *to)
{
	struct kiocb iocb;
	struct file *lower;
	ssize_t ret;

	if (hsmfs_action_must_abort(action))
		return -EBUSY;
	lower = io_begin(action);
	if (!lower)
		return -ECANCELED;
	init_sync_kiocb(&iocb, lower);
	iocb.ki_pos = *pos;
	pagefault_disable();
	ret = lower->f_op->read_iter(&iocb, to);
	pagefault_enable();
	*pos = iocb.ki_pos;
	io_end(action);
	return ret;
}

static void reach(struct hsmfs_action *action, s64 size)
{
	s64 old = atomic64_read(&action->reached);

	while (old < size && !atomic64_try_cmpxchg(&action->reached, &old, size))
		;
}

static ssize_t write_step(struct hsmfs_action *action, loff_t *pos, struct iov_iter *from)
{
	ssize_t ret = hsmfs_lower_write_begin(action->sbi->sb, false);
	const struct cred *old;
	struct kiocb iocb;
	struct file *lower;

	if (ret)
		return ret;
	lower = io_begin(action);
	if (!lower) {
		hsmfs_lower_write_end(action->sbi->sb);
		return -ECANCELED;
	}

	init_sync_kiocb(&iocb, lower);
	iocb.ki_pos = *pos;
	old = override_creds(action->sbi->restore_creds);
	pagefault_disable();
	ret = lower->f_op->write_iter(&iocb, from);
	pagefault_enable();
	revert_creds(old);
	*pos = iocb.ki_pos;
	if (ret > 0)
		reach(action, *pos);

	io_end(action);
	hsmfs_lower_write_end(action->sbi->sb);
	return ret;
}

/*
 * A fault in the copytool's buffer may never end, as in a mapping of a dead NFS
 * archive. So faults are taken here, where no fence has to wait for them.
 */
static ssize_t move_step(struct hsmfs_action *action, loff_t *pos, struct iov_iter *iter)
{
	const bool writes = iov_iter_rw(iter) == WRITE;
	const size_t size = iov_iter_count(iter);

	for (;;) {
		ssize_t ret;

		hsmfs_action_hold_clock(action);
		ret = writes ? write_step(action, pos, iter) : read_step(action, pos, iter);
		hsmfs_action_release_clock(action);
		if (ret != -EFAULT || fatal_signal_pending(current))
			return ret;
		if (writes ? fault_in_iov_iter_readable(iter, size) :
			     fault_in_iov_iter_writeable(iter, size))
			return -EFAULT;
	}
}

/* Moves data up to @end, in steps between which the action can be slowed or sealed. */
static ssize_t move_data(struct kiocb *iocb, struct iov_iter *iter, loff_t end)
{
	struct hsmfs_action *action = action_of(file_inode(iocb->ki_filp));
	struct hsmfs_throttle *throttle = &action->sbi->throttle;
	ssize_t done = 0, ret = READ_ONCE(action->sealed) ? -ECANCELED : 0;

	while (!ret && iov_iter_count(iter) && iocb->ki_pos < end) {
		const size_t step = min3(iov_iter_count(iter), hsmfs_throttle_step(throttle),
					 (size_t)(end - iocb->ki_pos));
		const size_t rest = iov_iter_count(iter) - step;

		hsmfs_action_hold_clock(action);
		ret = hsmfs_throttle_wait(throttle, step, &action->sealed);
		hsmfs_action_release_clock(action);
		if (ret)
			break;
		iov_iter_truncate(iter, step);
		ret = move_step(action, &iocb->ki_pos, iter);
		iov_iter_reexpand(iter, iov_iter_count(iter) + rest);
		if (ret <= 0)
			break;
		done += ret;
		ret = fatal_signal_pending(current) ? -EINTR : 0;
	}
	return done ?: ret;
}

static ssize_t action_read_iter(struct kiocb *iocb, struct iov_iter *to)
{
	return move_data(iocb, to, shown_size(action_of(file_inode(iocb->ki_filp))));
}

static ssize_t action_write_iter(struct kiocb *iocb, struct iov_iter *from)
{
	const struct hsmfs_action *action = action_of(file_inode(iocb->ki_filp));

	if (iocb->ki_flags & IOCB_APPEND)
		return -EINVAL;
	if (iov_iter_count(from) && iocb->ki_pos + iov_iter_count(from) > action->size)
		return -EFBIG;
	return move_data(iocb, from, action->size);
}

/* ext4 can take data for a hole if its write-back ends during the search, so ask twice. */
static loff_t seek_lower(struct file *lower, loff_t offset, int whence)
{
	const loff_t found = vfs_llseek(lower, offset, whence);

	if (whence != SEEK_DATA || found == offset || offset >= i_size_read(file_inode(lower)))
		return found;
	return file_write_and_wait(lower) ?: vfs_llseek(lower, offset, whence);
}

static loff_t action_llseek(struct file *file, loff_t offset, int whence)
{
	struct hsmfs_action *action = action_of(file_inode(file));
	const loff_t max = file_inode(file)->i_sb->s_maxbytes;
	struct file *lower;

	if (restores(action) || (whence != SEEK_DATA && whence != SEEK_HOLE))
		return generic_file_llseek_size(file, offset, whence, max, shown_size(action));

	lower = io_begin(action);
	if (!lower)
		return -ECANCELED;
	offset = seek_lower(lower, offset, whence);
	io_end(action);
	return offset < 0 ? offset : vfs_setpos(file, offset, max);
}

/* The end of the action makes the data durable. */
static int action_fsync(struct file *file, loff_t start, loff_t end, int datasync)
{
	return READ_ONCE(action_of(file_inode(file))->sealed) ? -ECANCELED : 0;
}

/* Through .lustre/fid or /proc. */
static int action_reopen(struct inode *inode, struct file *file)
{
	if ((file->f_mode & FMODE_WRITE) && !restores(action_of(inode)))
		return -EACCES;
	return READ_ONCE(action_of(inode)->sealed) ? -ECANCELED : 0;
}

static long action_ioctl(struct file *file, unsigned int cmd, unsigned long value)
{
	struct inode *inode = hsmfs_action_inode(action_of(file_inode(file)));
	void __user *arg = (void __user *)value;
	long ret;

	if (!inode)
		return -ECANCELED;
	ret = hsmfs_query_ioctl(inode, cmd, arg);
	iput(inode);
	return ret == -ENOIOCTLCMD ? hsmfs_identity_ioctl(file, cmd, arg) : ret;
}

static const struct file_operations action_fops = {
	.open = action_reopen,
	.llseek = action_llseek,
	.read_iter = action_read_iter,
	.write_iter = action_write_iter,
	.fsync = action_fsync,
	.unlocked_ioctl = action_ioctl,
};

static int action_getattr(struct mnt_idmap *idmap, const struct path *path, struct kstat *stat,
			  u32 mask, unsigned int flags)
{
	struct hsmfs_action *action = action_of(d_inode(path->dentry));
	struct inode *inode = hsmfs_action_inode(action);
	int err;

	if (!inode)
		return -ECANCELED;
	err = hsmfs_stat(inode, stat, mask, flags);
	stat->size = shown_size(action);
	iput(inode);
	return err;
}

/* A restore may grow its file. The attributes are the real file's, and stay as they are. */
static int action_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr)
{
	struct hsmfs_action *action = action_of(d_inode(dentry));

	if (!restores(action))
		return -EPERM;
	if (READ_ONCE(action->sealed))
		return -ECANCELED;
	if (!(attr->ia_valid & ATTR_SIZE))
		return 0;
	if (attr->ia_size > action->size)
		return -EFBIG;
	if (attr->ia_size < shown_size(action))
		return -EINVAL;
	reach(action, attr->ia_size);
	return 0;
}

static const struct inode_operations action_iops = {
	.getattr = action_getattr,
	.setattr = action_setattr,
	.listxattr = hsmfs_listxattr,
	.get_inode_acl = hsmfs_get_acl,
};

void hsmfs_action_inode_evict(struct inode *inode)
{
	hsmfs_action_put(action_of(inode));
}

static struct inode *alloc_action_inode(struct hsmfs_action *action, const struct inode *real)
{
	struct inode *inode = new_inode(real->i_sb);

	if (!inode)
		return ERR_PTR(-ENOMEM);
	HSMFS_I(inode)->lower = dget(hsmfs_lower_dentry(real));
	inode->i_ino = real->i_ino;
	inode->i_generation = real->i_generation;
	inode->i_mode = S_IFREG | 0600;
	inode->i_flags = S_NOATIME | S_NOCMTIME;
	inode->i_op = &action_iops;
	inode->i_fop = &action_fops;
	kref_get(&action->ref);
	inode->i_private = action;
	return inode;
}

static struct inode *new_action_inode(struct hsmfs_action *action)
{
	struct inode *real = hsmfs_action_inode(action), *inode = ERR_PTR(-EINVAL);

	if (!real)
		return ERR_PTR(READ_ONCE(action->sealed) ? -ECANCELED : -EINVAL);
	if (io_begin(action)) {
		io_end(action);
		inode = alloc_action_inode(action, real);
	}
	iput(real);
	return inode;
}

/* A restore's is made of its cookie. The others work on the file itself. */
struct lu_fid hsmfs_action_data_fid(const struct hsmfs_action *action)
{
	if (!restores(action))
		return action->order.fid;
	return (struct lu_fid){ .f_seq = HSMFS_FID_SEQ_RESTORE +
					 upper_32_bits(action->order.cookie),
				.f_oid = lower_32_bits(action->order.cookie) };
}

/* Returns NULL unless a restore with that data FID is under way. */
struct inode *hsmfs_action_by_data_fid(struct super_block *sb, const struct lu_fid *fid)
{
	const u64 high = fid->f_seq - HSMFS_FID_SEQ_RESTORE;
	struct hsmfs_action *action;
	struct inode *inode;

	action = high <= U32_MAX ? hsmfs_action_find(HSMFS_SB(sb), high << 32 | fid->f_oid) : NULL;
	if (!action)
		return NULL;
	inode = restores(action) ? new_action_inode(action) : NULL;
	hsmfs_action_put(action);
	return IS_ERR(inode) && PTR_ERR(inode) != -ENOMEM ? NULL : inode;
}

static struct file *open_action(struct vfsmount *mnt, struct hsmfs_action *action)
{
	const int flags = (restores(action) ? O_RDWR : O_RDONLY) | O_LARGEFILE;
	struct inode *inode = new_action_inode(action);
	struct file *file;

	if (IS_ERR(inode))
		return ERR_CAST(inode);
	file = alloc_file_pseudo(inode, mnt, "[hsmfs action]", flags, &action_fops);
	if (IS_ERR(file))
		iput(inode);
	else
		file->f_mode |= FMODE_LSEEK | FMODE_PREAD | FMODE_PWRITE;
	return file;
}

/* Returns a descriptor. */
int hsmfs_action_open(struct file *dir, u64 cookie)
{
	struct hsmfs_action *action = hsmfs_action_find(HSMFS_SB(file_inode(dir)->i_sb), cookie);
	struct file *file;
	int fd;

	if (!action)
		return -ENOENT;
	file = open_action(dir->f_path.mnt, action);
	hsmfs_action_put(action);
	if (IS_ERR(file))
		return PTR_ERR(file);

	fd = get_unused_fd_flags(O_CLOEXEC);
	if (fd < 0)
		fput(file);
	else
		fd_install(fd, file);
	return fd;
}
