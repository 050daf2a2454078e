// SPDX-License-Identifier: GPL-2.0
/* The directories that a mount depends on, any of which may be on a server that is gone. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "cli/daemon.h"
#include "cli/listing.h"
#include "cli/report.h"
#include "phrase.h"
#include "survey.h"

/* Documentation/archive-format.md has both. */
#define MARKER "hsmfs-archive"
#define DEFAULT_HISTORIES "/var/lib/hsmfs/archives"

#define HISTORIES_OPTION "--state-dir="

struct place {
	const json_t *archive;
	const char *uuid;
};

json_t *survey_space(int fd)
{
	struct statvfs status = {};
	json_t *space = json_object();

	fstatvfs(fd, &status);
	put_number(space, "size", status.f_blocks * status.f_frsize);
	put_number(space, "used", (status.f_blocks - status.f_bfree) * status.f_frsize);
	put_number(space, "available", status.f_bavail * status.f_frsize);
	put_number(space, "inodes", status.f_files);
	return put_number(space, "inodes_free", status.f_ffree);
}

unsigned int space_percent(const json_t *space)
{
	double available = field_number(space, "available");
	double usable = available + field_number(space, "used");

	return usable ? 100 - (unsigned int)(100 * available / usable) : 0;
}

static const char *history_file(const struct place *place)
{
	const char *directory = DEFAULT_HISTORIES;
	json_t *word;
	size_t i;

	json_array_foreach(json_object_get(place->archive, "command"), i, word)
		if (!strncmp(json_string_value(word), HISTORIES_OPTION, strlen(HISTORIES_OPTION)))
			directory = unescape(json_string_value(word) + strlen(HISTORIES_OPTION));
	return phrase("%s/%s.%lld", directory, place->uuid,
		      field_number(place->archive, "archive"));
}

/* Tells an archive that is not mounted from one that is still new. */
static bool was_used(const struct place *place, const char *path)
{
	const char *wanted = realpath(path, NULL) ?: path;
	FILE *history = fopen(history_file(place), "re");
	char *line = NULL;
	size_t size = 0;

	while (history && getline(&line, &size, history) > 0) {
		const char *used;

		line[strcspn(line, "\n")] = '\0';
		used = realpath(unescape(strchr(line, '/')), NULL);
		if (used && !strcmp(used, wanted))
			return true;
	}
	return false;
}

static json_t *ask_archive(const void *question)
{
	const struct place *place = question;
	const char *path = phrase_field(place->archive, "path"), *condition = "ok";
	int fd = open(path, O_RDONLY | O_DIRECTORY), error = 0;

	if (fd < 0)
		return json_pack("{ss si}", "condition", "missing", "errno", errno);
	if (faccessat(fd, MARKER, F_OK, 0) && errno == ENOENT && was_used(place, path))
		return json_pack("{ss}", "condition", "absent");
	if (access(path, W_OK)) {
		condition = "unwritable";
		error = errno;
	}
	return json_pack("{ss si so}", "condition", condition, "errno", error, "space",
			 survey_space(fd));
}

static json_t *ask_state_directory(const void *path)
{
	int fd = open(path, O_PATH);

	return fd < 0 ? NULL : json_pack("{so}", "state_space", survey_space(fd));
}

void survey_places(json_t *survey)
{
	json_t *archives = json_object_get(survey, "archives"), *archive;
	json_t *daemon = json_object_get(survey, "daemon");
	const char *path = phrase_field(daemon, "state_directory");
	struct question *questions =
		must_have(calloc(json_array_size(archives) + 1, sizeof(*questions)));
	struct question state = {};
	size_t i;

	if (*path)
		state = question_ask(path, ask_state_directory, path);
	json_array_foreach(archives, i, archive) {
		const struct place place = { archive, field_word(survey, "uuid") };

		path = phrase_field(archive, "path");
		if (!*path)
			continue;
		put_text(archive, "condition", "unresponsive");
		questions[i] = question_ask(phrase("archive %zu %s", i, path), ask_archive, &place);
	}
	json_object_update_new(daemon, question_answer(state));
	json_array_foreach(archives, i, archive)
		json_object_update_new(archive, question_answer(questions[i]));
	free(questions);
}

const char *archive_trouble(const json_t *archive)
{
	const char *condition = field_word(archive, "condition");
	const char *error = strerror(field_number(archive, "errno"));

	if (!strcmp(condition, "unresponsive"))
		return phrase("does not answer within %d seconds", QUESTION_SECONDS);
	if (!strcmp(condition, "missing"))
		return phrase("cannot be opened: %s", error);
	if (!strcmp(condition, "absent"))
		return "no longer holds the archive";
	if (!strcmp(condition, "unwritable"))
		return phrase("cannot be written: %s", error);
	return NULL;
}
