// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <search.h>
#include <stdlib.h>
#include <unistd.h>

#include "dialect.h"
#include "files.h"
#include "progress.h"
#include "report.h"
#include "walk.h"

struct mount {
	struct mount *next;
	__u64 id;
	int dir;
};

struct inode {
	__u64 device;
	__u64 number;
};

struct search {
	const struct selection *selection;
	int mount; /* of the operand in hand */
	void *linked_inodes; /* a tsearch() tree of the files seen that have several names */
};

/* By mount and not by device, so that a read-only bind mount stays read-only. */
static int mount_of(const char *path, const struct statx *status)
{
	static struct mount *mounts;
	struct mount *mount;
	int dir;

	for (mount = mounts; mount; mount = mount->next) {
		if (mount->id == status->stx_mnt_id)
			return mount->dir;
	}
	dir = hsmfs_open_mount(path);
	if (dir >= 0) {
		mount = must_have(malloc(sizeof(*mount)));
		*mount = (struct mount){ .next = mounts, .id = status->stx_mnt_id, .dir = dir };
		mounts = mount;
	}
	return dir;
}

static int compare_inodes(const void *left, const void *right)
{
	return memcmp(left, right, sizeof(struct inode));
}

static bool seen_before(struct search *search, const struct statx *status)
{
	struct inode *inode, **found;

	if (!search->selection->once_per_inode || status->stx_nlink < 2)
		return false;
	inode = must_have(malloc(sizeof(*inode)));
	inode->device = (__u64)status->stx_dev_major << 32 | status->stx_dev_minor;
	inode->number = status->stx_ino;
	found = must_have(tsearch(inode, &search->linked_inodes, compare_inodes));
	if (*found == inode)
		return false;
	free(inode);
	return true;
}

static void take_entry(const struct walk_entry *entry, void *context)
{
	struct search *search = context;
	const struct selection *selection = search->selection;
	struct file file = {
		.mount = search->mount,
		.path = entry->path,
		.parent = entry->parent,
		.name = entry->name,
		.size = entry->status->stx_size,
	};
	int err = hsmfs_fid_at(entry->parent, entry->name, &file.fid);

	if (err && err != -ENOENT)
		report_error(selection->verb, file.path, -err);
	if (!err && !seen_before(search, entry->status))
		selection->visit(&file, selection->context);
	if (selection->activity)
		progress_advance(1, 0);
}

static void catch_up(const struct selection *selection)
{
	if (selection->catch_up)
		selection->catch_up(selection->context);
}

static bool leads_to_directory(const char *path)
{
	struct stat status;

	return !stat(path, &status) && S_ISDIR(status.st_mode);
}

/* -R passes over special files, but to pass over a link to a whole tree would mislead. */
static void refuse_operand(const struct selection *selection, const char *path, mode_t mode)
{
	struct failure failure = { .error = EINVAL, .reason = HSMFS_REASON_NOT_REGULAR };

	if (S_ISDIR(mode))
		failure.why = "it is a directory; use -R for the files in it";
	else if (S_ISLNK(mode) && leads_to_directory(path))
		failure.why = "it is a symbolic link; use -R and end the name with / to follow it";
	else if (selection->recursive)
		return;
	catch_up(selection);
	report_failure(selection->verb, path, &failure);
}

static int take_operand(struct search *search, int fd, const char *path)
{
	const struct selection *selection = search->selection;
	struct file file = { .path = path, .parent = AT_FDCWD, .name = path };
	struct statx status;
	bool is_tree;
	int err;

	if (statx(fd, "", AT_EMPTY_PATH,
		  STATX_TYPE | STATX_INO | STATX_NLINK | STATX_SIZE | STATX_MNT_ID, &status))
		return -errno;
	is_tree = (selection->recursive || selection->takes_trees) && S_ISDIR(status.stx_mode);
	if (!is_tree && !S_ISREG(status.stx_mode)) {
		refuse_operand(selection, path, status.stx_mode);
		return 0;
	}
	search->mount = mount_of(path, &status);
	if (search->mount < 0)
		return search->mount;
	if (is_tree) {
		walk_tree(fd, path, take_entry, search);
		return 0;
	}

	if (selection->activity)
		progress_advance(1, 0);
	file.mount = search->mount;
	file.size = status.stx_size;
	err = llapi_fd2fid(fd, &file.fid);
	if (!err &&
	    !((selection->recursive || selection->takes_trees) && seen_before(search, &status)))
		selection->visit(&file, selection->context);
	return err;
}

struct count {
	bool takes_trees;
	size_t files;
};

static void count_operand(const char *name, void *context)
{
	struct count *count = context;

	if (count->takes_trees && leads_to_directory(name)) {
		count->files += walk_count(name);
	} else {
		count->files++;
		progress_advance(1, 0);
	}
}

void begin_progress_of(const struct operands *operands, const struct selection *selection)
{
	struct count count = { .takes_trees = selection->recursive || selection->takes_trees };

	/* Lustre's scripts may have a terminal too, but none of them has -R. */
	if (!selection->activity || (speaks_lustre() && !selection->recursive))
		return;
	if (selection->only_lists && (!progress_is_wanted() || isatty(STDOUT_FILENO)))
		return;
	if (selection->only_lists)
		on_interrupt("the listing is not complete");
	progress_begin("counting");
	if (progress_is_wanted())
		operands_preview(operands, count_operand, &count);
	progress_begin(selection->activity);
	progress_expect(count.files, 0);
}

void visit_operands(struct operands *operands, const struct selection *selection)
{
	bool follow = selection->follow_links && !selection->recursive;
	struct search search = { .selection = selection };
	const char *path;

	begin_progress_of(operands, selection);
	while ((path = operands_next(operands))) {
		/* O_PATH only pins the name: it neither recalls the file nor keeps it busy. */
		int fd = open(path, O_PATH | O_CLOEXEC | (follow ? 0 : O_NOFOLLOW));
		int err = fd < 0 ? -errno : take_operand(&search, fd, path);

		if (err) {
			catch_up(selection);
			report_error(selection->verb, path, -err);
		}
		if (fd >= 0)
			close(fd);
	}
	tdestroy(search.linked_inodes, free);
}

void visit_files(char *const *paths, const struct selection *selection)
{
	visit_operands(&(struct operands){ .words = paths }, selection);
}
