// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "archive_path.h"
#include "daemon.h"
#include "report.h"

#define PATH_OPTION "--path="

char *archive_path(const json_t *item)
{
	const json_t *command = json_object_get(item, "command");
	char *path, *directory, *whole;
	const char *escaped = NULL;

	for (size_t i = 0; i < json_array_size(command); i++) {
		const char *word = json_string_value(json_array_get(command, i));

		if (word && !strncmp(word, PATH_OPTION, strlen(PATH_OPTION)))
			escaped = word + strlen(PATH_OPTION);
	}
	if (!escaped || strcmp(field_word(item, "type"), "posix"))
		return NULL;
	path = unescape(escaped);
	if (*path == '/')
		return path;
	directory = field_text(item, "directory");
	whole = format_text("%s/%s", directory, path);
	free(directory);
	free(path);
	return whole;
}
