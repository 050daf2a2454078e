// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <linux/magic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include <hsmfs/hsmfs.h>

#include "memory.h"
#include "paths.h"

static bool is_managed_mount(const char *path, const struct hsmfs_info *managed)
{
	int root = hsmfs_open_mount(path);
	struct hsmfs_info info;
	bool same;

	if (root < 0)
		return false;
	same = !hsmfs_get_info(root, &info) && !memcmp(info.uuid, managed->uuid, sizeof(info.uuid));
	close(root);
	return same;
}

/* ext4 folds its UUID into the id that statfs() reports. */
static bool is_lower(const struct statfs *status, const struct hsmfs_info *managed)
{
	uint64_t halves[2], folded;
	uint32_t id[2];

	memcpy(halves, managed->uuid, sizeof(halves));
	memcpy(id, &status->f_fsid, sizeof(id));
	folded = le64toh(halves[0]) ^ le64toh(halves[1]);
	return folded && id[0] == (uint32_t)folded && id[1] == folded >> 32;
}

/* Judges a path that does not exist yet by the nearest directory that does. */
static bool is_on_managed(const char *path, const struct hsmfs_info *managed)
{
	char *copy = must(strdup(path)), *known = copy;
	struct statfs status = {};
	bool on_managed;

	while (statfs(known, &status) && strcmp(known, "/") && strcmp(known, "."))
		known = dirname(known);
	on_managed = (status.f_type == HSMFS_SUPER_MAGIC && is_managed_mount(known, managed)) ||
		     (status.f_type == EXT4_SUPER_MAGIC && is_lower(&status, managed));
	free(copy);
	return on_managed;
}

/* A directory whose name a power cut can lose would take the queue with it. */
static int make_durably(const char *path, mode_t mode)
{
	char *copy;
	int parent;

	if (mkdir(path, mode))
		return errno == EEXIST ? 0 : -errno;
	copy = must(strdup(path));
	parent = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	free(copy);
	if (parent >= 0) {
		fsync(parent);
		close(parent);
	}
	return 0;
}

static int make_with_parents(char *path)
{
	for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		int error;

		*slash = '\0';
		error = make_durably(path, 0755);
		*slash = '/';
		if (error)
			return error;
	}
	return make_durably(path, 0700);
}

char *paths_make_state_directory(const char *parent, const struct hsmfs_info *managed)
{
	char *path = zeroed(strlen(parent) + 1 + UUID_STR_LEN);
	int error;

	uuid_unparse_lower(managed->uuid, path + sprintf(path, "%s/", parent));
	if (is_on_managed(path, managed)) {
		log_error("%s: the state directory must not be on the managed filesystem", parent);
		free(path);
		return NULL;
	}
	error = make_with_parents(path);
	if (error) {
		log_error("%s: cannot create the state directory: %s", path, strerror(-error));
		free(path);
		return NULL;
	}
	return path;
}

bool paths_check_archives(const struct config *config, const char *file,
			  const struct hsmfs_info *managed)
{
	for (size_t i = 0; i < config->archive_count; i++) {
		const struct archive_config *archive = &config->archives[i];
		const char *path = config_option(archive, "path");

		if (!path || !is_on_managed(path, managed))
			continue;
		if (archive->line)
			log_error(
				"%s:%u: path: %s: archive %u must not be on the managed filesystem",
				file, archive->path_line, path, archive->id);
		else
			log_error("%s: the archive must not be on the managed filesystem", path);
		return false;
	}
	return true;
}
