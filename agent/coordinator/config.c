// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include <hsmfs/ioctl.h>

#include "support/spelling.h"
#include "support/units.h"

#include "config.h"
#include "memory.h"

struct parser {
	struct config *config;
	struct archive_config *archive; /* whose section is open */
};

static bool is_word(const char *text)
{
	return *text && *text != '-' &&
	       !text[strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789_-")];
}

static struct archive_config *find_archive(const struct config *config, unsigned int id)
{
	for (size_t i = 0; i < config->archive_count; i++)
		if (config->archives[i].id == id)
			return &config->archives[i];
	return NULL;
}

static struct archive_config *add_archive(struct config *config, unsigned int id,
					  unsigned long line)
{
	struct archive_config *archive;

	config->archives =
		must(reallocarray(config->archives, config->archive_count + 1, sizeof(*archive)));
	archive = &config->archives[config->archive_count++];
	*archive = (struct archive_config){ .id = id, .line = line, .copytools = 1 };
	return archive;
}

void config_add_option(struct archive_config *archive, const char *key, const char *value,
		       unsigned long line)
{
	char *option = zeroed(strlen(key) + strlen(value) + sizeof("--="));

	sprintf(option, "--%s=%s", key, value);
	archive->option_lines[archive->option_count] = line;
	archive->options[archive->option_count++] = option;
}

/* Returns the key of option number @index, for free(). */
static char *key_of(const struct archive_config *archive, size_t index)
{
	const char *key = archive->options[index] + strlen("--");

	return must(strndup(key, strcspn(key, "=")));
}

static const char *value_of(const struct archive_config *archive, size_t index)
{
	return strchr(archive->options[index], '=') + 1;
}

static int find_option(const struct archive_config *archive, const char *key)
{
	size_t length = strlen(key);

	for (size_t i = 0; i < archive->option_count; i++) {
		const char *option = archive->options[i] + strlen("--");

		if (!strncmp(option, key, length) && option[length] == '=')
			return i;
	}
	return -1;
}

const char *config_option(const struct archive_config *archive, const char *key)
{
	int index = find_option(archive, key);

	return index < 0 ? NULL : value_of(archive, index);
}

unsigned long config_line(const struct archive_config *archive, const char *key)
{
	int index = find_option(archive, key);

	if (index >= 0)
		return archive->option_lines[index];
	return strcmp(key, "type") ? archive->line : archive->type_line;
}

static bool begin_archive(struct sections *sections, const char *name)
{
	struct parser *parser = sections->context;
	uint64_t id;

	if (parse_number(name, 1, HSMFS_ARCHIVE_ID_MAX, &id))
		return sections_refuse(sections, "[archive %s]: archive ids go from 1 to %d", name,
				       HSMFS_ARCHIVE_ID_MAX);
	parser->archive = find_archive(parser->config, id);
	if (parser->archive)
		return true;
	if (parser->config->archive_count == CONFIG_ARCHIVES_MAX)
		return sections_refuse(sections, "[archive %s]: more than %d archives", name,
				       CONFIG_ARCHIVES_MAX);
	parser->archive = add_archive(parser->config, id, sections->line);
	return true;
}

static bool set_type(struct sections *sections, struct archive_config *archive, const char *value)
{
	archive->type = must(strdup(value));
	archive->type_line = sections->line;
	for (char *letter = archive->type; *letter; letter++)
		*letter = tolower((unsigned char)*letter);
	return is_word(archive->type) ||
	       sections_refuse(sections, "type: '%.100s' is not the name of a copytool", value);
}

static bool set_archive_key(struct sections *sections, const char *key, const char *value)
{
	struct archive_config *archive = ((struct parser *)sections->context)->archive;
	uint64_t count;

	if (!strcmp(key, "copytools")) {
		if (parse_number(value, 0, CONFIG_COPYTOOLS_MAX, &count))
			return sections_refuse(sections,
					       "copytools: '%.100s' is not a number from 0 to %d",
					       value, CONFIG_COPYTOOLS_MAX);
		archive->copytools = count;
		return true;
	}
	if (!strcmp(key, "type"))
		return set_type(sections, archive, value);
	if (!is_word(key) || !strcmp(key, "archive-id"))
		return sections_refuse(sections, "%.100s: not a key of an archive", key);
	if (archive->option_count == CONFIG_OPTIONS_MAX)
		return sections_refuse(sections, "%.100s: more than %d keys", key,
				       CONFIG_OPTIONS_MAX);
	config_add_option(archive, key, value, sections->line);
	return true;
}

static bool set_setting(struct sections *sections, const char *key, const char *value)
{
	struct parser *parser = sections->context;
	char problem[PROBLEM_SIZE];

	return settings_set(&parser->config->settings, key, value, problem) ||
	       sections_refuse(sections, "%s", problem);
}

static bool refuse_missing(struct sections *sections, const struct archive_config *archive,
			   const char *missing)
{
	sections->line = archive->line;
	sections_refuse(sections, "%s: missing from [archive %u]", missing, archive->id);
	for (size_t i = 0; i < archive->option_count; i++) {
		char *key = key_of(archive, i);

		if (is_near_miss(key, missing)) {
			sections->line = archive->option_lines[i];
			sections_refuse(sections, "%s: no such key; did you mean %s?", key,
					missing);
		}
		free(key);
	}
	return false;
}

static bool check_archives(struct sections *sections, const struct config *config)
{
	for (size_t i = 0; i < config->archive_count; i++) {
		const struct archive_config *archive = &config->archives[i];

		if (!archive->type)
			return refuse_missing(sections, archive, "type");
		if (!strcmp(archive->type, "posix") && archive->copytools &&
		    !config_option(archive, "path"))
			return refuse_missing(sections, archive, "path");
	}
	return true;
}

static bool add_directory(struct sections *sections, struct config *config, const char *directory)
{
	struct archive_config *archive = find_archive(config, 1);

	if (archive) {
		sections->line = archive->line;
		return sections_refuse(sections, "[archive 1] is also given by --archive");
	}
	archive = add_archive(config, 1, 0);
	archive->type = must(strdup("posix"));
	config_add_option(archive, "path", directory, 0);
	return true;
}

bool config_load(struct config *config, const char *file, const char *directory,
		 char problem[PROBLEM_SIZE])
{
	static const struct section_kind kinds[] = {
		{ "archive", "N", begin_archive, set_archive_key },
		{ "coordinator", NULL, NULL, set_setting },
		{},
	};
	struct parser parser = { .config = config };
	struct sections sections = { .file = file, .problem = problem, .context = &parser };

	*config = (struct config){};
	settings_init(&config->settings);
	if ((!file || (sections_read(&sections, kinds) && check_archives(&sections, config))) &&
	    (!directory || add_directory(&sections, config, directory)))
		return true;
	config_free(config);
	return false;
}

/* A blank before a ';' would make a comment of the value. */
static void print_key(FILE *out, const char *key, const char *value)
{
	fprintf(out, "%s =%s%s\n", key, *value && *value != ';' ? " " : "", value);
}

void config_print(const struct config *config, FILE *out)
{
	char value[SETTING_TEXT_SIZE];
	const char *name;

	for (size_t i = 0; i < config->archive_count; i++) {
		const struct archive_config *archive = &config->archives[i];

		fprintf(out, "[archive %u]\ntype = %s\ncopytools = %u\n", archive->id,
			archive->type, archive->copytools);
		for (size_t j = 0; j < archive->option_count; j++) {
			char *key = key_of(archive, j);

			print_key(out, key, value_of(archive, j));
			free(key);
		}
		fputc('\n', out);
	}
	fputs("[coordinator]\n", out);
	for (size_t i = 0; (name = settings_get_with_unit(&config->settings, i, value)); i++)
		print_key(out, name, value);
}

void config_free(struct config *config)
{
	for (size_t i = 0; i < config->archive_count; i++) {
		struct archive_config *archive = &config->archives[i];

		free(archive->type);
		while (archive->option_count)
			free(archive->options[--archive->option_count]);
	}
	free(config->archives);
	config->archives = NULL;
	config->archive_count = 0;
}
