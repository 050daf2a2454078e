// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include <hsmfs/hsmfs.h>

#include "posix/disk.h"
#include "posix/history.h"
#include "posix/posix.h"

/* Each line has the version, a marker's id, and the escaped path. */
#define LINE_START "1 "

static void remember(struct history *history, const uuid_t id, bool at_path)
{
	if (!history->any_used)
		uuid_copy(history->first_id, id);
	else if (uuid_compare(history->first_id, id))
		history->several_used = true;
	history->any_used = true;
	if (at_path) {
		history->path_used = true;
		uuid_copy(history->id, id);
	}
}

static int parse_line(struct history *history, char *line, const char *escaped_path)
{
	const size_t id_at = strlen(LINE_START), path_at = id_at + UUID_STR_LEN;
	uuid_t id;

	line[strcspn(line, "\n")] = '\0';
	if (strtol(line, NULL, 10) > 1)
		return -EPROTONOSUPPORT;
	if (strlen(line) <= path_at || strncmp(line, LINE_START, id_at) ||
	    uuid_parse_range(line + id_at, line + path_at - 1, id))
		return -EBADMSG;
	remember(history, id, !strcmp(line + path_at, escaped_path));
	return 0;
}

int history_load(struct history *history, const char *file, const char *path)
{
	FILE *in = fopen(file, "re");
	char *escaped, *line = NULL;
	size_t room = 0;
	int err;

	memset(history, 0, sizeof(*history));
	if (!in)
		return errno == ENOENT ? 0 : -errno;
	escaped = hsmfs_escape(path);
	err = escaped ? 0 : -ENOMEM;
	while (!err && getline(&line, &room, in) >= 0)
		err = parse_line(history, line, escaped);
	if (!err && !feof(in))
		err = -EIO;
	free(line);
	free(escaped);
	fclose(in);
	return err;
}

/* Makes @path as a directory or, given @line, appends to it as a file; and its name last. */
static int make_durably(const char *path, const char *line)
{
	char *copy = strdup(path);
	const char *parent;
	struct stat status;
	int err = 0;

	if (!copy)
		return -ENOMEM;
	parent = dirname(copy);
	if (stat(parent, &status) && errno == ENOENT && strcmp(parent, path))
		err = make_durably(parent, NULL);
	if (!err && line)
		err = write_text(AT_FDCWD, path, O_APPEND, line);
	else if (!err && mkdir(path, DIRECTORY_MODE) && errno != EEXIST)
		err = -errno;
	if (!err)
		err = flush_directory(AT_FDCWD, parent);
	free(copy);
	return err;
}

int history_add(struct history *history, const char *file, const char *path, const uuid_t id)
{
	char *escaped = hsmfs_escape(path);
	char id_text[UUID_STR_LEN], *line;
	int err = -ENOMEM;

	remember(history, id, true);
	uuid_unparse_lower(id, id_text);
	if (escaped && asprintf(&line, LINE_START "%s %s\n", id_text, escaped) >= 0) {
		err = make_durably(file, line);
		free(line);
	}
	free(escaped);
	return err;
}
