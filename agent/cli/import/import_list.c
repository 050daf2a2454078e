// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "cli/daemon.h"
#include "cli/operands.h"
#include "cli/report.h"
#include "import.h"
#include "import_list.h"
#include "support/units.h"

#define DIGITS "0123456789"
#define NANOSECOND_DIGITS 9
#define NANOSECONDS 1000000000L
#define ID_MAX (UINT32_MAX - 1)

static const char *take_name(char **rest, const char **name)
{
	char *field = strsep(rest, "\t"), *plain;

	if (!field || !*field)
		return "the path is missing";
	for (const char *at = field; *at; at += at[0] == '\\' && at[1] == '\\' ? 2 : 1) {
		if ((unsigned char)*at < ' ')
			return "the path has a control character that is not escaped";
		if (!strncmp(at, "\\x00", strlen("\\x00")))
			return "the path has a NUL";
	}
	plain = unescape(field);
	stpcpy(field, plain);
	free(plain);
	*name = field;
	return NULL;
}

const char *parse_lhsm_line(char *line, struct lu_fid *fid, const char **name)
{
	const char *fault;

	if (!parse_whole_fid(strsep(&line, "\t"), fid))
		return "it does not start with a FID and a tab";
	fault = take_name(&line, name);
	return !fault && line ? "it has more than two fields" : fault;
}

const char *parse_lemur_id(const char *uuid, const char *hash, struct file_id *id)
{
	const size_t length = UUID_STR_LEN - 1;
	uuid_t parsed;

	if (strlen(uuid) < length || uuid_parse_range(uuid, uuid + length, parsed) ||
	    (uuid[length] && strcmp(uuid + length, ".gz")))
		return "the ID is not a UUID, with or without .gz";
	if (*hash && (strspn(hash, DIGITS "abcdefABCDEF") != FILE_ID_SHA1_DIGITS ||
		      hash[FILE_ID_SHA1_DIGITS]))
		return "the hash is not 40 hexadecimal digits";
	*id = (struct file_id){ .format = FOREIGN_LEMUR };
	snprintf(id->path, sizeof(id->path), "objects/%.2s/%.2s/%s", uuid, uuid + 2, uuid);
	for (size_t i = 0; hash[i]; i++)
		id->sha1[i] = tolower(hash[i]);
	return NULL;
}

/* Returns NULL for a field that is left out. */
static char *take_optional(char **rest)
{
	char *field = strsep(rest, "\t");

	return field && *field && strcmp(field, "-") ? field : NULL;
}

static int parse_mode(const char *text, uint64_t *mode)
{
	*mode = strtoull(text, NULL, 8);
	return text[strspn(text, "01234567")] || *mode > ALLPERMS ? -EINVAL : 0;
}

static int parse_time(char *text, struct timespec *time)
{
	const bool negative = *text == '-';
	char *fraction = text + negative;
	uint64_t seconds;

	if (parse_number(strsep(&fraction, "."), 0, INT64_MAX, &seconds) ||
	    (fraction && fraction[strspn(fraction, DIGITS)]))
		return -EINVAL;
	*time = (struct timespec){ .tv_sec = seconds };
	for (int i = 0; fraction && i < NANOSECOND_DIGITS; i++)
		time->tv_nsec = time->tv_nsec * 10 + (*fraction ? *fraction++ - '0' : 0);
	if (negative) {
		time->tv_sec = -time->tv_sec - (time->tv_nsec > 0);
		time->tv_nsec = (NANOSECONDS - time->tv_nsec) % NANOSECONDS;
	}
	return 0;
}

static const char *parse_attribute(char *text, enum listed_field field, struct lemur_record *record)
{
	switch (field) {
	case LISTED_SIZE:
		return parse_number(text, 0, INT64_MAX, &record->size) ? "bad size" : NULL;
	case LISTED_UID:
		return parse_number(text, 0, ID_MAX, &record->uid) ? "bad user id" : NULL;
	case LISTED_GID:
		return parse_number(text, 0, ID_MAX, &record->gid) ? "bad group id" : NULL;
	case LISTED_MODE:
		return parse_mode(text, &record->mode) ? "bad mode" : NULL;
	case LISTED_MTIME:
		return parse_time(text, &record->mtime) ? "bad mtime" : NULL;
	default:
		return parse_time(text, &record->atime) ? "bad atime" : NULL;
	}
}

const char *parse_lemur_line(char *line, struct lemur_record *record)
{
	const char *fault, *uuid, *hash;

	memset(record, 0, sizeof(*record));
	fault = take_name(&line, &record->name);
	if (fault)
		return fault;
	uuid = strsep(&line, "\t");
	if (!line)
		return "it needs a path, an ID and a hash, with tabs between them";
	hash = take_optional(&line);
	fault = parse_lemur_id(uuid, hash ? hash : "", &record->id);
	for (unsigned int field = LISTED_SIZE; !fault && field <= LISTED_ATIME; field <<= 1) {
		char *text = take_optional(&line);

		if (text) {
			record->known |= field;
			fault = parse_attribute(text, field, record);
		}
	}
	return !fault && line ? "it has more than nine fields" : fault;
}

static const char *fault_of_line(const struct text_reader *list, char *line,
				 const char *(*visit)(char *line, void *context), void *context)
{
	if (!*line)
		return NULL;
	/* Cut short, a name or a number could pass for another. */
	if (text_line_is_open(list))
		return "it has no newline, so the list may have been cut short; if it is whole, add one";
	return visit(line, context);
}

static void expect_line(const char *line, void *context)
{
	(void)line;
	(void)context;
	progress_expect(1, 0);
}

bool read_list(const char *path, const char *(*visit)(char *line, void *context), void *context)
{
	const int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
	struct text_reader *list;
	char *line;
	int result;

	if (fd < 0) {
		report_error("read", path, errno);
		return false;
	}
	if (progress_is_wanted())
		preview_list(fd, TEXT_LINES, expect_line, NULL);
	list = must_have(text_open(fd, TEXT_LINES));
	while ((result = text_read(list, &line)) > 0) {
		const char *fault = fault_of_line(list, line, visit, context);

		if (fault)
			import_refuse(path, EINVAL, "line %lu: %s%s", text_line_number(list), fault,
				      strchr(fault, ';') ? "" : "; see 'hsmfs import --help'");
	}
	if (result && text_line_number(list))
		import_refuse(path, EINVAL, "line %lu: %s; mend it, as the rest was not read",
			      text_line_number(list), text_problem(list));
	else if (result)
		report_error("read", path, -result);
	text_close(list);
	close(fd);
	return !result;
}
