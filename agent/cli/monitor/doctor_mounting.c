// SPDX-License-Identifier: GPL-2.0
/* Whether what should be mounted is, whether it will be again, and whether the ext4 is fit. */
#include <ctype.h>
#include <libmount.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/daemon.h"
#include "cli/system/lower.h"
#include "cli/system/system.h"
#include "cli/system/system_fstab.h"
#include "doctor.h"
#include "survey.h"

#define BARE_DANGER "released files read as zeros there"

/* The first "path" of the mount's own configuration file, or "". */
static const char *configured_archive(const char *mount)
{
	FILE *file = fopen(phrase_from(system_config(mount)), "re");
	char line[PATH_MAX], *path = NULL;

	while (file && !path && fgets(line, sizeof(line), file))
		sscanf(line, " path = %m[^\r\n]", &path);
	if (file)
		fclose(file);
	return phrase_from(path) ?: "";
}

const char *doctor_setup_command(const struct doctor *doctor, const json_t *survey)
{
	const json_t *archive = json_array_get(json_object_get(survey, "archives"), 0);
	const char *path = phrase_field(archive, "path");

	if (!*path)
		path = configured_archive(doctor->mount);
	return phrase("hsmfs setup %s --archive %s", quoted(doctor->mount),
		      *path ? quoted(path) : "DIRECTORY");
}

static bool holds(const char *point, const char *path)
{
	size_t length = strlen(point);

	return !strncmp(point, path, length) && (!path[length] || path[length] == '/');
}

/* By the names alone: libmount's own search would hang on a dead server. */
const char *doctor_listed_mount_point(const char *path)
{
	struct libmnt_table *fstab = mnt_new_table_from_file(FSTAB);
	struct libmnt_iter *iterator = mnt_new_iter(MNT_ITER_FORWARD);
	const char *point = "/";
	struct libmnt_fs *fs;

	while (!mnt_table_next_fs(fstab, iterator, &fs)) {
		const char *target = mnt_fs_get_target(fs) ?: "";

		if (holds(target, path) && strlen(target) > strlen(point))
			point = phrase("%s", target);
	}
	mnt_free_iter(iterator);
	mnt_unref_table(fstab);
	return point[1] ? point : NULL;
}

static void check_entry(struct doctor *doctor, struct libmnt_fs *entry, struct libmnt_table *mounts)
{
	struct libmnt_fs *top = mnt_table_find_target(mounts, doctor->mount, MNT_ITER_BACKWARD);
	const char *point = quoted(doctor->mount);

	if (top && mnt_fs_match_fstype(top, "hsmfs"))
		return;
	if (top && mnt_fs_match_fstype(top, "ext4"))
		FOUND(doctor, "bare_ext4",
		      "the bare ext4 is mounted in hsmfs's place: " BARE_DANGER,
		      "Stop what uses it, and mount hsmfs instead",
		      phrase("umount %s && mount %s", point, point));
	else if (mnt_fs_get_option(entry, "noauto", NULL, NULL))
		FOUND(doctor, "not_mounted", "it is in " FSTAB ", but not mounted", "Mount it",
		      phrase("mount %s", point));
}

/* As when fstab was put back from an older copy. */
static void check_ext4(struct doctor *doctor, struct libmnt_fs *fs, struct libmnt_table *mounts)
{
	if (fs == mnt_table_find_target(mounts, doctor->mount, MNT_ITER_BACKWARD) &&
	    !access(phrase_from(system_config(doctor->mount)), F_OK) &&
	    !fstab_has_hsmfs(doctor->mount))
		FOUND(doctor, "bare_ext4",
		      "it is set up for hsmfs, but mounted as a bare ext4: " BARE_DANGER,
		      "Stop what uses it, and set it up again", doctor_setup_command(doctor, NULL));
}

static void check_each(struct doctor *doctor, struct libmnt_table *table, const char *type,
		       const char *path, struct libmnt_table *mounts,
		       void (*check)(struct doctor *, struct libmnt_fs *, struct libmnt_table *))
{
	struct libmnt_iter *iterator = mnt_new_iter(MNT_ITER_FORWARD);
	struct libmnt_fs *fs;

	while (!mnt_table_next_fs(table, iterator, &fs)) {
		const char *target = mnt_fs_get_target(fs);

		if (!target || !mnt_fs_match_fstype(fs, type))
			continue;
		doctor->mount = table == mounts			    ? target :
				phrase_from(realpath(target, NULL)) ?:
								      target;
		if (!path || holds(doctor->mount, path))
			check(doctor, fs, mounts);
	}
	doctor->mount = NULL;
	mnt_free_iter(iterator);
}

void doctor_check_missing_mounts(struct doctor *doctor, const char *path)
{
	struct libmnt_table *mounts = mnt_new_table_from_file("/proc/self/mountinfo");
	struct libmnt_table *fstab = mnt_new_table_from_file(FSTAB);

	if (path)
		path = phrase_from(realpath(path, NULL)) ?: path;
	check_each(doctor, fstab, "hsmfs", path, mounts, check_entry);
	check_each(doctor, mounts, "ext4", path, mounts, check_ext4);
	mnt_unref_table(fstab);
	mnt_unref_table(mounts);
}

static void report_all(struct doctor *doctor, const char *check, struct problems *problems)
{
	for (size_t i = 0; i < problems->count; i++) {
		/* A fix is "advice", or "advice: command". */
		const char *fix = problems->list[i].fix, *colon = strstr(fix, ": ");

		FOUND(doctor, check, problems->list[i].what,
		      phrase("%c%.*s", toupper(*fix), colon ? (int)(colon - fix - 1) : INT_MAX,
			     fix + 1),
		      colon ? colon + strlen(": ") : NULL);
	}
	problems_free(problems);
}

void doctor_check_mounting(struct doctor *doctor, const json_t *survey)
{
	const char *device = geteuid() ? NULL : phrase_from(lower_device(doctor->mount));
	struct problems problems = {};

	if (!fstab_has_hsmfs(doctor->mount))
		FOUND(doctor, "not_in_fstab",
		      "it is not in " FSTAB ", so it is gone after a reboot", "Make it permanent",
		      doctor_setup_command(doctor, survey));
	if (!device)
		return;
	lower_check_exposure(device, doctor->mount, &problems);
	report_all(doctor, "ext4_exposed", &problems);
	lower_check(device, &problems);
	report_all(doctor, "ext4_unfit", &problems);
}
