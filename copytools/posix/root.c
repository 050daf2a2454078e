// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "posix/history.h"
#include "posix/marker.h"
#include "posix/posix.h"
#include "posix/root.h"
#include "support/log.h"
#include "support/mount_point.h"

static char *archive_path;
static char *history_file;
static bool read_only;

/* For current and every root's users. Never held over I/O. */
static pthread_mutex_t root_lock;
static struct root *current;

/* For the two below. Held over I/O only until the archive's first use is recorded. */
static pthread_mutex_t history_lock;
static struct history history;
static bool history_loaded;

/* Gives one spelling to a path that may not exist yet. */
static char *absolute_path(const char *path)
{
	char *cwd = *path == '/' ? strdup("") : getcwd(NULL, 0);
	char *result = cwd ? malloc(strlen(cwd) + strlen(path) + 2) : NULL;
	char *end = result ? stpcpy(result, cwd) : NULL;

	free(cwd);
	if (!result)
		return NULL;
	for (size_t length; *path; path += length + !!path[length]) {
		length = strcspn(path, "/");
		if (!length || (length == 1 && *path == '.'))
			continue;
		if (end == result || end[-1] != '/')
			*end++ = '/';
		end = mempcpy(end, path, length);
	}
	if (end == result)
		*end++ = '/';
	*end = '\0';
	return result;
}

int root_setup(const char *path, const char *state_dir, const struct backend_setup *setup,
	       struct failure *failure)
{
	char filesystem[UUID_STR_LEN];

	uuid_unparse_lower(setup->filesystem, filesystem);
	pthread_mutex_init(&root_lock, NULL);
	pthread_mutex_init(&history_lock, NULL);
	read_only = setup->read_only;
	history_loaded = false;
	archive_path = absolute_path(path);
	if (archive_path &&
	    asprintf(&history_file, "%s/%s.%u", state_dir, filesystem, setup->archive_id) >= 0)
		return 0;
	free(archive_path);
	return fail_errno(failure, errno, "cannot use %s", path);
}

void root_teardown(void)
{
	free(archive_path);
	free(history_file);
	pthread_mutex_destroy(&history_lock);
	pthread_mutex_destroy(&root_lock);
}

static int fail_absent(struct failure *failure, const char *why)
{
	return fail(failure, FAILURE_TRANSIENT, ENOMEDIUM, "the archive is absent (%s): %s", why,
		    archive_path);
}

static bool is_same(const struct root *root, const struct stat *status)
{
	return root->device == status->st_dev && root->inode == status->st_ino;
}

static bool is_in_place(const struct root *root)
{
	struct stat status;

	return !stat(archive_path, &status) && is_same(root, &status);
}

static struct root *open_root(void)
{
	int fd = open(archive_path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	struct statfs filesystem;
	struct stat status;
	struct root *root;

	if (fd < 0)
		return NULL;
	root = fstat(fd, &status) || fstatfs(fd, &filesystem) ? NULL : calloc(1, sizeof(*root));
	if (!root) {
		close(fd);
		return NULL;
	}
	root->fd = fd;
	root->device = status.st_dev;
	root->inode = status.st_ino;
	root->can_syncfs = filesystem.f_type == EXT4_SUPER_MAGIC ||
			   filesystem.f_type == XFS_SUPER_MAGIC;
	root->users = 1;
	pthread_mutex_lock(&root_lock);
	current = root;
	pthread_mutex_unlock(&root_lock);
	return root;
}

struct root *root_get(struct failure *failure)
{
	struct root *root = NULL;
	struct stat status;
	char cause[64];

