// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <unistd.h>

#include "buffer.h"
#include "dialect.h"
#include "listing.h"
#include "report.h"

static const char *current_command;
static const struct lustre_message *current_messages;

enum dialect dialect(void)
{
	if (!strcmp(program_invocation_short_name, "lfs"))
		return DIALECT_LFS;
	return strcmp(program_invocation_short_name, "lctl") ? DIALECT_HSMFS : DIALECT_LCTL;
}

void dialect_begin(const char *command, const struct lustre_message *messages)
{
	current_command = command;
	current_messages = speaks_lustre() ? messages : NULL;
}

static char *expand(const char *text, int error, const char *name, const char *where)
{
	static const char letters[] = "PCNWE";
	const char *const values[] = { program_invocation_short_name, current_command, name, where,
				       strerror(error) };
	struct buffer line = { 0 };

	for (; *text; text++) {
		if (*text == '$')
			buffer_append_text(&line, values[strchr(letters, *++text) - letters]);
		else
			buffer_append(&line, text, 1);
	}
	return line.bytes;
}

char *dialect_message(const char *verb, int error, const char *name, const char *where)
{
	for (const struct lustre_message *known = current_messages; known && known->verb; known++) {
		if (!strcmp(known->verb, verb) && (!known->error || known->error == error))
			return expand(known->text, error, name, where);
	}
	return NULL;
}

char *dialect_escape(int fd, const char *text)
{
	const bool exact = speaks_lustre() || (listing_style.nul && fd == STDOUT_FILENO);

	return must_have(exact && !isatty(fd) ? strdup(text) : hsmfs_escape(text));
}
