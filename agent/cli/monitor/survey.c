// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "cli/daemon.h"
#include "cli/lctl/changelog_user.h"
#include "cli/listing.h"
#include "cli/mounts.h"
#include "cli/names.h"
#include "cli/report.h"
#include "phrase.h"
#include "survey.h"

struct tour {
	enum survey_scope scope;
	survey_visitor *visit;
	void *context;
	json_t *seen; /* by UUID, since a filesystem may be mounted twice */
};

bool survey_daemon_is(const json_t *survey, const char *state)
{
	return !strcmp(field_word(json_object_get(survey, "daemon"), "state"), state);
}

const char *survey_file_name(const json_t *item)
{
	const char *path = phrase_field(item, "path");

	return *path ? path : field_word(item, "fid");
}

/* Of a reader that is behind. The slowest one is why the log fills up. */
static bool is_stalled(const struct hsmfs_changelog_info *info,
		       const struct hsmfs_changelog_reader *reader)
{
	if (reader->time + DAY_SECONDS < (uint64_t)time(NULL))
		return true;
	for (size_t i = 0; i < info->reader_count; i++)
		if (info->readers[i].index < reader->index)
			return false;
	return info->bytes > info->settings.max_bytes / 2;
}

static json_t *ask_changelog(const void *mount)
{
	struct hsmfs_changelog_info info;
	json_t *readers = json_array();

	if (hsmfs_changelog_info(hsmfs_open_mount(mount), &info))
		return NULL;
	for (size_t i = 0; i < info.reader_count; i++) {
		const struct hsmfs_changelog_reader *reader = &info.readers[i];
		json_t *item = put_text(json_object(), "id", changelog_user_id(reader));
		uint64_t behind = info.last_index > reader->index ?
					  info.last_index - reader->index :
					  0;

		put_number(item, "behind", behind);
		put_flag(item, "stalled", behind && is_stalled(&info, reader));
		json_array_append_new(readers, put_number(item, "time", reader->time));
	}
	return json_pack("{sI sI so}", "bytes", (json_int_t)info.bytes, "max_bytes",
			 (json_int_t)info.settings.max_bytes, "readers", readers);
}

/* Whether the request would still have anything to do. */
static bool is_undone(const char *action, const struct hsmfs_file_state *state)
{
	if (!strcmp(action, "archive"))
		return !(state->details & HSMFS_FILE_CURRENT) && !(state->flags & HS_NOARCHIVE);
	if (!strcmp(action, "restore"))
		return state->flags & HS_RELEASED;
	/* A verify has nothing to do: what it finds is in the flag "lost". */
	return !strcmp(action, "remove") && state->flags & HS_EXISTS;
}

static json_t *ask_failed_files(const void *survey)
{
	json_t *failures = json_object_get(survey, "failures"), *item;
	int dir = hsmfs_open_mount(phrase_field(survey, "mount"));
	size_t i;

	json_array_foreach(json_object_get(failures, "latest"), i, item) {
		struct hsmfs_file_state state = {};
		struct lu_fid fid;
		const char *name;
		bool exists;

		if (!field_fid(item, &fid))
			continue;
		exists = !hsmfs_state_get(dir, &fid, &state);
		name = phrase_from(name_of_fid(dir, &fid));
		put_text(item, "path", *name == '/' ? name : NULL);
		put_flag(item, "undone", exists && is_undone(field_word(item, "action"), &state));
		put_flag(item, "lost", state.flags & HS_LOST);
		put_flag(item, "released", state.flags & HS_RELEASED);
	}
	return failures;
}

static void set_if_answered(json_t *survey, const char *key, struct question question)
{
	json_t *answer = question_answer(question);

	if (answer)
		json_object_set_new(survey, key, answer);
}

static void add_what_the_daemon_names(json_t *survey, const char *mount)
{
	struct question files = {};

	if (json_array_size(json_object_get(json_object_get(survey, "failures"), "latest")))
		files = question_ask(phrase("failures %s", mount), ask_failed_files, survey);
	survey_places(survey);
	set_if_answered(survey, "failures", files);
}

static json_t *describe_mount(const char *mount, int dir, const struct hsmfs_info *info,
			      const char *uuid)
{
	json_t *survey = put_text(json_object(), "mount", mount);
	struct statvfs status = {};

	fstatvfs(dir, &status);
	put_text(survey, "fsname", info->fsname);
	put_text(survey, "uuid", uuid);
	put_number(survey, "time", time(NULL));
	put_flag(survey, "read_only", status.f_flag & ST_RDONLY);
	put_flag(survey, "frozen", info->flags & HSMFS_INFO_FROZEN);
	put_flag(survey, "ext4_failed", info->flags & HSMFS_INFO_LOWER_FAILED);
	json_object_set_new(survey, "space", survey_space(dir));
	/* Until it has answered. */
	json_object_set_new(survey, "daemon",
			    put_text(json_object(), "state",
				     info->flags & HSMFS_INFO_DAEMON ? "unresponsive" : "down"));
	return survey;
}

static void fill(json_t *survey, const char *mount, int dir, enum survey_scope scope)
{
	const bool everything = scope == SURVEY_EVERYTHING;
	struct question daemon = {}, changelog = {};
	struct waiter_survey waiting;

	survey_waiters_start(&waiting, mount, dir,
			     everything ? SURVEY_WAITERS_SHOWN : HSMFS_WAITERS_MAX);
	if (!survey_daemon_is(survey, "down") && (everything || waiting.count))
		daemon = question_ask(phrase("daemon %s", mount), survey_ask_daemon, mount);
	if (everything)
		changelog = question_ask(phrase("changelog %s", mount), ask_changelog, mount);
	json_object_update_new(survey, question_answer(daemon));
	survey_waiters_finish(&waiting, survey);
	set_if_answered(survey, "changelog", changelog);
	if (everything)
		add_what_the_daemon_names(survey, mount);
}

static void survey_mount(const char *mount, void *context)
{
	int dir = hsmfs_open_mount(mount);
	struct tour *tour = context;
	char uuid[UUID_STR_LEN];
	struct hsmfs_info info;
	int err = dir < 0 ? dir : hsmfs_get_info(dir, &info);

	if (err)
		report_error("look at", mount, -err);
	else
		uuid_unparse_lower(info.uuid, uuid);
	if (!err && !json_object_get(tour->seen, uuid)) {
		json_t *survey = describe_mount(mount, dir, &info, uuid);

		json_object_set_new(tour->seen, uuid, json_true());
		fill(survey, mount, dir, tour->scope);
		tour->visit(survey, tour->context);
		json_decref(survey);
		phrases_free();
	}
	if (dir >= 0)
		close(dir);
}

size_t survey_mounts(const char *path, enum survey_scope scope, survey_visitor *visit,
		     void *context)
{
	struct tour tour = { scope, visit, context, must_have(json_object()) };
	char mount[PATH_MAX];
	int err = path ? find_mount_point(path, mount) : 0;
	size_t visits;

	if (err)
		report_error("look at", path, -err);
	else if (path)
		survey_mount(mount, &tour);
	else
		visit_mount_points(survey_mount, &tour);
	visits = json_object_size(tour.seen);
	json_decref(tour.seen);
	return visits;
}
