// SPDX-License-Identifier: GPL-2.0
/*
 * Reads and writes: pass the gate, then call ext4 directly. The VFS has made its
 * checks and will send its events on the upper file.
 */
#include <linux/uio.h>

#include "locks.h"
#include "state.h"

struct async_io {
	struct kiocb lower;
	struct kiocb *upper;
	refcount_t refs; /* the submitter's and the completion's */
};

/* The upper size serves FIONREAD and copy_file_range(). A write may also clear setuid. */
static void copy_size_and_mode(struct inode *inode, const struct inode *lower)
{
	if (i_size_read(inode) != i_size_read(lower) || inode->i_mode != lower->i_mode)
		hsmfs_copy_attributes(inode);
}

static __always_inline int read_begin(struct file *file, bool nowait)
{
	struct inode *inode = file_inode(file);
	int err = hsmfs_read_begin(inode, HSMFS_WAIT_READ, nowait);

	return !err && hsmfs_has_locks(inode) ?
		       hsmfs_group_wait(inode, file, HSMFS_WAIT_READ, nowait) :
		       err;
}

/* Takes over a change that has begun. A group waits for those, so look for one only now. */
static int pass_group(struct file *file, enum hsmfs_change_context context)
{
	struct inode *inode = file_inode(file);
	int err = 0;

	while (!err && hsmfs_group_excludes(inode, file)) {
		hsmfs_change_end(inode);
		err = hsmfs_group_wait(inode, file, HSMFS_WAIT_WRITE, context == HSMFS_CHANGE_NOWAIT) ?:
			      hsmfs_change_begin(inode, context);
	}
	return err;
}

static __always_inline int write_begin(struct file *file, bool nowait)
{
	const enum hsmfs_change_context context = nowait ? HSMFS_CHANGE_NOWAIT : HSMFS_CHANGE_WAIT;
	struct inode *inode = file_inode(file);
	int err = hsmfs_change_begin(inode, context);

	if (!err && hsmfs_has_locks(inode))
		err = pass_group(file, context);
	if (err)
		return err;
	err = hsmfs_lower_write_begin(inode->i_sb, nowait);
	if (err)
		hsmfs_change_end(inode);
	return err;
}

static __always_inline void write_end(struct inode *inode, const struct inode *lower)
{
	sb_end_write(lower->i_sb);
	copy_size_and_mode(inode, lower);
	hsmfs_change_end(inode);
}

static void put_async_io(struct async_io *io)
{
	if (refcount_dec_and_test(&io->refs))
		kfree(io);
}

/* May run in interrupt context. */
static struct kiocb *end_async_io(struct async_io *io)
{
	struct kiocb *upper = io->upper;

	if (io->lower.ki_flags & IOCB_WRITE) {
		kiocb_end_write(&io->lower);
		hsmfs_change_end(file_inode(upper->ki_filp));
	}
	upper->ki_pos = io->lower.ki_pos;
	put_async_io(io);
	return upper;
}

static void complete_async_io(struct kiocb *iocb, long result)
{
	struct kiocb *upper = end_async_io(container_of(iocb, struct async_io, lower));

	upper->ki_complete(upper, result);
}

static struct async_io *alloc_async_io(struct kiocb *iocb, bool write)
{
	struct async_io *io = kmalloc(sizeof(*io), GFP_KERNEL_ACCOUNT);

	if (!io)
		return NULL;
	kiocb_clone(&io->lower, iocb, hsmfs_lower_file(iocb->ki_filp));
	io->lower.ki_complete = complete_async_io;
	io->lower.ki_flags &= ~(IOCB_DIO_CALLER_COMP | IOCB_WRITE);
	if (write)
		io->lower.ki_flags |= IOCB_WRITE;
	io->upper = iocb;
	refcount_set(&io->refs, 2);
	return io;
}

static ssize_t submitted(struct async_io *io, ssize_t result)
{
	if (result != -EIOCBQUEUED)
		end_async_io(io);
	put_async_io(io);
	return result;
}

