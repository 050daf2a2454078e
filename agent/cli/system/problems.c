// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "cli/report.h"
#include "problems.h"
#include "support/log.h"

void problems_add(struct problems *problems, enum severity severity, const char *format, ...)
{
	char *first = must_have(strndup(format, strcspn(format, "\n")));
	struct problem problem = { .severity = severity };
	va_list args;
	char *whole;

	/* A name may hold a newline too, so the first part is measured by itself. */
	va_start(args, format);
	problem.what = vformat_text(first, args);
	va_end(args);
	va_start(args, format);
	whole = vformat_text(format, args);
	va_end(args);
	problem.fix = format_text("%s", whole + strlen(problem.what) + !!strchr(format, '\n'));
	free(whole);
	free(first);

	problems->list =
		must_have(reallocarray(problems->list, problems->count + 1, sizeof(problem)));
	problems->list[problems->count++] = problem;
}

bool problems_report(struct problems *problems, enum severity refused)
{
	bool passed = true;

	flush_output();
	for (size_t i = 0; i < problems->count; i++) {
		const struct problem *problem = &problems->list[i];

		log_error("%s%s; %s", problem->severity < refused ? "warning: " : "", problem->what,
			  problem->fix);
		passed &= problem->severity < refused;
	}
	problems_free(problems);
	return passed;
}

void problems_free(struct problems *problems)
{
	for (size_t i = 0; i < problems->count; i++) {
		free(problems->list[i].what);
		free(problems->list[i].fix);
	}
	free(problems->list);
	*problems = (struct problems){ 0 };
}
