// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include <hsmfs/hsmfs.h>

#include "support/mount_point.h"

#include "support/clock.h"
#include "memory.h"
#include "paths.h"
#include "support/probe.h"

#define PATIENCE_MS (3 * SECOND_MS)
#define ON_MANAGED "managed"

struct place {
	const struct archive_config *archive;
	const char *path;
	const struct hsmfs_info *managed;
	struct probe probe;
};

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

/* Prints what is wrong, if anything. */
static void look_at(const void *subject)
{
	const struct place *place = subject;
	const char *point = config_option(place->archive, "mount-point");
	char awaited[PATH_MAX];
	struct stat status;

	if (point && !mount_point_is_covered(point))
		printf("%s is not mounted", point);
	else if (mount_point_is_awaited(place->path, awaited))
		printf("%s is not mounted", awaited);
	else if (place->managed && is_on_managed(place->path, place->managed))
		printf(ON_MANAGED);
	else if (stat(place->path, &status))
		printf("%m");
	else if (!S_ISDIR(status.st_mode))
		printf("%s", strerror(ENOTDIR));
}

static bool judge(const struct place *place, const char *answer, const char *file,
		  char problem[PROBLEM_SIZE])
{
	const struct archive_config *archive = place->archive;
	struct sections origin = { .file = archive->line ? file : "--archive",
				   .line = config_line(archive, "path"),
				   .problem = problem };

	if (!strcmp(answer, ON_MANAGED))
		return sections_refuse(
			&origin, "path: %.200s: archive %u must not be on the managed filesystem",
			place->path, archive->id);
	if (*answer)
		log_warn("archive %u is absent for now: '%s': %s", archive->id, place->path,
			 answer);
	return true;
}

bool paths_check_archives(const struct config *config, const char *file,
			  const struct hsmfs_info *managed, char problem[PROBLEM_SIZE])
{
	struct place *places = zeroed(config->archive_count * sizeof(*places)), *end = places;
	uint64_t deadline = steady_ms() + PATIENCE_MS;
	bool good = true;

	for (size_t i = 0; i < config->archive_count; i++) {
		end->archive = &config->archives[i];
		end->path = config_option(end->archive, "path");
		end->managed = managed;
		if (!end->path)
			continue;
		probe_start(&end->probe, look_at, end);
		end++;
	}
	for (struct place *place = places; place < end; place++) {
		char *answer = probe_finish(&place->probe, deadline);

		good = good && judge(place, answer ?: "it does not answer", file, problem);
		free(answer);
	}
	free(places);
	return good;
}
