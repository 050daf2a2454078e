// SPDX-License-Identifier: GPL-2.0
/* Finds a file's names and paths. */
#include <linux/file.h>

#include "argument.h"
#include "hsmfs.h"

#define TRIES 16
#define CHECKED_LINKS_MAX 64

static u32 name_count(const struct inode *lower)
{
	return S_ISDIR(lower->i_mode) ? !!lower->i_nlink : lower->i_nlink;
}

static void set_link(struct hsmfs_link *link, const struct inode *dir, const char *name, size_t len)
{
	link->parent = hsmfs_fid(dir);
	link->parent_ino = dir->i_ino;
	memcpy(link->name, name, len);
	link->name[len] = '\0';
}

static bool find_cached(struct inode *lower, struct hsmfs_link *link)
{
	struct dentry *alias = d_find_alias(lower);
	bool found;

	if (!alias)
		return false;
	spin_lock(&alias->d_lock);
	found = !d_unhashed(alias) && !IS_ROOT(alias);
	if (found)
		set_link(link, d_inode(alias->d_parent), alias->d_name.name, alias->d_name.len);
	spin_unlock(&alias->d_lock);
	dput(alias);
	return found;
}

struct search {
	struct dir_context ctx;
	struct hsmfs_sb *sbi;
	u32 ino;
	u32 number; /* of the link to give */
	u32 goal; /* how many links must be there */
	u32 found;
	struct hsmfs_link *link;
	const struct inode *dir;
	u64 place;
};

static bool match_entry(struct dir_context *ctx, const char *name, int len, loff_t position,
			u64 ino, unsigned int type)
{
	struct search *search = container_of(ctx, struct search, ctx);

	if (hsmfs_place_at(search->dir->i_ino, position) != search->place)
		return false;
	if (ino == search->ino && !hsmfs_is_hidden_entry(search->dir->i_ino, name, len) &&
	    search->found++ == search->number)
		set_link(search->link, search->dir, name, len);
	return search->found < search->goal;
}

static int search_place(struct search *search, u64 place)
{
	struct file *dir = hsmfs_index_open_dir(search->sbi, hsmfs_place_dir(place));
	int err;

	if (IS_ERR_OR_NULL(dir))
		return PTR_ERR_OR_ZERO(dir);
	search->dir = file_inode(dir);
	search->place = place;
	search->ctx.pos = hsmfs_place_position(place);
	err = hsmfs_lower_iterate(dir, &search->ctx);
	fput(dir);
	return err == -ENOENT ? 0 : err;
}

static bool lacks_hint(u64 place)
{
	return place & HSMFS_PLACE_UNKNOWN;
}

/* Returns the places for kvfree(), after reading the directories that lack a hint, or @all. */
static struct hsmfs_places *hinted_places(struct hsmfs_sb *sbi, u32 ino, bool all)
{
	struct hsmfs_places *places = hsmfs_index_copy(&sbi->links, ino);
	u32 last_read = 0;
	int err = 0;

	for (u32 i = 0; places && !err && i < places->count; i++) {
		const u32 dir = hsmfs_place_dir(places->at[i]);

		if ((all || lacks_hint(places->at[i])) && dir != last_read) {
			last_read = dir;
			err = hsmfs_index_read_dir(sbi, dir);
		}
	}
	if (last_read) {
		kvfree(places);
		places = err ? ERR_PTR(err) : hsmfs_index_copy(&sbi->links, ino);
	}
	return places ?: ERR_PTR(-ENOMEM);
}

/* It is, unless the bare ext4 was changed or two names have one hint. */
static bool is_one_place_a_name(const struct hsmfs_places *places, const struct inode *lower)
{
	for (u32 i = 0; i < places->count; i++) {
		if (lacks_hint(places->at[i]))
			return false;
	}
	return places->count == name_count(lower);
}

/* Returns -ENODATA if the index leads to too few names. */
static int search_index(struct search *search, const struct inode *lower, bool distrust_hints)
{
	struct hsmfs_places *places = hinted_places(search->sbi, search->ino, distrust_hints);
	u32 i = 0, end;
	int err = 0;

	if (IS_ERR(places))
		return PTR_ERR(places);
	end = places->count;
	if (search->goal <= end && is_one_place_a_name(places, lower)) {
		i = search->number;
		end = search->goal;
	}
	search->found = i;
	for (; !err && search->found < search->goal && i < end; i++) {
		if (!lacks_hint(places->at[i]))
			err = search_place(search, places->at[i]);
	}
	kvfree(places);
	return err ?: (search->found < search->goal ? -ENODATA : 0);
}

/*
 * Finds link @number of a lower inode. -ENODATA: there is no such link. It takes
 * no lock on the file, so a rename can slip past a search, which is then repeated.
 * The last two tries read the file's directories again, and then all directories.
 */
int hsmfs_link_get(struct hsmfs_sb *sbi, struct inode *lower, u32 number, struct hsmfs_link *link)
{
	struct search search = { .ctx.actor = match_entry,
				 .sbi = sbi,
				 .ino = lower->i_ino,
				 .number = number,
				 .link = link };
	int err = -ENODATA, scan_err = 0;

	for (int left = TRIES - 1; err == -ENODATA && left >= 0; left--) {
		const u32 count = name_count(lower);

		if (lower->i_ino == HSMFS_ROOT_INO || number >= count)
			return -ENODATA;
		if (count == 1 && find_cached(lower, link))
			return 0;
		scan_err = hsmfs_index_build(&sbi->links, !left);
		if (scan_err && scan_err != -EAGAIN)
			return scan_err;
		/* Finding a link that has moved renumbers them, so do it before the first is given. */
		search.goal = !number && left && count <= CHECKED_LINKS_MAX ? count : number + 1;
		err = search_index(&search, lower, left == 1);
	}
	return err == -ENODATA ? scan_err ?: err : err;
}