/* ext4 completes nothing but direct I/O later. */
static bool is_async(struct kiocb *iocb)
{
	return !is_sync_kiocb(iocb) && (iocb->ki_flags & IOCB_DIRECT);
}

static ssize_t read_async(struct kiocb *iocb, struct iov_iter *to)
{
	struct async_io *io = alloc_async_io(iocb, false);

	if (!io)
		return -ENOMEM;
	return submitted(io, io->lower.ki_filp->f_op->read_iter(&io->lower, to));
}

/* A write that grows the file is done by the time ext4 returns, so its size can be copied. */
static ssize_t write_async(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	struct file *lower = hsmfs_lower_file(iocb->ki_filp);
	struct async_io *io = alloc_async_io(iocb, true);
	ssize_t ret = io ? write_begin(iocb->ki_filp, iocb->ki_flags & IOCB_NOWAIT) : -ENOMEM;

	if (ret) {
		kfree(io);
		return ret;
	}
	/* The freeze protection is the completion's from here. */
	__sb_writers_release(file_inode(lower)->i_sb, SB_FREEZE_WRITE);
	ret = submitted(io, lower->f_op->write_iter(&io->lower, from));
	copy_size_and_mode(inode, file_inode(lower));
	return ret;
}

ssize_t hsmfs_read_iter(struct kiocb *iocb, struct iov_iter *to)
{
	struct file *file = iocb->ki_filp;
	struct file *lower = hsmfs_lower_file(file);
	struct kiocb lower_iocb;
	ssize_t ret;

	if (!iov_iter_count(to))
		return 0;
	ret = read_begin(file, iocb->ki_flags & IOCB_NOWAIT);
	if (ret)
		return ret;
	hsmfs_file_accessed(file);
	if (unlikely(is_async(iocb)))
		return read_async(iocb, to);

	kiocb_clone(&lower_iocb, iocb, lower);
	ret = lower->f_op->read_iter(&lower_iocb, to);
	iocb->ki_pos = lower_iocb.ki_pos;
	return ret;
}

ssize_t hsmfs_write_iter(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	struct file *lower = hsmfs_lower_file(iocb->ki_filp);
	struct kiocb lower_iocb;
	ssize_t ret;

	if (!iov_iter_count(from))
		return 0;
	if (unlikely(is_async(iocb)))
		return write_async(iocb, from);
	ret = write_begin(iocb->ki_filp, iocb->ki_flags & IOCB_NOWAIT);
	if (ret)
		return ret;

	kiocb_clone(&lower_iocb, iocb, lower);
	ret = lower->f_op->write_iter(&lower_iocb, from);
	iocb->ki_pos = lower_iocb.ki_pos;
	write_end(inode, file_inode(lower));
	return ret;
}

ssize_t hsmfs_splice_read(struct file *file, loff_t *pos, struct pipe_inode_info *pipe, size_t len,
			  unsigned int flags)
{
	struct file *lower = hsmfs_lower_file(file);
	int err = read_begin(file, false);

	if (err)
		return err;
	hsmfs_file_accessed(file);
	return lower->f_op->splice_read(lower, pos, pipe, len, flags);
}

/* Splicing through ->write_iter would take freeze protection inside the pipe's lock. */
ssize_t hsmfs_splice_write(struct pipe_inode_info *pipe, struct file *file, loff_t *pos, size_t len,
			   unsigned int flags)
{
	struct file *lower = hsmfs_lower_file(file);
	ssize_t ret = write_begin(file, false);

	if (ret)
		return ret;
	ret = lower->f_op->splice_write(pipe, lower, pos, len, flags);
	write_end(file_inode(file), file_inode(lower));
	return ret;
}

long hsmfs_fallocate(struct file *file, int mode, loff_t offset, loff_t len)
{
	struct file *lower = hsmfs_lower_file(file);
	long ret = write_begin(file, false);

	if (ret)
		return ret;
	ret = lower->f_op->fallocate(lower, mode, offset, len);
	write_end(file_inode(file), file_inode(lower));
	return ret;
}
