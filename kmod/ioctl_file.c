// SPDX-License-Identifier: GPL-2.0
/* The ioctls of regular files, and those that directories share with them. */
#include "argument.h"
#include "locks.h"
#include "state.h"

#define EXT4_IOC_GETVERSION _IOR('f', 3, long)
#define EXT4_IOC_RESIZE_FS _IOW('f', 16, __u64)
#define EXT4_IOC_SHUTDOWN _IOR('X', 125, __u32)

static int put_device_name(const struct hsmfs_sb *sbi, const char *layer, void __user *arg)
{
	char name[MAX_OBD_NAME];

	return hsmfs_put(arg, name,
			 scnprintf(name, sizeof(name), "%s-%s-hsmfs", sbi->fsname, layer) + 1);
}

static int put_uuid(const struct hsmfs_sb *sbi, void __user *arg)
{
	struct obd_uuid uuid = {};

	snprintf(uuid.uuid, sizeof(uuid.uuid), "%pU", &sbi->sb->s_uuid);
	return hsmfs_put(arg, &uuid, sizeof(uuid));
}

/* Those that need no lower file. */
long hsmfs_identity_ioctl(struct file *file, unsigned int cmd, void __user *arg)
{
	const struct lu_fid fid = hsmfs_shown_fid(file_inode(file));

	switch (cmd) {
	case LL_IOC_PATH2FID:
		return hsmfs_put(arg, &fid, sizeof(fid));
	case OBD_IOC_FID2PATH:
		return hsmfs_ioctl_fid2path(file, arg);
	case LL_IOC_GETPARENT:
		return hsmfs_ioctl_getparent(file, arg);
	case OBD_IOC_GETDTNAME:
		return put_device_name(hsmfs_file_sbi(file), "clilov", arg);
	case OBD_IOC_GETMDNAME:
		return put_device_name(hsmfs_file_sbi(file), "clilmv", arg);
	case OBD_IOC_GETUUID:
		return put_uuid(hsmfs_file_sbi(file), arg);
	case LL_IOC_GET_MDTIDX:
		return put_user(0, (int __user *)arg);
	default:
		return -ENOTTY;
	}
}

/* Only these pass. Others would move data or change a generation behind the gates. */
long hsmfs_common_ioctl(struct file *file, struct file *lower, unsigned int cmd, unsigned long arg)
{
	switch (cmd) {
	case FS_IOC_SETFSLABEL:
	case EXT4_IOC_RESIZE_FS:
		if (__mnt_is_readonly(file->f_path.mnt))
			return -EROFS;
		fallthrough;
	case FS_IOC_GETVERSION:
	case EXT4_IOC_GETVERSION:
	case FS_IOC_GETFSLABEL:
	case FITRIM:
	case EXT4_IOC_SHUTDOWN:
		return lower->f_op->unlocked_ioctl(lower, cmd, arg);
	default:
		return hsmfs_identity_ioctl(file, cmd, (void __user *)arg);
	}
}

static int state_get(struct inode *inode, void __user *arg)
{
	struct hsm_user_state out = {};
	struct hsmfs_file_state state;
	int err = hsmfs_flags_get(inode, &state);

	if (err)
		return err;
	out.hus_states = state.flags;
	out.hus_archive_id = state.archive_id;
	return hsmfs_put(arg, &out, sizeof(out));
}

/* The flags ask Lustre to flush its clients' caches. There is only one cache here. */
static int data_version(struct inode *inode, void __user *arg)
{
	struct ioc_data_version version;
	int err = hsmfs_get(&version, arg, sizeof(version));

	err = err ?: hsmfs_read_data_version(inode, &version);
	return err ?: hsmfs_put(arg, &version, sizeof(version));
}

/* Those that only look at a regular file. -ENOIOCTLCMD: it is none of them. */
long hsmfs_query_ioctl(struct inode *inode, unsigned int cmd, void __user *arg)
{
	struct hsm_current_action action;

	switch (cmd) {
	case LL_IOC_HSM_STATE_GET:
		return state_get(inode, arg);
	case LL_IOC_HSM_ACTION:
		return hsmfs_current_action(inode, &action) ?:
							      hsmfs_put(arg, &action, sizeof(action));
	case LL_IOC_DATA_VERSION:
		return data_version(inode, arg);
	case LL_IOC_LOV_GETSTRIPE:
	case LL_IOC_LOV_GETSTRIPE_NEW:
		return hsmfs_ioctl_getstripe(inode, arg);
	default:
		return -ENOIOCTLCMD;
	}
}

static int state_set(struct file *file, void __user *arg)
{
	struct hsm_state_set change;

	return hsmfs_get(&change, arg, sizeof(change)) ?:
		       hsmfs_flags_set(file, file_inode(file), &change, false);
}

static int confirm_version(struct inode *inode, void __user *arg)
{
	struct ioc_data_version now;
	struct hsmfs_file_state state;
	u64 version;
	int err = hsmfs_get(&version, arg, sizeof(version));

	if (!err && !version)
		err = -EINVAL;
	err = err ?: hsmfs_read_data_version(inode, &now) ?: hsmfs_flags_get(inode, &state);
	if (err)
		return err;
	return version == now.idv_version && (state.details & HSMFS_FILE_CURRENT) ? 0 : -EPERM;
}

/* Lustre's argument is the start of ours. */
static int import(struct file *file, void __user *arg, size_t size)
{
	struct hsmfs_import import = {};

	return hsmfs_get(&import, arg, size) ?: hsmfs_import(file, &import);
}

static int set_times(struct file *file, void __user *arg)
{
	struct ll_futimes_3 times;

	return hsmfs_get(&times, arg, sizeof(times)) ?: hsmfs_set_all_times(file, &times);
}

static int set_lease(struct file *file, void __user *arg)
{
	struct ll_ioc_lease lease;

	if (hsmfs_get(&lease, arg, sizeof(lease)))
		return -EFAULT;
	return lease.lil_flags ? -EOPNOTSUPP : hsmfs_lease_set(file, lease.lil_mode);
}

long hsmfs_file_ioctl(struct file *file, unsigned int cmd, unsigned long value)
{
	void __user *arg = (void __user *)value;
	long ret;

	switch (cmd) {
	case LL_IOC_HSM_STATE_SET:
		return state_set(file, arg);
	case LL_IOC_HSM_DATA_VERSION:
		return confirm_version(file_inode(file), arg);
	case LL_IOC_HSM_IMPORT:
		return import(file, arg, sizeof(struct hsm_user_import));
	case HSMFS_IOC_IMPORT:
		return import(file, arg, sizeof(struct hsmfs_import));
	case LL_IOC_FUTIMES_3:
		return set_times(file, arg);
	case LL_IOC_GROUP_LOCK:
		return hsmfs_group_lock(file, value);
	case LL_IOC_GROUP_UNLOCK:
		return hsmfs_group_unlock(file, value);
	case LL_IOC_SET_LEASE:
		return set_lease(file, arg);
	case LL_IOC_SET_LEASE_OLD:
		return hsmfs_lease_set(file, value);
	case LL_IOC_GET_LEASE:
		return hsmfs_lease_get(file);
	}
	ret = hsmfs_query_ioctl(file_inode(file), cmd, arg);
	return ret == -ENOIOCTLCMD ? hsmfs_common_ioctl(file, hsmfs_lower_file(file), cmd, value) :
				     ret;
}