struct path_builder {
	struct hsmfs_link link;
	char *start; /* grows backwards */
	char buffer[PATH_MAX];
};

static int prepend(struct path_builder *path, const char *name)
{
	const size_t len = strlen(name), slash = !!*path->start;

	if (path->start - path->buffer < len + slash)
		return -EOVERFLOW;
	if (slash)
		*--path->start = '/';
	path->start = memcpy(path->start - len, name, len);
	return 0;
}

static int climb(struct hsmfs_sb *sbi, struct inode *lower, u32 number, u32 top,
		 struct path_builder *path)
{
	int err;

	path->start = path->buffer + PATH_MAX - 1;
	*path->start = '\0';
	if (lower->i_ino == top)
		return number ? -ENODATA : 0;
	err = hsmfs_link_get(sbi, lower, number, &path->link);
	while (!err) {
		struct dentry *dir;

		err = prepend(path, path->link.name);
		if (err || path->link.parent_ino == top)
			break;
		if (path->link.parent_ino == HSMFS_ROOT_INO)
			return -EXDEV;
		dir = hsmfs_lower_by_number(sbi, path->link.parent_ino, path->link.parent.f_oid);
		if (IS_ERR(dir))
			return PTR_ERR(dir);
		err = hsmfs_link_get(sbi, d_inode(dir), 0, &path->link);
		dput(dir);
		if (err == -ENODATA)
			return -ESTALE;
	}
	return err;
}

/* Returns -EXDEV if the link does not lie below the directory @top. */
static int build_path(struct hsmfs_sb *sbi, struct inode *lower, u32 number, u32 top,
		      struct path_builder *path)
{
	for (int left = TRIES - 1;; left--) {
		const int moves = atomic_read(&sbi->links.directory_moves);
		const int err = climb(sbi, lower, number, top, path);

		/* A directory on the way may have gone or moved. */
		if (!left || (err != -ESTALE && moves == atomic_read(&sbi->links.directory_moves)))
			return err;
	}
}

/* Finds the first link from *@number on that lies below @top. */
static int next_path(struct hsmfs_sb *sbi, struct inode *lower, u32 *number, u32 top,
		     struct path_builder *path)
{
	int err;

	while ((err = build_path(sbi, lower, *number, top, path)) == -EXDEV)
		++*number;
	return err == -ENODATA || err == -ESTALE ? -ENOENT : err;
}

static int give_path(struct file *file, struct inode *lower, struct getinfo_fid2path *query,
		     char __user *to)
{
	const u32 top = d_inode(file->f_path.mnt->mnt_root)->i_ino, count = name_count(lower);
	struct path_builder *path = kvmalloc(sizeof(*path), GFP_KERNEL_ACCOUNT);
	struct hsmfs_sb *sbi = hsmfs_file_sbi(file);
	u32 number = min(query->gf_linkno, count - 1);
	int err;

	if (!path)
		return -ENOMEM;
	err = count ? next_path(sbi, lower, &number, top, path) : -ENOENT;
	if (!err && strlen(path->start) >= query->gf_pathlen)
		err = -EOVERFLOW;
	err = err ?: hsmfs_put(to, path->start, strlen(path->start) + 1);
	if (!err && ++number < count &&
	    (top == HSMFS_ROOT_INO || !next_path(sbi, lower, &number, top, path)))
		query->gf_linkno = number;
	kvfree(path);
	return err;
}

int hsmfs_ioctl_fid2path(struct file *file, void __user *arg)
{
	struct getinfo_fid2path query;
	struct inode *inode;
	int err = capable(CAP_DAC_READ_SEARCH) ? hsmfs_get(&query, arg, sizeof(query)) : -EPERM;

	if (err)
		return err;
	inode = hsmfs_inode_by_fid(file_inode(file)->i_sb, &query.gf_fid, true);
	if (IS_ERR(inode))
		return PTR_ERR(inode);
	err = give_path(file, hsmfs_lower_inode(inode), &query, arg + sizeof(query));
	iput(inode);
	return err ?: hsmfs_put(arg, &query, sizeof(query));
}

int hsmfs_ioctl_getparent(struct file *file, void __user *arg)
{
	struct hsmfs_link link;
	struct getparent query;
	int err = capable(CAP_DAC_READ_SEARCH) ? hsmfs_get(&query, arg, sizeof(query)) : -EPERM;

	if (err)
		return err;
	if (query.gp_name_size > PATH_MAX)
		return -EINVAL;
	err = hsmfs_link_get(hsmfs_file_sbi(file), hsmfs_lower_inode(file_inode(file)),
			     query.gp_linkno, &link);
	if (err)
		return err;
	if (strlen(link.name) >= query.gp_name_size)
		return -EOVERFLOW;
	query.gp_fid = link.parent;
	return hsmfs_put(arg + sizeof(query), link.name, strlen(link.name) + 1) ?:
		       hsmfs_put(arg, &query, sizeof(query));
}
