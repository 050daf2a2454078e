// SPDX-License-Identifier: GPL-2.0
/*
 * Extended attributes and ACLs. The state xattr is hidden, or a copy made by
 * root would carry one file's state to another.
 */
#include <linux/xattr.h>

#include "changes.h"
#include "state.h"

static bool is_state(const char *name)
{
	return !strcmp(name, HSMFS_STATE_XATTR);
}

/* Locks the lower inode for a change of metadata, and returns whether to restamp. */
static bool lower_change_begin(struct inode *inode)
{
	const bool restamp = hsmfs_stamp_hold(inode);

	inode_lock(hsmfs_lower_inode(inode));
	return restamp;
}

static void lower_change_end(struct inode *inode, bool restamp, const char *name, int err)
{
	inode_unlock(hsmfs_lower_inode(inode));
	if (restamp)
		hsmfs_stamp_renew(inode);
	hsmfs_copy_attributes(inode);
	if (!err && hsmfs_is_logging(inode->i_sb))
		hsmfs_log_xattr(inode, CL_SETXATTR, name);
}

static int get_xattr(const struct xattr_handler *handler, struct dentry *dentry,
		     struct inode *inode, const char *name, void *value, size_t size)
{
	struct dentry *lower = hsmfs_lower_dentry(inode);
	int ret = is_state(name) ? -ENODATA :
				   __vfs_getxattr(lower, d_inode(lower), name, value, size);

	if (ret == -ENODATA || ret == -EOPNOTSUPP)
		return hsmfs_lustre_xattr_get(inode, name, value, size, ret);
	/* The kernel itself reads the security ones. */
	if (hsmfs_is_logging(inode->i_sb) && ret >= 0 && size &&
	    !str_has_prefix(name, XATTR_SECURITY_PREFIX))
		hsmfs_log_xattr(inode, CL_GETXATTR, name);
	return ret;
}

/* The layout lock keeps the key still. */
static bool relies_on_file_id(const struct inode *inode)
{
	const struct hsmfs_state *state = &HSMFS_I(inode)->state;

	return HSMFS_KEY_VERSION(&state->key) == HSMFS_KEY_NAME_BASED &&
	       (READ_ONCE(state->flags) & (HSMFS_CURRENT | HSMFS_OFFLINE));
}

static bool is_protected(const struct inode *inode, const char *name, bool removes)
{
	if (!strcmp(name, HSMFS_FILE_ID_XATTR))
		return relies_on_file_id(inode);
	/* A restore would erase them. */
	if (!strcmp(name, XATTR_NAME_CAPS))
		return !removes && hsmfs_is_offline(inode);
	return is_state(name) || (!removes && !strcmp(name, HSMFS_PRIVATE_XATTR));
}

/*
 * Needs the layout lock and lower freeze protection. The VFS has made the checks
 * and translated capabilities, so this skips vfs_setxattr().
 */
static int change_xattr(struct inode *inode, const char *name, const void *value, size_t size,
			int flags)
{
	struct dentry *lower = hsmfs_lower_dentry(inode);
	bool restamp;
	int err;

	if (is_protected(inode, name, !value))
		return -EPERM;
	restamp = lower_change_begin(inode);
	if (value) {
		/* Makes ext4 look for privileges to strip at the next write. */
		if (str_has_prefix(name, XATTR_SECURITY_PREFIX))
			inode_set_flags(d_inode(lower), 0, S_NOSEC);
		err = __vfs_setxattr(&nop_mnt_idmap, lower, d_inode(lower), name, value, size,
				     flags);
	} else {
		err = __vfs_removexattr(&nop_mnt_idmap, lower, name);
	}
	lower_change_end(inode, restamp, name, err);
	return err;
}

