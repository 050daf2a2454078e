/* SPDX-License-Identifier: GPL-2.0 */
/* What depends on the name under which the program runs. */
#ifndef CLI_DIALECT_H
#define CLI_DIALECT_H

#include <stdbool.h>

enum dialect {
	DIALECT_HSMFS,
	DIALECT_LFS,
	DIALECT_LCTL
};

/*
 * Lustre's words for a failure that is reported with this verb. In the text, $P
 * is the program, $C the command, $N the name in the report, $W its "where"
 * and $E the strerror(). The first match in a list wins, and an entry
 * with no verb ends it.
 */
struct lustre_message {
	const char *verb;
	int error; /* 0: any */
	const char *text;
};

enum dialect dialect(void);

static inline bool speaks_lustre(void)
{
	return dialect() != DIALECT_HSMFS;
}

/* Names the command that is about to run. @messages may be NULL. */
void dialect_begin(const char *command, const struct lustre_message *messages);
/* Returns a line for free(), or NULL if our own words apply. */
char *dialect_message(const char *verb, int error, const char *name, const char *where);
/* @text as it should be written to @fd, for free(). Lustre's scripts get exact bytes. */
char *dialect_escape(int fd, const char *text);

#endif
