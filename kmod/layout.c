// SPDX-License-Identifier: GPL-2.0
/* Shows a file's layout, in each of the ways in which Lustre's programs ask for it. */
#include <linux/namei.h>
#include <linux/sizes.h>

#include "argument.h"
#include "state.h"

#define STRIPE_SIZE SZ_1M

/* Returns the size, which takes in the object only if the data is there. */
size_t hsmfs_layout_of(const struct inode *inode, struct hsmfs_layout *layout)
{
	const struct lu_fid fid = hsmfs_fid(inode);
	const bool released = hsmfs_is_offline(inode);

	*layout = (struct hsmfs_layout){
		.header = { .lmm_magic = LOV_USER_MAGIC_V1,
			    .lmm_pattern = LOV_PATTERN_RAID0 |
					   (released ? LOV_PATTERN_F_RELEASED : 0),
			    .lmm_oi.oi = { .oi_id = fid.f_oid, .oi_seq = fid.f_seq },
			    .lmm_stripe_size = STRIPE_SIZE,
			    .lmm_stripe_count = !released,
			    .lmm_layout_gen = READ_ONCE(HSMFS_I(inode)->state.layout_version) },
		.object.l_ost_oi.oi.oi_id = inode->i_ino,
	};
	return released ? sizeof(layout->header) : sizeof(*layout);
}

int hsmfs_ioctl_getstripe(const struct inode *inode, void __user *arg)
{
	struct lov_user_md_v1 room;
	struct hsmfs_layout layout;
	const size_t size = hsmfs_layout_of(inode, &layout);

	return hsmfs_get(&room, arg, sizeof(room)) ?:
		       hsmfs_put(arg, &layout, room.lmm_stripe_count ? size : sizeof(room));
}

static int put_stat(void __user *to, const struct kstat *stat)
{
	struct stat out;

	memset(&out, 0, sizeof(out));
	out.st_dev = huge_encode_dev(stat->dev);
	out.st_ino = stat->ino;
	out.st_nlink = stat->nlink;
	out.st_mode = stat->mode;
	out.st_uid = from_kuid_munged(current_user_ns(), stat->uid);
	out.st_gid = from_kgid_munged(current_user_ns(), stat->gid);
	out.st_rdev = huge_encode_dev(stat->rdev);
	out.st_size = stat->size;
	out.st_blksize = stat->blksize;
	out.st_blocks = stat->blocks;
	out.st_atime = stat->atime.tv_sec;
	out.st_atime_nsec = stat->atime.tv_nsec;
	out.st_mtime = stat->mtime.tv_sec;
	out.st_mtime_nsec = stat->mtime.tv_nsec;
	out.st_ctime = stat->ctime.tv_sec;
	out.st_ctime_nsec = stat->ctime.tv_nsec;
	return hsmfs_put(to, &out, sizeof(out));
}

static struct statx_timestamp statx_time(struct timespec64 time)
{
	return (struct statx_timestamp){ .tv_sec = time.tv_sec, .tv_nsec = time.tv_nsec };
}

static int put_statx(void __user *to, const struct kstat *stat, const struct inode *inode,
		     size_t layout_size)
{
	const struct lov_user_mds_data_v2 out = {
		.lmd_fid = hsmfs_fid(inode),
		.lmd_lmmsize = layout_size,
		.lmd_stx = { .stx_mask = stat->result_mask & (STATX_BASIC_STATS | STATX_BTIME),
			     .stx_blksize = stat->blksize,
			     .stx_attributes = stat->attributes,
			     .stx_attributes_mask = stat->attributes_mask,
			     .stx_nlink = stat->nlink,
			     .stx_uid = from_kuid_munged(current_user_ns(), stat->uid),
			     .stx_gid = from_kgid_munged(current_user_ns(), stat->gid),
			     .stx_mode = stat->mode,
			     .stx_ino = stat->ino,
			     .stx_size = stat->size,
			     .stx_blocks = stat->blocks,
			     .stx_atime = statx_time(stat->atime),
			     .stx_btime = statx_time(stat->btime),
			     .stx_ctime = statx_time(stat->ctime),
			     .stx_mtime = statx_time(stat->mtime),
			     .stx_rdev_major = MAJOR(stat->rdev),
			     .stx_rdev_minor = MINOR(stat->rdev),
			     .stx_dev_major = MAJOR(stat->dev),
			     .stx_dev_minor = MINOR(stat->dev) },
	};

	return hsmfs_put(to, &out, offsetof(struct lov_user_mds_data_v2, lmd_lmm));
}

static int describe(const struct path *path, unsigned int cmd, void __user *arg)
{
	const struct inode *inode = d_inode(path->dentry);
	struct hsmfs_layout layout = {};
	const size_t size = S_ISREG(inode->i_mode) ? hsmfs_layout_of(inode, &layout) : 0;
	struct kstat stat;
	int err;

	if (cmd == IOC_MDC_GETFILESTRIPE)
		return size ? hsmfs_put(arg, &layout, size) : -ENODATA;
	err = vfs_getattr(path, &stat, STATX_BASIC_STATS | STATX_BTIME, AT_STATX_SYNC_AS_STAT);
	if (err)
		return err;
	if (cmd == IOC_MDC_GETFILEINFO_V1) {
		err = put_stat(arg, &stat);
		arg += offsetof(struct lov_user_mds_data_v1, lmd_lmm);
	} else {
		err = put_statx(arg, &stat, inode, size);
		arg += offsetof(struct lov_user_mds_data_v2, lmd_lmm);
	}
	return err ?: hsmfs_put(arg, &layout, size ?: sizeof(layout.header));
}

/* GETFILESTRIPE, and both kinds of GETFILEINFO. */
int hsmfs_ioctl_describe_child(struct file *dir, unsigned int cmd, void __user *arg)
{
	char *name = strndup_user(arg, NAME_MAX + 1);
	struct path path = { .mnt = dir->f_path.mnt };
	int err;

	if (IS_ERR(name))
		return PTR_ERR(name) == -EINVAL ? -ENAMETOOLONG : PTR_ERR(name);
	path.dentry = lookup_positive_unlocked(name, dir->f_path.dentry, strlen(name));
	kfree(name);
	if (IS_ERR(path.dentry))
		return PTR_ERR(path.dentry);
	err = path_is_mountpoint(&path) ? -EXDEV : describe(&path, cmd, arg);
	dput(path.dentry);
	return err;
}