/* An archive may note on its file where the copy went. */
static int change_through_action(struct hsmfs_action *action, const char *name, const void *value,
				 size_t size, int flags)
{
	struct inode *inode;
	int err;

	if (action->order.action != HSMA_ARCHIVE)
		return -EOPNOTSUPP;
	inode = hsmfs_action_inode(action);
	if (!inode)
		return -ECANCELED;
	inode_lock_nested(inode, I_MUTEX_NONDIR2);
	err = IS_IMMUTABLE(inode) || IS_APPEND(inode) ? -EPERM :
							hsmfs_lower_write_begin(inode->i_sb, false);
	if (!err) {
		down_read(&action->io_lock);
		err = action->sealed ? -ECANCELED : change_xattr(inode, name, value, size, flags);
		up_read(&action->io_lock);
		hsmfs_lower_write_end(inode->i_sb);
	}
	inode_unlock(inode);
	iput(inode);
	return err;
}

static int set_xattr(const struct xattr_handler *handler, struct mnt_idmap *idmap,
		     struct dentry *dentry, struct inode *inode, const char *name,
		     const void *value, size_t size, int flags)
{
	int ret = value ? hsmfs_lustre_xattr_set(name, size) : 1;

	if (ret <= 0)
		return ret;
	if (hsmfs_is_action_inode(inode))
		return change_through_action(inode->i_private, name, value, size, flags);
	ret = hsmfs_lower_write_begin(inode->i_sb, false);
	if (ret)
		return ret;
	ret = change_xattr(inode, name, value, size, flags);
	hsmfs_lower_write_end(inode->i_sb);
	return ret;
}

static const struct xattr_handler any_handler = {
	.prefix = "",
	.get = get_xattr,
	.set = set_xattr,
};

const struct xattr_handler *hsmfs_xattr_handlers[] = { HSMFS_ACL_HANDLERS & any_handler, NULL };

/* Returns the length of @list without the state's name. */
static size_t remove_state_name(char *list, size_t length)
{
	for (size_t at = 0; at < length; at += strlen(list + at) + 1) {
		const size_t next = at + sizeof(HSMFS_STATE_XATTR);

		if (is_state(list + at)) {
			memmove(list + at, list + next, length - next);
			return length - sizeof(HSMFS_STATE_XATTR);
		}
	}
	return length;
}

ssize_t hsmfs_listxattr(struct dentry *dentry, char *list, size_t size)
{
	struct dentry *lower = hsmfs_lower_dentry(d_inode(dentry));
	const struct inode_operations *ops = d_inode(lower)->i_op;
	ssize_t length = ops->listxattr(lower, NULL, 0);
	size_t room;
	char *all;

	if (length <= 0)
		return length;
	/* With room for a state that appears meanwhile, and for all that the caller could take. */
	room = max_t(size_t, length, size) + sizeof(HSMFS_STATE_XATTR);
	all = kvmalloc(room, GFP_KERNEL);
	if (!all)
		return -ENOMEM;

	length = ops->listxattr(lower, all, room);
	if (length == -ERANGE && !size)
		length = ops->listxattr(lower, NULL, 0);
	else if (length > 0)
		length = remove_state_name(all, length);
	if (length > 0 && size) {
		if (length <= size)
			memcpy(list, all, length);
		else
			length = -ERANGE;
	}
	kvfree(all);
	return length;
}

struct posix_acl *hsmfs_get_acl(struct inode *inode, int type, bool rcu)
{
	return rcu ? ERR_PTR(-ECHILD) : get_inode_acl(hsmfs_lower_inode(inode), type);
}

int hsmfs_set_acl(struct inode *inode, struct posix_acl *acl, int type)
{
	int err = hsmfs_lower_write_begin(inode->i_sb, false);
	bool restamp;

	if (err)
		return err;
	restamp = lower_change_begin(inode);
	err = hsmfs_compat_set_lower_acl(hsmfs_lower_dentry(inode), type, acl);
	forget_cached_acl(inode, type);
	lower_change_end(inode, restamp,
			 type == ACL_TYPE_ACCESS ? XATTR_NAME_POSIX_ACL_ACCESS :
						   XATTR_NAME_POSIX_ACL_DEFAULT,
			 err);
	hsmfs_lower_write_end(inode->i_sb);
	return err;
}
