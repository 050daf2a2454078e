/* SPDX-License-Identifier: GPL-2.0 */
/* The configuration file. */
#ifndef COORDINATOR_CONFIG_H
#define COORDINATOR_CONFIG_H

#include <stdio.h>

#include "settings.h"

#define CONFIG_ARCHIVES_MAX 256
#define CONFIG_OPTIONS_MAX 64
#define CONFIG_COPYTOOLS_MAX 64

struct archive_config {
	unsigned int id;
	unsigned long line; /* of its section; 0 if it is not from the file */
	unsigned long type_line;
	unsigned int copytools;
	char *type;
	char *options[CONFIG_OPTIONS_MAX]; /* each "--KEY=VALUE" */
	unsigned long option_lines[CONFIG_OPTIONS_MAX];
	size_t option_count;
};

struct config {
	struct settings settings;
	struct archive_config *archives;
	size_t archive_count;
};

/*
 * Reads @file and adds @directory as POSIX archive 1; either may be NULL.
 * On false, @problem names the file, line and key, and there is nothing to free.
 */
bool config_load(struct config *config, const char *file, const char *directory,
		 char problem[PROBLEM_SIZE]);
void config_free(struct config *config);
/* Writes a file that loads as the same configuration. */
void config_print(const struct config *config, FILE *out);

/* Returns the value of a key that goes to the copytool, or NULL. */
const char *config_option(const struct archive_config *archive, const char *key);
/* The line of "type" or of such a key, or else of the section. */
unsigned long config_line(const struct archive_config *archive, const char *key);
/* There must be room for it. */
void config_add_option(struct archive_config *archive, const char *key, const char *value,
		       unsigned long line);

#endif