	if (!stat(archive_path, &status)) {
		pthread_mutex_lock(&root_lock);
		if (current && is_same(current, &status) && !current->flush_error) {
			root = current;
			root->users++;
		}
		pthread_mutex_unlock(&root_lock);
		if (!root)
			root = open_root();
	}
	if (!root)
		fail_absent(failure, strerror_r(errno, cause, sizeof(cause)));
	return root;
}

void root_put(struct root *root)
{
	bool last;

	pthread_mutex_lock(&root_lock);
	last = !--root->users;
	if (last && current == root)
		current = NULL;
	pthread_mutex_unlock(&root_lock);
	if (last) {
		close(root->fd);
		free(root);
	}
}

static int marker_failure(struct failure *failure, int err)
{
	switch (err) {
	case -ENOENT:
		return fail_absent(failure, "no marker; is it mounted?");
	case -EBADMSG:
		return fail_absent(failure, "its marker is damaged");
	case -EPROTONOSUPPORT:
		return fail(failure, FAILURE_FINAL, -err, "the archive needs a newer hsmfs: %s",
			    archive_path);
	default:
		return fail_errno(failure, -err, "%s/" MARKER_NAME, archive_path);
	}
}

/* Before it has a marker, nothing else tells an archive from the directory under it. */
static bool is_bare_mount_point(const struct root *root)
{
	char awaited[PATH_MAX];

	if (posix_settings.mount_point && !mount_point_is_covered(posix_settings.mount_point))
		return true;
	/* The mount may have come since the root was opened. */
	return mount_point_is_awaited(archive_path, awaited) || !is_in_place(root);
}

static int first_use(struct root *root, bool may_create, struct failure *failure)
{
	uuid_t id;
	int err = marker_read(root->fd, id);

	if (err == -ENOENT && may_create && !is_bare_mount_point(root)) {
		err = marker_create(root->fd);
		if (!err)
			err = marker_read(root->fd, id);
		if (!err)
			log_debug("started a new archive in %s", archive_path);
	}
	if (err)
		return marker_failure(failure, err);
	if (read_only) {
		uuid_copy(history.id, id);
		return 0;
	}
	err = history_add(&history, history_file, archive_path, id);
	if (err)
		log_warn(
			"cannot write %s: %s; after a restart, mount %s before anything is archived",
			history_file, strerror(-err), archive_path);
	return 0;
}

static int expected_id(struct root *root, bool may_create, uuid_t id, struct failure *failure)
{
	int err = 0;

	pthread_mutex_lock(&history_lock);
	if (!history_loaded)
		err = history_load(&history, history_file, archive_path);
	history_loaded = !err;
	if (err)
		fail_errno(failure, -err, "cannot read %s", history_file);
	else if (!history.path_used)
		err = first_use(root, may_create, failure);
	uuid_copy(id, history.id);
	pthread_mutex_unlock(&history_lock);
	return err;
}

static int check_marker(struct root *root, bool may_create, struct failure *failure)
{
	uuid_t expected, found;
	int err = expected_id(root, may_create, expected, failure);

	if (err)
		return err;
	err = marker_read(root->fd, found);
	if (err)
		return marker_failure(failure, err);
	return uuid_compare(expected, found) ? fail_absent(failure, "another is in its place") : 0;
}

int root_prepare(struct root *root, struct failure *failure)
{
	return check_marker(root, true, failure);
}

int root_check(struct root *root, struct failure *failure)
{
	if (!is_in_place(root))
		return fail_absent(failure, "it went away while in use");
	return check_marker(root, false, failure);
}

int root_check_foreign(struct root *root, struct failure *failure)
{
	struct failure found;
	bool noted;
	uuid_t id;

	if (!root_check(root, &found))
		return 0;
	pthread_mutex_lock(&history_lock);
	noted = !history_loaded || history.path_used;
	pthread_mutex_unlock(&history_lock);
	if (!noted && marker_read(root->fd, id) == -ENOENT && is_in_place(root))
		return 0;
	*failure = found;
	return -found.error;
}

bool root_is_only_archive(void)
{
	bool only;

	pthread_mutex_lock(&history_lock);
	only = history.path_used ? !history.several_used : !history.any_used;
	pthread_mutex_unlock(&history_lock);
	return only;
}
