// SPDX-License-Identifier: GPL-2.0
/* FIDs, and the file handles that are made of them. */
#include <linux/exportfs.h>

#include "hsmfs.h"

#define FIRST_IGIF_SEQ 12
#define HANDLE_WORDS ((int)(sizeof(struct lustre_file_handle) / sizeof(u32)))

static const struct lu_fid root_fid = { .f_seq = HSMFS_FID_SEQ_ROOT, .f_oid = 1 };

/* For an upper inode or a lower one. */
struct lu_fid hsmfs_fid(const struct inode *inode)
{
	struct lu_fid fid = { .f_seq = inode->i_ino, .f_oid = inode->i_generation };

	if (inode->i_ino == HSMFS_ROOT_INO)
		return root_fid;
	if (fid.f_seq < FIRST_IGIF_SEQ)
		fid.f_seq += HSMFS_FID_SEQ_LOW;
	return fid;
}

/* The same, for any inode that a program can have open. */
struct lu_fid hsmfs_shown_fid(const struct inode *inode)
{
	if (inode->i_ino == HSMFS_DOT_LUSTRE_INO || inode->i_ino == HSMFS_FID_DIR_INO)
		return (struct lu_fid){ .f_seq = HSMFS_FID_SEQ_DOT_LUSTRE,
					.f_oid = inode->i_ino - HSMFS_DOT_LUSTRE_INO + 1 };
	return hsmfs_is_action_inode(inode) ? hsmfs_action_data_fid(inode->i_private) :
					      hsmfs_fid(inode);
}

