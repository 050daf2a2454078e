// SPDX-License-Identifier: GPL-2.0
/* The answers are those of --check-options, in Documentation/daemon.md. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "children.h"
#include "support/clock.h"
#include "memory.h"
#include "support/probe.h"
#include "vetting.h"

#include "support/spelling.h"

#define PATIENCE_MS (10 * SECOND_MS)
#define ACCEPTED "accepted\n"
#define REFUSED "refused "

static void ask_copytool(const void *archive)
{
	/* It stands where the mount would, so a tool that does not know it has nothing to serve. */
	char **argv = children_argv(archive, "--check-options");

	execvp(argv[0], argv);
	if (errno == ENOENT)
		printf(REFUSED "type: no copytool %s is beside hsmfsd or in PATH\n", argv[0]);
	else
		printf(REFUSED "type: cannot run %s: %m\n", argv[0]);
}

static const char *hint_for(const char *key, const char *cause)
{
	if (!strstr(cause, "no such") || strstr(cause, "did you mean"))
		return "";
	if (is_near_miss(key, "copytools"))
		return "; did you mean copytools?";
	return settings_has(key) ? "; it belongs in [coordinator]" : "";
}

static bool refuse(struct sections *place, const struct archive_config *archive, char *verdict)
{
	char *cause = strsep(&verdict, "\n");
	const char *key = strsep(&cause, ":");

	cause = cause ?: "";
	place->line = config_line(archive, key);
	return sections_refuse(place, "%.100s:%s%s", key, cause, hint_for(key, cause));
}

static void take_defaults(struct archive_config *archive, char *lines)
{
	for (char *value; (value = strsep(&lines, "\n"));) {
		const char *key = strsep(&value, "=");

		if (value && !config_option(archive, key) &&
		    archive->option_count < CONFIG_OPTIONS_MAX)
			config_add_option(archive, key, value, 0);
	}
}

static bool starts_with(const char *text, const char *start)
{
	return text && !strncmp(text, start, strlen(start));
}

bool vet_copytools(struct config *config, const char *file, bool add_defaults,
		   char problem[PROBLEM_SIZE])
{
	struct probe *probes = zeroed(config->archive_count * sizeof(*probes));
	struct sections place = { .file = file, .problem = problem };
	uint64_t deadline = steady_ms() + PATIENCE_MS;
	bool good = true;

	for (size_t i = 0; i < config->archive_count; i++)
		if (config->archives[i].line && config->archives[i].copytools)
			probe_start(&probes[i], ask_copytool, &config->archives[i]);
	for (size_t i = 0; i < config->archive_count; i++) {
		struct archive_config *archive = &config->archives[i];
		char *answer;

		if (!probes[i].pid)
			continue;
		answer = probe_finish(&probes[i], deadline);
		if (starts_with(answer, REFUSED))
			good = good && refuse(&place, archive, answer + strlen(REFUSED));
		else if (!starts_with(answer, ACCEPTED))
			log_warn("%s:%lu: type: the %s copytool gives no verdict on its keys", file,
				 archive->type_line, archive->type);
		else if (add_defaults)
			take_defaults(archive, answer + strlen(ACCEPTED));
		free(answer);
	}
	free(probes);
	return good;
}
