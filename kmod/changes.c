// SPDX-License-Identifier: GPL-2.0
/* Describes each kind of change as a changelog record. */
#include "changes.h"
#include "state.h"

#define TIMES (HSMFS_CLF_ATIME | HSMFS_CLF_MTIME | HSMFS_CLF_CTIME)

static u32 recording(const struct super_block *sb)
{
	return READ_ONCE(HSMFS_SB(sb)->changelog.recording);
}

static void record(struct super_block *sb, struct hsmfs_change *change, const char *name,
		   const char *source)
{
	if (!(recording(sb) & BIT(change->type)))
		return;
	change->uid = from_kuid_munged(&init_user_ns, current_fsuid());
	change->gid = from_kgid_munged(&init_user_ns, current_fsgid());
	change->name_length = name ? strnlen(name, NAME_MAX) : 0;
	change->source_length = source ? strnlen(source, NAME_MAX) : 0;
	hsmfs_changelog_add(&HSMFS_SB(sb)->changelog, change,
			    (struct hsmfs_change_names){ name, source });
}

/* A file with no name has left the readers' world, or has yet to enter it. */
static void record_inode(struct inode *inode, struct hsmfs_change *change, const char *name)
{
	change->fid = hsmfs_fid(inode);
	if (hsmfs_lower_inode(inode)->i_nlink)
		record(inode->i_sb, change, name, NULL);
}

static enum changelog_rec_type creation_type(const struct inode *lower)
{
	if (S_ISDIR(lower->i_mode))
		return CL_MKDIR;
	if (lower->i_nlink > 1)
		return CL_HARDLINK;
	if (S_ISLNK(lower->i_mode))
		return CL_SOFTLINK;
	return S_ISREG(lower->i_mode) ? CL_CREATE : CL_MKNOD;
}

void hsmfs_log_name_added(struct inode *dir, const struct dentry *dentry, const struct inode *lower)
{
	struct hsmfs_change change = { .type = creation_type(lower),
				       .fid = hsmfs_fid(lower),
				       .parent = hsmfs_fid(dir) };

	record(dir->i_sb, &change, dentry->d_name.name, NULL);
}

/* The layout lock keeps HS_EXISTS still. A rename's flags have the same values. */
static u16 unlink_flags(const struct inode *inode)
{
	if (hsmfs_lower_inode(inode)->i_nlink)
		return 0;
	return CLF_UNLINK_LAST |
	       (READ_ONCE(HSMFS_I(inode)->state.flags) & HS_EXISTS ? CLF_UNLINK_HSM_EXISTS : 0);
}

void hsmfs_log_name_removed(struct inode *dir, const struct dentry *dentry)
{
	struct hsmfs_change change = { .type = d_is_dir(dentry) ? CL_RMDIR : CL_UNLINK,
				       .flags = unlink_flags(d_inode(dentry)),
				       .fid = hsmfs_fid(d_inode(dentry)),
				       .parent = hsmfs_fid(dir) };

	record(dir->i_sb, &change, dentry->d_name.name, NULL);
}

void hsmfs_log_rename(struct inode *old_dir, const struct dentry *old_dentry, struct inode *new_dir,
		      const struct dentry *new_dentry, struct inode *replaced)
{
	struct hsmfs_change change = { .type = CL_RENAME,
				       .parent = hsmfs_fid(new_dir),
				       .source = hsmfs_fid(d_inode(old_dentry)),
				       .source_parent = hsmfs_fid(old_dir) };

	if (replaced) {
		change.fid = hsmfs_fid(replaced);
		change.flags = unlink_flags(replaced);
	}
	record(old_dir->i_sb, &change, new_dentry->d_name.name, old_dentry->d_name.name);
}

/* One record, of the first type that both fits and is wanted. */
void hsmfs_log_attributes(struct inode *inode, u16 changed)
{
	struct hsmfs_change change = { .flags = changed };
	u32 types = 0;

	types |= changed & HSMFS_CLF_SIZE ? BIT(CL_TRUNC) : 0;
	types |= changed & ~TIMES ? BIT(CL_SETATTR) : 0;
	types |= changed & HSMFS_CLF_MTIME ? BIT(CL_MTIME) : 0;
	types |= changed & HSMFS_CLF_CTIME ? BIT(CL_CTIME) : 0;
	types |= changed & HSMFS_CLF_ATIME ? BIT(CL_ATIME) : 0;
	types &= recording(inode->i_sb);
	if (!types)
		return;
	change.type = __ffs(types);
	record_inode(inode, &change, NULL);
}

