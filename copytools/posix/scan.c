// SPDX-License-Identifier: GPL-2.0
/* Walks the objects directory. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "posix/posix.h"
#include "posix/root.h"

#define SCAN_PATH_SIZE (OBJECT_NAME_SIZE + NAME_MAX)

struct scan {
	int root_fd;
	entry_visitor *visit;
	void *context;
	struct failure *failure;
	int err;
};

/* Returns what follows the key, or NULL unless @path starts with some key's own path. */
static const char *parse_path(const char *path, const char *name, struct hsmfs_key *key,
			      char object_path[OBJECT_NAME_SIZE])
{
	const size_t length = UUID_STR_LEN - 1;

	if (strlen(name) < length || uuid_parse_range(name, name + length, key->bytes))
		return NULL;
	key_path(key, object_path);
	return strncmp(path, object_path, strlen(object_path)) ? NULL : name + length;
}

static void visit_file(struct scan *scan, const char *path, const char *name)
{
	char object_path[OBJECT_NAME_SIZE];
	struct hsmfs_key key;
	const char *suffix = parse_path(path, name, &key, object_path);
	struct stat status;

	if (suffix && !*suffix) {
		scan->visit(ENTRY_OBJECT, &key, path, scan->context);
	} else if (suffix && !strcmp(suffix, META_SUFFIX)) {
		/* The data, if there is any, stands for both. */
		if (fstatat(scan->root_fd, object_path, &status, AT_SYMLINK_NOFOLLOW))
			scan->visit(ENTRY_OBJECT, &key, object_path, scan->context);
	} else if (suffix && (!strcmp(suffix, TEMPORARY_SUFFIX) ||
			      !strcmp(suffix, META_SUFFIX TEMPORARY_SUFFIX))) {
		scan->visit(ENTRY_TEMPORARY, &key, path, scan->context);
	} else {
		scan->visit(ENTRY_UNKNOWN, NULL, path, scan->context);
	}
}

static bool is_shard_name(const char *name)
{
	return strspn(name, "0123456789abcdef") == 2 && !name[2];
}

static void scan_directory(struct scan *scan, const char *path, enum level level);

static void scan_entries(struct scan *scan, DIR *dir, const char *path, enum level level)
{
	for (;;) {
		char child[SCAN_PATH_SIZE];
		const struct dirent *entry;

		errno = 0;
		entry = readdir(dir);
		if (!entry)
			break;
		if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, ".."))
			continue;
		snprintf(child, sizeof(child), "%.*s/%s", OBJECT_NAME_SIZE / 2, path,
			 entry->d_name);
		if (level < LEVEL_INNER && is_shard_name(entry->d_name))
			scan_directory(scan, child, level + 1);
		else
			visit_file(scan, child, entry->d_name);
	}
	if (errno)
		scan->err = fail_errno(scan->failure, errno, "cannot list %s", path);
}

static void scan_directory(struct scan *scan, const char *path, enum level level)
{
	int fd = openat(scan->root_fd, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	DIR *dir = fd < 0 ? NULL : fdopendir(fd);

	if (dir) {
		scan_entries(scan, dir, path, level);
		closedir(dir);
		return;
	}
	if (errno != ENOENT || level != LEVEL_OBJECTS)
		scan->err = fail_errno(scan->failure, errno, "cannot list %s", path);
	if (fd >= 0)
		close(fd);
}

int posix_list(entry_visitor *visit, void *context, struct failure *failure)
{
	struct scan scan = { .visit = visit, .context = context, .failure = failure };
	struct root *root = root_get(failure);
	int err;

	if (!root)
		return -failure->error;
	scan.root_fd = root->fd;
	err = root_check(root, failure);
	if (!err) {
		scan_directory(&scan, OBJECTS_DIR, LEVEL_OBJECTS);
		err = scan.err ? scan.err : root_check(root, failure);
	}
	root_put(root);
	return err;
}
