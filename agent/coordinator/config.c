// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <ini.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <hsmfs/ioctl.h>

#include "support/units.h"

#include "config.h"
#include "memory.h"

#define ARCHIVE_SECTION "archive "

struct parser {
	struct config *config;
	const char *file;
	FILE *stream;
	unsigned int line;
	unsigned int failed_line;
	char *problem;
};

__attribute__((format(printf, 2, 3))) static bool refuse(struct parser *parser, const char *format,
							 ...)
{
	int used = snprintf(parser->problem, PROBLEM_SIZE, "%.200s:%u: ", parser->file,
			    parser->line);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(parser->problem + used, PROBLEM_SIZE - used, format, arguments);
	va_end(arguments);
	parser->failed_line = parser->line;
	return false;
}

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

static struct archive_config *add_archive(struct config *config, unsigned int id, unsigned int line)
{
	struct archive_config *archive;

	config->archives =
		must(reallocarray(config->archives, config->archive_count + 1, sizeof(*archive)));
	archive = &config->archives[config->archive_count++];
	*archive = (struct archive_config){ .id = id, .line = line, .copytools = 1 };
	return archive;
}

static void add_option(struct archive_config *archive, const char *key, const char *value)
{
	char *option = zeroed(strlen(key) + strlen(value) + sizeof("--="));

	sprintf(option, "--%s=%s", key, value);
	archive->options[archive->option_count++] = option;
}

const char *config_option(const struct archive_config *archive, const char *key)
{
	size_t length = strlen(key);

	for (size_t i = 0; i < archive->option_count; i++) {
		const char *option = archive->options[i] + strlen("--");

		if (!strncmp(option, key, length) && option[length] == '=')
			return option + length + 1;
	}
	return NULL;
}

static bool set_archive_key(struct parser *parser, struct archive_config *archive, const char *key,
			    const char *value)
{
	uint64_t count;

	if (!strcmp(key, "copytools")) {
		if (parse_number(value, 0, CONFIG_COPYTOOLS_MAX, &count))
			return refuse(parser, "copytools: '%s' is not a number from 0 to %d", value,
				      CONFIG_COPYTOOLS_MAX);
		archive->copytools = count;
		return true;
	}
	if (!strcmp(key, "type")) {
		if (archive->type)
			return refuse(parser, "type: given twice for archive %u", archive->id);
		if (!is_word(value))
			return refuse(parser, "type: '%s' is not the name of a copytool", value);
		archive->type = must(strdup(value));
		return true;
	}
	if (!is_word(key) || !strcmp(key, "archive-id"))
		return refuse(parser, "%s: not a key of an archive", key);
	if (config_option(archive, key))
		return refuse(parser, "%s: given twice for archive %u", key, archive->id);
	if (archive->option_count == CONFIG_OPTIONS_MAX)
		return refuse(parser, "%s: more than %d keys", key, CONFIG_OPTIONS_MAX);
	if (!strcmp(key, "path"))
		archive->path_line = parser->line;
	add_option(archive, key, value);
	return true;
}

static int set_key(void *context, const char *section, const char *key, const char *value)
{
	struct parser *parser = context;
	struct config *config = parser->config;
	struct archive_config *archive;
	char problem[PROBLEM_SIZE];
	uint64_t id;

	if (!strcmp(section, "coordinator"))
		return settings_set(&config->settings, key, value, problem) ||
		       refuse(parser, "%s", problem);
	if (strncmp(section, ARCHIVE_SECTION, strlen(ARCHIVE_SECTION)))
		return refuse(parser, "%s: in [%s], which is neither [coordinator] nor [archive N]",
			      key, section);
	if (parse_number(section + strlen(ARCHIVE_SECTION), 1, HSMFS_ARCHIVE_ID_MAX, &id))
		return refuse(parser, "%s: in [%s], but archive ids go from 1 to %d", key, section,
			      HSMFS_ARCHIVE_ID_MAX);

	archive = find_archive(config, id);
	if (!archive && config->archive_count == CONFIG_ARCHIVES_MAX)
		return refuse(parser, "%s: more than %d archives", key, CONFIG_ARCHIVES_MAX);
	if (!archive)
		archive = add_archive(config, id, parser->line);
	return set_archive_key(parser, archive, key, value);
}

/* inih would split a long line in two, and take an indented one for a continuation. */
static char *read_line(char *line, int size, void *context)
{
	struct parser *parser = context;
	int length = 0, byte = 0;
	size_t indent;

	while (length < size - 1 && byte != '\n' && (byte = getc(parser->stream)) != EOF)
		line[length++] = byte;
	line[length] = '\0';
	if (parser->failed_line || !length || ferror(parser->stream))
		return NULL;
	parser->line++;
	if (memchr(line, '\0', length) || (byte != '\n' && byte != EOF)) {
		refuse(parser, "the line is not text, or is longer than %d bytes", size - 2);
		return NULL;
	}
	indent = strspn(line, " \t");
	return memmove(line, line + indent, strlen(line + indent) + 1);
}

static bool check_archives(struct parser *parser)
{
	for (size_t i = 0; i < parser->config->archive_count; i++) {
		const struct archive_config *archive = &parser->config->archives[i];

		parser->line = archive->line;
		if (!archive->type)
			return refuse(parser, "type: missing from [archive %u]", archive->id);
		if (!strcmp(archive->type, "posix") && archive->copytools &&
		    !config_option(archive, "path"))
			return refuse(parser, "path: missing from [archive %u]", archive->id);
	}
	return true;
}

static bool parse_file(struct parser *parser)
{
	int bad_line, error;

	parser->stream = fopen(parser->file, "re");
	if (!parser->stream) {
		snprintf(parser->problem, PROBLEM_SIZE, "%s: %m", parser->file);
		return false;
	}
	bad_line = ini_parse_stream(read_line, parser, set_key, parser);
	error = ferror(parser->stream) ? errno : 0;
	fclose(parser->stream);

	if (error) {
		snprintf(parser->problem, PROBLEM_SIZE, "%s: %s", parser->file, strerror(error));
		return false;
	}
	if (bad_line && (unsigned int)bad_line != parser->failed_line) {
		parser->line = bad_line;
		return refuse(parser, "expected [section] or key = value");
	}
	return !parser->failed_line && check_archives(parser);
}

static bool add_directory(struct parser *parser, const char *directory)
{
	struct archive_config *archive = find_archive(parser->config, 1);

	if (archive) {
		parser->line = archive->line;
		return refuse(parser, "[archive 1] is also given by --archive");
	}
	archive = add_archive(parser->config, 1, 0);
	archive->type = must(strdup("posix"));
	add_option(archive, "path", directory);
	return true;
}

bool config_load(struct config *config, const char *file, const char *directory,
		 char problem[PROBLEM_SIZE])
{
	struct parser parser = { .config = config, .file = file, .problem = problem };

	*config = (struct config){};
	settings_init(&config->settings);
	if ((!file || parse_file(&parser)) && (!directory || add_directory(&parser, directory)))
		return true;
	config_free(config);
	return false;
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
