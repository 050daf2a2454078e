/* SPDX-License-Identifier: GPL-2.0 */
/* What a check has found wrong, and how to mend it. A zeroed list is empty. */
#ifndef CLI_PROBLEMS_H
#define CLI_PROBLEMS_H

#include <stdbool.h>
#include <stddef.h>

enum severity {
	SEVERITY_RISK, /* hsmfs runs, but should not be left so */
	SEVERITY_FATAL,
};

struct problem {
	enum severity severity;
	char *what; /* neither is escaped */
	char *fix;
};

struct problems {
	struct problem *list;
	size_t count;
};

/* @format gives "WHAT\nFIX", and is divided at its own newline. */
__attribute__((format(printf, 3, 4))) void problems_add(struct problems *problems,
							enum severity severity, const char *format,
							...);
/* Logs and frees them. Returns whether all were milder than @refused. */
bool problems_report(struct problems *problems, enum severity refused);
void problems_free(struct problems *problems);

#endif
