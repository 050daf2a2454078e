/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The syntax of the configuration file: "[KIND NAME]", "key = value" and comments,
 * in any encoding of text.h. What the sections mean is the caller's business.
 */
#ifndef SUPPORT_SECTIONS_H
#define SUPPORT_SECTIONS_H

#include <stdbool.h>

#define PROBLEM_SIZE 512

struct sections {
	const char *file;
	char *problem; /* has PROBLEM_SIZE bytes */
	void *context;
	unsigned long line;
};

/* A call that returns false has used sections_refuse(). One that is NULL accepts anything. */
struct section_kind {
	const char *word;
	const char *placeholder; /* for its name in messages, such as "N"; NULL if it has none */
	/* A section may be opened again, to add keys. */
	bool (*begin)(struct sections *sections, const char *name);
	/* @key is in lower case, and comes once for each section. */
	bool (*set)(struct sections *sections, const char *key, const char *value);
};

/* @kinds ends with an empty one. On false, the problem names the file and any line. */
bool sections_read(struct sections *sections, const struct section_kind *kinds);

/* Makes the problem "FILE:LINE: text", and returns false. */
__attribute__((format(printf, 2, 3))) bool sections_refuse(struct sections *sections,
							   const char *format, ...);

#endif