bool hsmfs_fid_equal(const struct lu_fid *a, const struct lu_fid *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* Returns 0 if no file can have this FID. */
static u32 fid_to_ino(const struct lu_fid *fid)
{
	if (hsmfs_fid_equal(fid, &root_fid))
		return HSMFS_ROOT_INO;
	if (fid->f_seq >= HSMFS_FID_SEQ_LOW && fid->f_seq < HSMFS_FID_SEQ_LOW + FIRST_IGIF_SEQ)
		return fid->f_seq - HSMFS_FID_SEQ_LOW;
	return fid->f_seq <= U32_MAX ? fid->f_seq : 0;
}

static int accept_any(void *context, struct dentry *dentry)
{
	return 1;
}

static struct dentry *decode_lower(struct hsmfs_sb *sbi, u32 ino, u32 generation)
{
	struct dentry *lower = hsmfs_lower_by_number(sbi, ino, generation);
	struct fid handle = { .i32 = { .ino = ino, .gen = generation } };
	const struct cred *old;

	if (IS_ERR(lower) || !d_is_dir(lower) || !(lower->d_flags & DCACHE_DISCONNECTED))
		return lower;

	/* A directory needs its place in the tree. */
	dput(lower);
	old = override_creds(sbi->creds);
	lower = exportfs_decode_fh(sbi->lower_mnt, &handle, 2, FILEID_INO32_GEN, accept_any, NULL);
	revert_creds(old);
	return lower;
}

static struct inode *load_inode(struct super_block *sb, u32 ino, u32 generation)
{
	struct dentry *lower = decode_lower(HSMFS_SB(sb), ino, generation);
	struct inode *inode;

	if (IS_ERR(lower))
		return ERR_CAST(lower);
	inode = hsmfs_is_private(HSMFS_SB(sb), lower) ? ERR_PTR(-ESTALE) : hsmfs_iget(sb, lower);
	dput(lower);
	return inode;
}

/*
 * A made-up number can point into an inode table that was never initialised,
 * which ext4 reports as corruption. So an untrusted one must be in memory.
 */
static struct inode *load_cached_inode(struct super_block *sb, u32 ino, u32 generation)
{
	struct inode *lower = ilookup(hsmfs_lower_sb(sb), ino);
	struct inode *inode = lower ? load_inode(sb, ino, generation) : ERR_PTR(-ESTALE);

	iput(lower);
	return inode;
}

/* -ESTALE means for certain that there is no such file, if @trusted. */
static struct inode *inode_by_fid(struct super_block *sb, const struct lu_fid *fid, bool trusted)
{
	const u32 ino = fid_to_ino(fid);
	struct inode *inode;
	struct lu_fid found;

	if (!ino)
		return ERR_PTR(-ESTALE);
	inode = ilookup(sb, ino);
	if (!inode)
		inode = trusted ? load_inode(sb, ino, fid->f_oid) :
				  load_cached_inode(sb, ino, fid->f_oid);
	if (IS_ERR(inode))
		return inode;

	/* ext4 takes generation 0 for "any". */
	found = hsmfs_fid(inode);
	if (hsmfs_fid_equal(&found, fid))
		return inode;
	iput(inode);
	return ERR_PTR(-ESTALE);
}

/* The inode may be unlinked. -ENOENT: there is none. -EINVAL: a malformed FID. */
struct inode *hsmfs_inode_by_fid(struct super_block *sb, const struct lu_fid *fid, bool trusted)
{
	struct inode *inode;

	if (!fid->f_seq || fid->f_ver)
		return ERR_PTR(-EINVAL);
	inode = inode_by_fid(sb, fid, trusted);
	return inode == ERR_PTR(-ESTALE) ? ERR_PTR(-ENOENT) : inode;
}

/* The same for a regular file. Another type gives -EINVAL. */
struct inode *hsmfs_file_by_fid(struct super_block *sb, const struct lu_fid *fid)
{
	struct inode *inode = hsmfs_inode_by_fid(sb, fid, hsmfs_caller_is_admin());

	if (IS_ERR(inode) || S_ISREG(inode->i_mode))
		return inode;
	iput(inode);
	return ERR_PTR(-EINVAL);
}

static int hsmfs_encode_fh(struct inode *inode, u32 *words, int *count, struct inode *parent)
{
	struct lustre_file_handle handle = { .lfh_child = hsmfs_shown_fid(inode) };
	const bool fits = *count >= HANDLE_WORDS;

	*count = HANDLE_WORDS;
	if (!fits)
		return FILEID_INVALID;
	if (parent)
		handle.lfh_parent = hsmfs_shown_fid(parent);
	memcpy(words, &handle, sizeof(handle));
	return FILEID_LUSTRE;
}

static struct dentry *decode_handle(struct super_block *sb, const void *words, int count, int type,
				    bool parent)
{
	const struct lustre_file_handle *handle = words;
	/* The root of a user namespace gets here too. */
	const bool trusted = (current->flags & PF_KTHREAD) ||
			     ns_capable_noaudit(&init_user_ns, CAP_DAC_READ_SEARCH);
	const struct lu_fid *fid = parent ? &handle->lfh_parent : &handle->lfh_child;

	if (type != FILEID_LUSTRE || count < HANDLE_WORDS)
		return NULL;
	return d_obtain_alias(inode_by_fid(sb, fid, trusted));
}

static struct dentry *hsmfs_fh_to_dentry(struct super_block *sb, struct fid *fid, int count,
					 int type)
{
	return decode_handle(sb, fid, count, type, false);
}

static struct dentry *hsmfs_fh_to_parent(struct super_block *sb, struct fid *fid, int count,
					 int type)
{
	return decode_handle(sb, fid, count, type, true);
}

static struct dentry *hsmfs_get_parent(struct dentry *child)
{
	struct dentry *lower = dget_parent(hsmfs_lower_dentry(d_inode(child)));
	struct inode *inode = hsmfs_iget(child->d_sb, lower);

	dput(lower);
	return d_obtain_alias(inode);
}

const struct export_operations hsmfs_export_ops = {
	.encode_fh = hsmfs_encode_fh,
	.fh_to_dentry = hsmfs_fh_to_dentry,
	.fh_to_parent = hsmfs_fh_to_parent,
	.get_parent = hsmfs_get_parent,
	.commit_metadata = hsmfs_lower_commit_inode,
};
