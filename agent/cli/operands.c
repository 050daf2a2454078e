// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "buffer.h"
#include "dialect.h"
#include "human.h"
#include "listing.h"
#include "operands.h"
#include "report.h"

#define NUL_ADVICE "for names that end with a NUL, as from find -print0, add -0"
#define WORDS_SHOWN 8

static enum text_kind list_kind(void)
{
	return listing_style.nul ? TEXT_NUL_SEPARATED : TEXT_NAMES;
}

bool operands_open(struct operands *operands)
{
	const char *name = operands->list_name;

	if (!name)
		return true;
	operands->fd = strcmp(name, "-") ? open(name, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
	if (operands->fd < 0)
		report_error(VERB_READ_LIST, name, errno);
	else
		operands->list = must_have(text_open(operands->fd, list_kind()));
	return operands->list;
}

static void refuse_line(const struct operands *operands, int error, const char *fault,
			const char *advice)
{
	char *why = format_text("line %lu: %s%s%s", text_line_number(operands->list), fault,
				advice ? "; " : "", advice ? advice : "");

	report_failure(VERB_READ_LIST, operands->list_name,
		       &(struct failure){ .error = error, .why = why });
	free(why);
}

static void refuse_list(const struct operands *operands, int error)
{
	const char *problem = text_problem(operands->list);

	if (!text_line_number(operands->list))
		report_error(VERB_READ_LIST, operands->list_name, error);
	else if (error == E2BIG)
		refuse_line(operands, ENAMETOOLONG, "it is longer than a path can be",
			    listing_style.nul ?
				    "with -0, end each name with a NUL" :
				    "put one name on each line, and end it with LF or CRLF");
	else
		refuse_line(operands, EINVAL, problem, strstr(problem, "NUL") ? NUL_ADVICE : NULL);
}

/* A CR may belong to the line's end or to the name. Returns false if it refuses to guess. */
static bool settle_cr(const struct operands *operands, char *name)
{
	char *cr = strchr(name, '\r'), *last = name + strlen(name) - 1;
	struct stat status;
	bool exists;

	if (!cr || listing_style.nul)
		return true;
	exists = !operands->mount && !lstat(name, &status);
	if (!exists && *last == '\r')
		*last = '\0';
	if (speaks_lustre())
		return true;
	if (exists && *last == '\r')
		refuse_line(
			operands, EINVAL,
			"its CR may end the line or the name, as a file has that name with the CR",
			"end the names with NULs, and add -0");
	else if (!exists && cr != last && lstat(name, &status))
		refuse_line(operands, EINVAL, "it has a CR alone, and no file has such a name",
			    "end each line with LF or CRLF");
	else
		return true;
	return false;
}

const char *operands_next(struct operands *operands)
{
	char *name;
	int result = 0;

	if (*operands->words)
		return *operands->words++;
	while (operands->list && (result = text_read(operands->list, &name)) > 0) {
		if (strlen(name) >= PATH_MAX) {
			result = -E2BIG;
			break;
		}
		if (settle_cr(operands, name) && *name)
			return name;
	}
	if (result)
		refuse_list(operands, -result);
	return NULL;
}

void preview_list(int fd, enum text_kind kind, name_visitor *visit, void *context)
{
	const off_t start = lseek(fd, 0, SEEK_CUR);
	struct text_reader *list;
	char *line;

	if (start < 0)
		return;
	list = must_have(text_open(fd, kind));
	while (text_read(list, &line) > 0) {
		line[strcspn(line, "\r")] = '\0';
		if (*line)
			visit(line, context);
	}
	text_close(list);
	lseek(fd, start, SEEK_SET);
}

void operands_preview(const struct operands *operands, name_visitor *visit, void *context)
{
	if (operands->list && lseek(operands->fd, 0, SEEK_CUR) < 0)
		return;
	for (char *const *word = operands->words; *word; word++)
		visit(*word, context);
	if (operands->list)
		preview_list(operands->fd, list_kind(), visit, context);
}

static void append_word(struct buffer *line, const char *option, const char *name)
{
	char *word = shell_word(name);

	buffer_append_text(line, option);
	buffer_append_text(line, word);
	free(word);
}

char *operands_text(const struct operands *operands)
{
	const char *list = operands->list_name;
	struct buffer line = { 0 };
	struct stat status;
	size_t count = 0;

	while (operands->words[count])
		count++;
	if (count > WORDS_SHOWN ||
	    (list && (!strcmp(list, "-") || stat(list, &status) || !S_ISREG(status.st_mode))))
		return format_text(" ..., with the same names");
	if (operands->mount)
		append_word(&line, " -m ", operands->mount);
	if (list)
		append_word(&line, listing_style.nul ? " -0 -l " : " -l ", list);
	for (size_t i = 0; i < count; i++)
		append_word(&line, " ", operands->words[i]);
	return line.bytes;
}

void operands_close(struct operands *operands)
{
	if (operands->list)
		close(operands->fd);
	text_close(operands->list);
}

bool parse_fid(const char *text, struct lu_fid *fid)
{
	int err = llapi_fid_parse(text, fid, NULL);

	if (err)
		report_failure(
			VERB_PARSE_FID, text,
			&(struct failure){
				.error = -err,
				.why = "a FID looks like [0x1f:0x9e3779b9:0x0]; see 'hsmfs path2fid'" });
	return !err;
}
