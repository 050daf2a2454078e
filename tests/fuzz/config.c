// SPDX-License-Identifier: GPL-2.0
/* The daemon's configuration file. */
#include <hsmfs/ioctl.h>

#include "agent/coordinator/config.h"

#include "fuzz.h"

static void check_settings_read_back(const struct settings *settings)
{
	char value[SETTING_TEXT_SIZE], problem[PROBLEM_SIZE];
	struct settings again = {};
	const char *name;

	for (size_t i = 0; (name = settings_get(settings, i, value)); i++)
		check(settings_set(&again, name, value, problem));
	check(!memcmp(&again, settings, sizeof(again)));
}

/* The type becomes part of a program's name, and the options its arguments. */
static void check_archive(const struct archive_config *archive)
{
	check(archive->id && archive->id <= HSMFS_ARCHIVE_ID_MAX);
	check(archive->copytools <= CONFIG_COPYTOOLS_MAX);
	check(archive->type && *archive->type && !strpbrk(archive->type, "/. "));
	check(!config_option(archive, "archive-id"));
	for (size_t i = 0; i < archive->option_count; i++)
		check(strspn(archive->options[i], "-") == 2 && strchr(archive->options[i], '='));
}

static char *printed(const struct config *config)
{
	size_t size;
	char *text;
	FILE *out = open_memstream(&text, &size);

	config_print(config, out);
	check(!fclose(out));
	return text;
}

static void check_printed_reads_back(const struct config *config)
{
	char problem[PROBLEM_SIZE], *first = printed(config), *second;
	struct config again;

	check(config_load(&again, fuzz_file((uint8_t *)first, strlen(first)), NULL, problem));
	check(!memcmp(&again.settings, &config->settings, sizeof(again.settings)));
	second = printed(&again);
	check(!strcmp(first, second));
	free(first);
	free(second);
	config_free(&again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const char *file = fuzz_file(data, size);
	char problem[PROBLEM_SIZE] = "";
	struct config config;
	unsigned long line;

	if (!config_load(&config, file, NULL, problem)) {
		check(!strncmp(problem, file, strlen(file)));
		line = strtoul(problem + strlen(file) + 1, NULL, 10);
		check(line && line <= size + 1);
		return 0;
	}
	fuzz_accepted++;
	check_printed_reads_back(&config);
	check_settings_read_back(&config.settings);
	for (size_t i = 0; i < config.archive_count; i++) {
		check_archive(&config.archives[i]);
		for (size_t j = 0; j < i; j++)
			check(config.archives[i].id != config.archives[j].id);
	}
	config_free(&config);
	return 0;
}

void fuzz_seeds(void)
{
	fuzz_seed_text("[archive 1]\ntype = posix\npath = /mnt/archive");
	fuzz_seed_text("# A comment\n[coordinator]\nbandwidth = 10M\n  paused = yes\n"
		       "retry_delay = 250ms\nuser_request_mask = ARCHIVE, RESTORE\n"
		       "[archive 65535]\ntype = tape\ncopytools = 2\nthreads = 4 ; why\n"
		       "[archive 2]\ntype = posix\ncopytools = 0\n");
}