void hsmfs_log_setattr(struct inode *inode, const struct iattr *attr)
{
	static const struct {
		unsigned int valid;
		u16 changed;
	} meanings[] = {
		{ ATTR_ATIME, HSMFS_CLF_ATIME },
		{ ATTR_MTIME, HSMFS_CLF_MTIME },
		{ ATTR_CTIME, HSMFS_CLF_CTIME },
		{ ATTR_SIZE, HSMFS_CLF_SIZE | HSMFS_CLF_MTIME | HSMFS_CLF_CTIME },
		{ ATTR_MODE, HSMFS_CLF_MODE },
		{ ATTR_UID, HSMFS_CLF_UID },
		{ ATTR_GID, HSMFS_CLF_GID },
	};
	u16 changed = 0;

	for (size_t i = 0; i < ARRAY_SIZE(meanings); i++) {
		if (attr->ia_valid & meanings[i].valid)
			changed |= meanings[i].changed;
	}
	hsmfs_log_attributes(inode, changed);
}

void hsmfs_log_xattr(struct inode *inode, enum changelog_rec_type type, const char *name)
{
	record_inode(inode, &(struct hsmfs_change){ .type = type }, name);
}

static void record_file(const struct file *file, enum changelog_rec_type type)
{
	struct hsmfs_change change = { .type = type };

	change.flags |= file->f_mode & FMODE_READ ? HSMFS_CLF_READ : 0;
	change.flags |= file->f_mode & FMODE_WRITE ? HSMFS_CLF_WRITE : 0;
	change.flags |= file->f_flags & __FMODE_EXEC ? HSMFS_CLF_EXEC : 0;
	change.detail = change.flags;
	record_inode(file_inode(file), &change, NULL);
}

void hsmfs_log_open(const struct file *file)
{
	record_file(file, CL_OPEN);
}

/* A reader's close is of interest only to those who saw its open. */
void hsmfs_log_close(const struct file *file)
{
	struct inode *inode = file_inode(file);
	const bool writer = file->f_mode & FMODE_WRITE;

	if (writer && READ_ONCE(HSMFS_I(inode)->changed)) {
		WRITE_ONCE(HSMFS_I(inode)->changed, false);
		hsmfs_log_attributes(inode, HSMFS_CLF_MTIME | HSMFS_CLF_CTIME);
	}
	if (writer || (recording(inode->i_sb) & BIT(CL_OPEN)))
		record_file(file, CL_CLOSE);
}

static u16 hsm_flags(enum hsm_event event, unsigned int error, bool dirty)
{
	return min_t(unsigned int, error, CLF_HSM_ERROVERFLOW) | event << CLF_HSM_EVENT_L |
	       (dirty ? CLF_HSM_DIRTY : 0) << CLF_HSM_FLAG_L;
}

static bool is_dirty(const struct inode *inode)
{
	lockdep_assert_held(&HSMFS_I(inode)->state_lock);
	return HSMFS_I(inode)->state.flags & HS_DIRTY;
}

void hsmfs_log_hsm(struct inode *inode, enum hsm_event event)
{
	struct hsmfs_change change = { .type = CL_HSM,
				       .flags = hsm_flags(event, 0, is_dirty(inode)) };

	record_inode(inode, &change, NULL);
}

/* What Lustre's readers know as a cancel. */
static bool counts_as_cancel(struct hsmfs_verdict verdict)
{
	return verdict.reason == HSMFS_REASON_STALLED ||
	       verdict.reason == HSMFS_REASON_NOTHING_TO_DO;
}

void hsmfs_log_action(const struct hsmfs_action *action, const struct inode *inode,
		      struct hsmfs_verdict verdict)
{
	const bool dirty = verdict.reason == HSMFS_REASON_CHANGED || (inode && is_dirty(inode));
	struct hsmfs_change change = { .type = CL_HSM, .fid = action->order.fid };
	enum hsm_event event;

	if (action->order.action == HSMA_ARCHIVE)
		event = HE_ARCHIVE;
	else if (action->order.action == HSMA_RESTORE)
		event = HE_RESTORE;
	else if (action->order.action == HSMA_REMOVE && !action->spares_file)
		event = HE_REMOVE;
	else
		return;
	change.flags = hsm_flags(event, counts_as_cancel(verdict) ? ECANCELED : -verdict.error,
				 dirty);
	record(action->sbi->sb, &change, NULL, NULL);
}
