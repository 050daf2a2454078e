// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <search.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "bare.h"
#include "cli/hsm/order.h"
#include "cli/progress.h"
#include "cli/walk.h"
#include "leave.h"
#include "stack.h"
#include "system.h"

#define PROTECTED (FS_IMMUTABLE_FL | FS_APPEND_FL)

struct survey {
	int root;
	enum pass pass;
	struct offline *offline;
	uint64_t block_size;
	void *linked; /* a tree of the offline inodes that have further names */
	struct order order;
};

static int compare_inodes(const void *a, const void *b)
{
	return ((uintptr_t)a > (uintptr_t)b) - ((uintptr_t)a < (uintptr_t)b);
}

static void keep_inode(void *inode)
{
	(void)inode;
}

static bool is_further_name(struct survey *survey, const struct statx *status)
{
	void *inode = (void *)(uintptr_t)status->stx_ino;

	if (status->stx_nlink < 2)
		return false;
	if (tfind(inode, &survey->linked, compare_inodes))
		return true;
	must_have(tsearch(inode, &survey->linked, compare_inodes));
	return false;
}

static const char *obstacle(enum pass pass, const struct hsmfs_file_state *state)
{
	if (state->flags & HS_LOST)
		return "its copy is lost; mend that and use 'hsm_clear --lost', or delete the file";
	if (state->details & HSMFS_FILE_CONFLICT)
		return "it was written on the bare ext4 while released; see 'hsmfs fsck'";
	return pass == PASS_CONFIRM ? "it has been released again; run this once more" : NULL;
}

static void survey_file(const struct walk_entry *entry, void *context)
{
	struct survey *survey = context;
	struct file file = { .mount = survey->root, .path = entry->path };
	struct hsmfs_file_state state;
	int err = hsmfs_fid_at(entry->parent, entry->name, &file.fid) ?:
			  hsmfs_state_get(file.mount, &file.fid, &state);
	const char *why;

	progress_advance(1, 0);
	if (err && err != -ENOENT)
		report_error("get the state of", entry->path, -err);
	if (err || !(state.details & HSMFS_FILE_OFFLINE) || is_further_name(survey, entry->status))
		return;
	file.size = state.size;
	survey->offline->files++;
	survey->offline->bytes += state.size + -state.size % survey->block_size;
	why = obstacle(survey->pass, &state);
	if (why)
		report_failure("keep", entry->path,
			       &(struct failure){ .error = ENODATA, .why = why });
	else if (survey->pass == PASS_RESTORE)
		order_add(&survey->order, &file);
}

bool leave_survey(int mount, const char *point, enum pass pass, struct offline *offline)
{
	struct survey survey = {
		.root = stack_enter(mount),
		.pass = pass,
		.offline = offline,
		.order = { .header.hr_action = HUA_RESTORE,
			   .verb = "restore",
			   .wait = true,
			   .whole_trees = true },
	};
	struct stat root;

	if (survey.root < 0 || fstat(survey.root, &root))
		return false;
	survey.block_size = root.st_blksize;
	*offline = (struct offline){ 0 };
	progress_begin("checking");
	walk_tree(survey.root, point, survey_file, &survey);
	progress_end();
	if (pass == PASS_RESTORE)
		order_finish(&survey.order);
	tdestroy(survey.linked, keep_inode);
	close(survey.root);
	return !failure_count();
}

static int remove_xattrs(int fd)
{
	if (fremovexattr(fd, HSMFS_FILE_ID_XATTR) && errno != ENODATA)
		return -errno;
	return fremovexattr(fd, STATE_XATTR) && errno != ENODATA ? -errno : 0;
}

/* An immutable or append-only file is opened up for a moment, which no signal may cut short. */
static int remove_protected_xattrs(int fd)
{
	int flags, err;

	if (ioctl(fd, FS_IOC_GETFLAGS, &flags))
		return -errno;
	hold_interrupts();
	err = ioctl(fd, FS_IOC_SETFLAGS, &(int){ flags & ~PROTECTED }) ? -errno : remove_xattrs(fd);
	if (ioctl(fd, FS_IOC_SETFLAGS, &flags))
		err = -errno;
	allow_interrupts();
	return err;
}

static void strip_file(const struct walk_entry *entry, void *files)
{
	int fd = openat(entry->parent, entry->name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
	int err = fd < 0 ? -errno : bare_check_file(entry);
	struct failure failure = failure_of(-err);

	progress_advance(1, 0);
	if (err == -ENODATA)
		failure.why = "it is released, and only that state leads to its data";
	else if (err == -EUCLEAN)
		failure.why = "its state is damaged, or from a newer hsmfs";
	if (!err && (fgetxattr(fd, STATE_XATTR, NULL, 0) >= 0 ||
		     fgetxattr(fd, HSMFS_FILE_ID_XATTR, NULL, 0) >= 0)) {
		err = remove_xattrs(fd);
		if (err == -EPERM)
			err = remove_protected_xattrs(fd);
		failure = failure_of(-err);
		++*(uint64_t *)files;
	}
	if (err)
		report_failure("remove the state of", entry->path, &failure);
	if (fd >= 0)
		close(fd);
}

static int remove_private_dir(int root)
{
	struct stat before;
	int err = fstat(root, &before) ? -errno : system_remove_tree(root, PRIVATE_DIR);

	if (!err &&
	    (futimens(root, (struct timespec[]){ before.st_atim, before.st_mtim }) || syncfs(root)))
		err = -errno;
	return err;
}

bool leave_strip(int mount, const char *point, uint64_t *files)
{
	int root = stack_enter(mount), err;

	if (root < 0)
		return false;
	progress_begin("cleaning");
	walk_tree(root, point, strip_file, files);
	progress_end();
	err = failure_count() ? 0 : remove_private_dir(root);
	if (err)
		report_error("remove " PRIVATE_DIR " from", point, -err);
	close(root);
	return !failure_count();
}
