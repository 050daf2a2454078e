// SPDX-License-Identifier: GPL-2.0
/*
 * Makes an empty file a released one. The state comes first and the size second:
 * a crash between the two leaves an empty file, where the other order would
 * leave one full of zeros.
 */
#include "state.h"

static int describe(struct inode *inode, const struct hsm_user_import *file, struct iattr *attr)
{
	*attr = (struct iattr){
		.ia_valid = ATTR_SIZE | ATTR_MODE | ATTR_UID | ATTR_GID | ATTR_CTIME | ATTR_ATIME |
			    ATTR_ATIME_SET | ATTR_MTIME | ATTR_MTIME_SET,
		.ia_size = file->hui_size,
		.ia_mode = S_IFREG | (file->hui_mode & 0777),
		.ia_uid = make_kuid(current_user_ns(), file->hui_uid),
		.ia_gid = make_kgid(current_user_ns(), file->hui_gid),
		.ia_atime = { .tv_sec = file->hui_atime, .tv_nsec = file->hui_atime_ns },
		.ia_mtime = { .tv_sec = file->hui_mtime, .tv_nsec = file->hui_mtime_ns },
	};
	if (file->hui_archive_id > HSMFS_ARCHIVE_ID_MAX || file->hui_atime_ns >= NSEC_PER_SEC ||
	    file->hui_mtime_ns >= NSEC_PER_SEC || !uid_valid(attr->ia_uid) ||
	    !gid_valid(attr->ia_gid))
		return -EINVAL;
	return inode_newsize_ok(inode, attr->ia_size);
}

static int check_empty(struct inode *inode)
{
	const struct hsmfs_inode *hi = HSMFS_I(inode);

	if (i_size_read(hsmfs_lower_inode(inode)) ||
	    (hi->state.flags & (HS_EXISTS | HS_ARCHIVED)) || hsmfs_state_has_copy(inode))
		return -EEXIST;
	return hi->action ? -EBUSY : 0;
}

/* Nothing counts readers, and one that has passed the gate would find zeros. */
static bool may_be_read(struct file *file)
{
	return (file->f_mode & FMODE_READ) && file_count(file) > 1;
}

static int take_offline(struct file *file, const struct hsmfs_import *import)
{
	struct inode *inode = file_inode(file);
	struct hsmfs_inode *hi = HSMFS_I(inode);
	struct hsmfs_state state = hi->state;
	const unsigned int gate = hi->gate;
	int err;

	state.flags &= ~(HS_DIRTY | HS_LOST);
	state.flags |= HS_EXISTS | HS_ARCHIVED | HS_RELEASED | HSMFS_OFFLINE | HSMFS_CURRENT;
	if (hsmfs_key_is_null(&import->key))
		state.flags |= HSMFS_BY_FID;
	state.key = import->key;
	state.archive_id = import->file.hui_archive_id;
	state.layout_version++;
	state.stamp = hsmfs_stamp_take(inode);
	state.stamp.size = import->file.hui_size;
	state.data_version = max(state.data_version + 1, state.stamp.ctime);

	/* With the gate closed and no change in flight, the file stays as it is found. */
	hsmfs_gate_set(inode, gate | HSMFS_GATE_OFFLINE);
	err = hsmfs_is_in_use(inode, 1) || may_be_read(file) ? -EBUSY : check_empty(inode);
	err = err ?: hsmfs_state_store(inode, &state);
	if (err)
		hsmfs_gate_set(inode, gate);
	return err;
}

static int import_locked(struct file *file, const struct hsmfs_import *import,
			 const struct iattr *attr)
{
	struct inode *inode = file_inode(file);
	struct hsmfs_inode *hi = HSMFS_I(inode);
	int err = hsmfs_check_restorable(inode).error;
	struct hsmfs_state before;

	if (err)
		return err;
	mutex_lock(&hi->state_lock);
	before = hi->state;
	err = take_offline(file, import);
	mutex_unlock(&hi->state_lock);
	if (err)
		return err;

	err = hsmfs_lower_setattr(inode, attr);
	if (err && !i_size_read(hsmfs_lower_inode(inode))) {
		mutex_lock(&hi->state_lock);
		if (!hsmfs_state_store(inode, &before))
			hsmfs_recall_end(inode, 0);
		mutex_unlock(&hi->state_lock);
	}
	return err;
}

int hsmfs_import(struct file *file, const struct hsmfs_import *import)
{
	struct inode *inode = file_inode(file);
	struct iattr attr;
	int err = capable(CAP_SYS_ADMIN) ? describe(inode, &import->file, &attr) : -EPERM;

	err = err ?: HSMFS_I(inode)->state_error ?: mnt_want_write_file(file);
	if (err)
		return err;
	err = hsmfs_layout_lock(inode, false);
	if (!err) {
		err = import_locked(file, import, &attr);
		hsmfs_layout_unlock(inode);
	}
	mnt_drop_write_file(file);
	return err;
}
