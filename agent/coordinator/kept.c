// SPDX-License-Identifier: GPL-2.0
/* They have a file of their own, since the database may be replaced by an empty one. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "kept.h"
#include "memory.h"

#define DRAFT_FILE KEPT_FILE ".new"

static bool check_values(json_t *values, char problem[PROBLEM_SIZE])
{
	struct settings trial;
	const char *name;
	json_t *value;

	json_object_foreach(values, name, value) {
		if (!json_is_string(value)) {
			snprintf(problem, PROBLEM_SIZE, "%.100s: the value is not a string", name);
			return false;
		}
		if (!settings_set(&trial, name, json_string_value(value), problem))
			return false;
	}
	return true;
}

static json_t *values_of(json_t *document, char problem[PROBLEM_SIZE])
{
	json_int_t version = json_integer_value(json_object_get(document, "version"));
	json_t *values = json_object_get(document, "settings");

	if (version > KEPT_VERSION)
		snprintf(
			problem, PROBLEM_SIZE,
			"its format %lld comes from a newer release; this one reads up to format %d",
			version, KEPT_VERSION);
	else if (version < 1 || !json_is_object(values))
		snprintf(problem, PROBLEM_SIZE, "it lacks \"version\" or \"settings\"");
	else if (check_values(values, problem))
		return json_incref(values);
	return NULL;
}

static json_t *read_values(int directory, char problem[PROBLEM_SIZE])
{
	int fd = directory < 0 ? -1 : openat(directory, KEPT_FILE, O_RDONLY | O_CLOEXEC);
	json_t *document, *values;
	json_error_t syntax;

	if (fd < 0) {
		if (directory >= 0 && errno == ENOENT)
			return must(json_object());
		snprintf(problem, PROBLEM_SIZE, "%m");
		return NULL;
	}
	document = json_loadfd(fd, JSON_REJECT_DUPLICATES, &syntax);
	close(fd);
	if (!document) {
		snprintf(problem, PROBLEM_SIZE, "line %d: %s", syntax.line, syntax.text);
		return NULL;
	}
	values = values_of(document, problem);
	json_decref(document);
	return values;
}

bool kept_open(struct kept *kept, const char *directory, char problem[PROBLEM_SIZE])
{
	char cause[PROBLEM_SIZE];

	kept->directory = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	kept->values = read_values(kept->directory, cause);
	if (kept->values)
		return true;
	snprintf(problem, PROBLEM_SIZE, "%.200s/" KEPT_FILE ": %.280s", directory, cause);
	kept_close(kept);
	return false;
}

void kept_close(struct kept *kept)
{
	if (kept->directory >= 0)
		close(kept->directory);
	json_decref(kept->values);
}

void kept_apply(const struct kept *kept, struct settings *settings)
{
	char problem[PROBLEM_SIZE];
	const char *name;
	json_t *value;

	json_object_foreach(kept->values, name, value) {
		settings_set(settings, name, json_string_value(value), problem);
		log_info("%s is kept at %s", name, json_string_value(value));
	}
}

static int write_draft(int directory, json_t *values)
{
	int fd = openat(directory, DRAFT_FILE, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	json_t *document;
	char *text;
	int error;

	if (fd < 0)
		return -errno;
	document = must(json_pack("{si sO}", "version", KEPT_VERSION, "settings", values));
	text = must(json_dumps(document, JSON_INDENT(2) | JSON_SORT_KEYS));
	error = dprintf(fd, "%s\n", text) < 0 || fsync(fd) ? -errno : 0;
	close(fd);
	free(text);
	json_decref(document);
	return error;
}

int kept_change(struct kept *kept, json_t *changes)
{
	json_t *value, *values = must(json_copy(kept->values));
	const char *name;
	int error;

	json_object_foreach(changes, name, value) {
		if (json_is_null(value))
			json_object_del(values, name);
		else
			json_object_set(values, name, value);
	}
	error = write_draft(kept->directory, values);
	if (!error && renameat(kept->directory, DRAFT_FILE, kept->directory, KEPT_FILE))
		error = -errno;
	if (error) {
		unlinkat(kept->directory, DRAFT_FILE, 0);
		json_decref(values);
		return error;
	}
	json_decref(kept->values);
	kept->values = values;
	return fsync(kept->directory) ? -errno : 0;
}
