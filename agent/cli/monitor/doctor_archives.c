// SPDX-License-Identifier: GPL-2.0
/* Each archive: its directory, its room and its copytool. */
#include <errno.h>

#include "cli/daemon.h"
#include "doctor.h"
#include "survey.h"

static void report_trouble(struct doctor *doctor, const json_t *archive, const char *problem)
{
	const char *condition = field_word(archive, "condition");
	const char *path = phrase_field(archive, "path");
	const char *point = doctor_listed_mount_point(path);

	if (!strcmp(condition, "unresponsive"))
		FOUND(doctor, "archive_unresponsive", problem,
		      "Bring its server or disk back. Requests carry on by themselves", NULL);
	else if (strcmp(condition, "unwritable"))
		FOUND(doctor, "archive_missing", problem,
		      point ? "Mount it" : "Mount it, or put it back at that path",
		      point ? phrase("mount %s", quoted(point)) : NULL);
	else if (field_number(archive, "errno") == EROFS)
		FOUND(doctor, "archive_unwritable", problem, "Make its filesystem writable",
		      phrase("mount -o remount,rw \"$(stat -Lc %%m %s)\"", quoted(path)));
	else if (field_number(archive, "errno") == EPERM)
		FOUND(doctor, "archive_unwritable", problem, "It is immutable. Allow changes",
		      phrase("chattr -i %s", quoted(path)));
	else
		FOUND(doctor, "archive_unwritable", problem,
		      "Let root write there; on NFS, export it with no_root_squash", NULL);
}

static void check_directory(struct doctor *doctor, const json_t *archive)
{
	const char *name = phrase("archive %lld, %s,", field_number(archive, "archive"),
				  phrase_field(archive, "path"));
	const json_t *space = json_object_get(archive, "space");

	if (archive_trouble(archive))
		report_trouble(doctor, archive, phrase("%s %s", name, archive_trouble(archive)));
	if (space_percent(space) >= NEARLY_FULL_PERCENT)
		FOUND(doctor, "archive_full",
		      phrase("%s is %u%% full, with %s free", name, space_percent(space),
			     human_size(field_number(space, "available")).text),
		      "Give it more room, or add an archive. This names the copies that no file uses",
		      phrase("hsmfs fsck %s", quoted(doctor->mount)));
}

/* The command that changes the configuration, or NULL if there is no file. */
static const char *edit_command(const json_t *survey)
{
	const char *file = phrase_field(json_object_get(survey, "daemon"), "config_file");

	return *file ? phrase("editor %s && %s", quoted(file), doctor_reload_command(survey)) :
		       NULL;
}

static void check_copytool(struct doctor *doctor, const json_t *survey, const json_t *archive)
{
	const json_int_t id = field_number(archive, "archive");
	const json_int_t waiting = field_number(archive, "waiting");
	const char *advice = phrase("Add [archive %lld] to the configuration, or cancel them", id);

	if (field_flag(archive, "restarting")) {
		FOUND(doctor, "copytool_restarting",
		      phrase("the copytool of archive %lld keeps exiting, with %s", id,
			     archive_last_exit(archive)),
		      phrase("Mend the cause, which is often a key of [archive %lld]", id),
		      edit_command(survey));
		return;
	}
	/* One that was forked a moment ago has yet to register. */
	if (field_flag(archive, "served") || (field_number(archive, "copytools") && !waiting))
		return;
	if (json_object_get(archive, "type"))
		advice = field_number(archive, "copytools") ?
				 "Its copytool has not registered: see the daemon's log" :
				 "Start its copytool by hand, or set its 'copytools' to 1";
	FOUND(doctor, "archive_unserved",
	      phrase("no copytool serves archive %lld, which has %s waiting", id,
		     phrase_count(waiting, "request")),
	      advice, field_number(archive, "copytools") ? NULL : edit_command(survey));
}

void doctor_check_archives(struct doctor *doctor, const json_t *survey)
{
	const json_t *archives = json_object_get(survey, "archives");
	json_t *archive;
	size_t i;

	if (archives && !json_array_size(archives) &&
	    !json_array_size(json_object_get(survey, "copytools")))
		FOUND(doctor, "archive_unserved", "it has no archive and no copytool",
		      "Add [archive 1] to the configuration", edit_command(survey));
	json_array_foreach(archives, i, archive) {
		check_directory(doctor, archive);
		check_copytool(doctor, survey, archive);
	}
}
