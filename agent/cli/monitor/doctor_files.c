// SPDX-License-Identifier: GPL-2.0
/* The managed disk, and those who use its files. */
#include "cli/daemon.h"
#include "doctor.h"
#include "survey.h"

/* Programs that read every file, by the name that the kernel has. updatedb opens none. */
static const char *const scanners[] = {
	"aide",	       "baloo_file_extr", "clamd", "clamscan", "localsearch-ext",
	"recollindex", "tracker-extract",
};

static void check_disk(struct doctor *doctor, const json_t *survey)
{
	const json_t *space = json_object_get(survey, "space");
	const json_int_t inodes = field_number(space, "inodes");
	const char *mount = quoted(doctor->mount);

	if (field_flag(survey, "frozen"))
		FOUND(doctor, "frozen", "it is frozen, so changes and restores wait",
		      "Unless a snapshot is being made, thaw it", phrase("fsfreeze -u %s", mount));
	if (field_flag(survey, "ext4_failed"))
		FOUND(doctor, "ext4_failed",
		      "its ext4 has failed, so nothing is written or restored",
		      "Unmount it, run e2fsck on its device, and mount it again. The kernel says why",
		      "dmesg | grep -E 'EXT4|JBD2'");
	if (field_flag(survey, "read_only"))
		FOUND(doctor, "read_only", "it is read-only, so nothing is archived or released",
		      "Make it writable", phrase("mount -o remount,rw %s", mount));
	if (space_percent(space) >= NEARLY_FULL_PERCENT)
		FOUND(doctor, "disk_full",
		      phrase("it is %u%% full, so restores of more than %s fail",
			     space_percent(space),
			     human_size(field_number(space, "available")).text),
		      "Archive and release a tree that is cold, or all",
		      phrase("hsmfs hsm_archive -R --wait %s; hsmfs hsm_release -R %s", mount,
			     mount));
	if (field_number(space, "inodes_free") * 100 < inodes * (100 - NEARLY_FULL_PERCENT))
		FOUND(doctor, "inodes_full",
		      phrase("only %lld of its %lld inodes are free",
			     field_number(space, "inodes_free"), inodes),
		      "Releasing frees none. Delete files, or grow the ext4 with resize2fs", NULL);
}

static bool is_scanner(const char *command)
{
	for (size_t i = 0; i < sizeof(scanners) / sizeof(*scanners); i++)
		if (!strcmp(command, scanners[i]))
			return true;
	return false;
}

static void check_waiters(struct doctor *doctor, const json_t *waiters)
{
	const json_t *longest = json_object_get(waiters, "longest");
	json_t *waiter = json_array_get(longest, 0);
	size_t i;

	if (waiter && (uint64_t)field_number(waiter, "seconds") >= doctor->long_wait)
		FOUND(doctor, "long_wait",
		      phrase("%s (%lld) has waited %s for %s: %s", phrase_field(waiter, "command"),
			     field_number(waiter, "pid"),
			     human_duration(field_number(waiter, "seconds")).text,
			     survey_file_name(waiter), phrase_field(waiter, "why")),
		      "Remove that cause, or kill the program. This lists all who wait",
		      phrase("hsmfs waiters %s", quoted(doctor->mount)));
	json_array_foreach(longest, i, waiter)
		if (is_scanner(field_word(waiter, "command")) && field_number(waiter, "pid")) {
			FOUND(doctor, "scanner",
			      phrase("%s is recalling files, and will recall them all",
				     field_word(waiter, "command")),
			      "Exclude this filesystem in its configuration, and stop it",
			      phrase("kill %lld", field_number(waiter, "pid")));
			return;
		}
}

static const char *retry_command(const struct doctor *doctor, const json_t *failure)
{
	const char *action = field_word(failure, "action"),
		   *file = quoted(survey_file_name(failure));
	const char *options = "--wait";

	if (strcmp(action, "restore"))
		options = phrase("%s --archive %lld", options, field_number(failure, "archive"));
	if (!*phrase_field(failure, "path"))
		options = phrase("%s --mntpath %s", options, quoted(doctor->mount));
	return phrase("hsmfs hsm_%s %s %s", action, options, file);
}

static void check_failure(struct doctor *doctor, const json_t *failure, json_int_t now)
{
	const char *name = survey_file_name(failure), *reason = phrase_field(failure, "reason");
	const json_int_t age = now - field_number(failure, "time");

	if (field_flag(failure, "lost"))
		FOUND(doctor, "lost_file", phrase("the copy of %s is lost: %s", name, reason),
		      field_flag(failure, "released") ?
			      "The disk has no data of it either. Put a sound object back, and repair" :
			      "Its data is on the disk. Have it archived again",
		      phrase("hsmfs fsck --repair %s", quoted(doctor->mount)));
	else if (field_flag(failure, "undone") && age < DAY_SECONDS)
		FOUND(doctor, "failed_request",
		      phrase("the %s of %s failed %s ago: %s", field_word(failure, "action"), name,
			     human_duration(age > 0 ? age : 0).text, reason),
		      "Once the cause is gone, ask again", retry_command(doctor, failure));
}

static void check_failures(struct doctor *doctor, const json_t *survey)
{
	json_t *latest = json_object_get(json_object_get(survey, "failures"), "latest"), *failure;
	size_t i;

	json_array_foreach(latest, i, failure)
		check_failure(doctor, failure, field_number(survey, "time"));
}

static void check_changelog(struct doctor *doctor, const json_t *survey)
{
	json_t *readers = json_object_get(json_object_get(survey, "changelog"), "readers"), *reader;
	size_t i;

	json_array_foreach(readers, i, reader)
		if (field_flag(reader, "stalled"))
			FOUND(doctor, "changelog_stalled",
			      phrase("the changelog's reader %s is %s behind, and not catching up",
				     field_word(reader, "id"),
				     phrase_count(field_number(reader, "behind"), "record")),
			      "Start the program that reads as it. If that is gone for good, remove it",
			      phrase("hsmfs --device %s-MDT0000 changelog_deregister %s",
				     field_word(survey, "fsname"), field_word(reader, "id")));
}

void doctor_check_files(struct doctor *doctor, const json_t *survey)
{
	check_disk(doctor, survey);
	check_waiters(doctor, json_object_get(survey, "waiters"));
	check_failures(doctor, survey);
	check_changelog(doctor, survey);
}
