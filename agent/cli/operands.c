// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>

#include "operands.h"
#include "report.h"

bool operands_open(struct operands *operands)
{
	const char *name = operands->list_name;

	if (!name)
		return true;
	operands->list = strcmp(name, "-") ? fopen(name, "re") : stdin;
	if (!operands->list)
		report_error(VERB_READ_LIST, name, errno);
	return operands->list;
}

static const char *refuse_line(const struct operands *operands, int error, const char *fault)
{
	char *why = format_text("line %zu %s", operands->line_number, fault);

	report_failure(VERB_READ_LIST, operands->list_name,
		       &(struct failure){ .error = error, .why = why });
	free(why);
	return NULL;
}

/* Unlike getline(), it gives up early on a file that is no list. */
static const char *read_line(struct operands *operands)
{
	size_t length = 0;
	int byte;

	operands->line_number++;
	while ((byte = getc(operands->list)) != EOF && byte != '\n') {
		if (!byte)
			return refuse_line(operands, EINVAL, "holds a NUL");
		if (length == sizeof(operands->line) - 1)
			return refuse_line(operands, ENAMETOOLONG, "is longer than a path can be");
		operands->line[length++] = byte;
	}
	if (ferror(operands->list)) {
		report_error(VERB_READ_LIST, operands->list_name, errno);
		return NULL;
	}
	operands->line[length] = '\0';
	return length || byte != EOF ? operands->line : NULL;
}

const char *operands_next(struct operands *operands)
{
	if (*operands->words)
		return *operands->words++;
	return operands->list ? read_line(operands) : NULL;
}

void operands_close(struct operands *operands)
{
	if (operands->list)
		fclose(operands->list);
}

bool parse_fid(const char *text, struct lu_fid *fid)
{
	int err = llapi_fid_parse(text, fid, NULL);

	if (err)
		report_failure(VERB_PARSE_FID, text,
			       &(struct failure){
				       .error = -err,
				       .why = "a FID looks like [0x1f:0x9e3779b9:0x0]" });
	return !err;
}
