// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "engine/options.h"
#include "engine/pool.h"
#include "support/log.h"
#include "support/spelling.h"
#include "support/units.h"

#define DEFAULT_THREADS 4
#define OPTIONS_MAX 64
#define CHECK_OPTION "check-options"

enum option_id {
	OPTION_ARCHIVE_ID = 256,
	OPTION_THREADS,
	OPTION_READER_THREADS,
	OPTION_VERBOSE,
	OPTION_LIST,
	OPTION_CHECK,
	OPTION_HELP,
	OPTION_BACKEND, /* plus the index in the back end's table */
};

static const struct option common_options[] = {
	{ "archive-id", required_argument, NULL, OPTION_ARCHIVE_ID },
	{ "threads", required_argument, NULL, OPTION_THREADS },
	{ "reader-threads", required_argument, NULL, OPTION_READER_THREADS },
	{ "verbose", optional_argument, NULL, OPTION_VERBOSE },
	{ "list", no_argument, NULL, OPTION_LIST },
	{ CHECK_OPTION, no_argument, NULL, OPTION_CHECK },
	{ "help", no_argument, NULL, OPTION_HELP },
};

/* A mistake is then a verdict for hsmfsd, which knows the option as a key of its file. */
static bool only_checking;

__attribute__((noreturn, format(printf, 2, 3))) static void refuse(const char *name,
								   const char *format, ...)
{
	char cause[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	if (only_checking)
		printf("refused %s: %s\n", name, cause);
	else
		log_error("--%s %s", name, cause);
	exit(EXIT_USAGE);
}

static void print_help(const struct backend *backend)
{
	printf("Usage: %s [OPTION]... MOUNT\n", backend->program);
	puts("Move data between an hsmfs and its archive. hsmfsd normally starts it.\n");
	for (const struct backend_option *option = backend->options; option->name; option++)
		printf("  --%s=%-*s %s%s\n", option->name, 17 - (int)strlen(option->name),
		       option->value_name, option->help, option->required ? " (required)" : "");
	puts("  --archive-id=N       the archive to serve (1)");
	printf("  --threads=N          threads for bulk work (%d)\n", DEFAULT_THREADS);
	printf("  --reader-threads=N   threads kept for blocked readers (%d)\n", DEFAULT_THREADS);
	puts("  --verbose            log every action");
	puts("  --list               print what the archive holds, as JSON lines, and exit");
	puts("  --check-options      judge the other options and exit; needs no MOUNT");
	puts("  --help               show this text");
	printf("\nExamples:\n%s", backend->examples);
}

static unsigned int count_value(const char *name, const char *text, unsigned int max)
{
	uint64_t value;

	if (parse_number(text, 1, max, &value))
		refuse(name, "takes a number from 1 to %u, not '%s'", max, text);
	return value;
}

/* A configuration file can only give an option with a value. */
static bool switch_value(const char *name, const char *text)
{
	static const char *const words[] = { "no", "yes", "false", "true", "off", "on", "0", "1" };

	if (!text)
		return true;
	for (size_t i = 0; i < sizeof(words) / sizeof(*words); i++) {
		if (!strcasecmp(text, words[i]))
			return i % 2;
	}
	refuse(name, "takes yes or no, not '%s'", text);
}

static void apply(struct options *options, const struct backend *backend,
		  const struct option *option)
{
	switch (option->val) {
	case OPTION_ARCHIVE_ID:
		options->archive_id = count_value(option->name, optarg, HSMFS_ARCHIVE_ID_MAX);
		break;
	case OPTION_THREADS:
		options->threads = count_value(option->name, optarg, POOL_THREADS_MAX);
		break;
	case OPTION_READER_THREADS:
		options->reader_threads = count_value(option->name, optarg, POOL_THREADS_MAX);
		break;
	case OPTION_VERBOSE:
		options->verbose = switch_value(option->name, optarg);
		break;
	case OPTION_LIST:
		options->list = true;
		break;
	case OPTION_CHECK:
		only_checking = true;
		break;
	case OPTION_HELP:
		print_help(backend);
		exit(EXIT_SUCCESS);
	default:
		if (!*optarg)
			refuse(option->name, "must not be empty");
		*backend->options[option->val - OPTION_BACKEND].value = optarg;
	}
}

/* getopt_long() would take an abbreviation, which a later release may make ambiguous. */
static void check_key(const char *word, const struct option *table)
{
	const char *near = NULL;
	char key[128];

	if (strncmp(word, "--", 2) || !strchr(word, '='))
		return;
	snprintf(key, sizeof(key), "%.*s", (int)strcspn(word + 2, "="), word + 2);
	for (; table->name; table++) {
		if (table->has_arg == no_argument)
			continue;
		if (!strcmp(key, table->name))
			return;
		if (table->val != OPTION_ARCHIVE_ID && is_near_miss(key, table->name))
			near = table->name;
	}
	if (near)
		refuse(key, "no such key; did you mean %s?", near);
	refuse(key, "no such key");
}

static void print_verdict(const struct options *options, const struct backend *backend)
{
	puts("accepted");
	for (const struct backend_option *option = backend->options; option->name; option++)
		if (*option->value)
			printf("%s=%s\n", option->name, *option->value);
	printf("threads=%u\nreader-threads=%u\nverbose=%s\n", options->threads,
	       options->reader_threads, options->verbose ? "yes" : "no");
}

void options_parse(struct options *options, const struct backend *backend, int argc, char **argv)
{
	size_t count = sizeof(common_options) / sizeof(*common_options);
	struct option table[OPTIONS_MAX + 1] = { 0 };
	int id, index;

	memcpy(table, common_options, sizeof(common_options));
	for (int i = 0; backend->options[i].name && count < OPTIONS_MAX; i++)
		table[count++] = (struct option){ backend->options[i].name, required_argument, NULL,
						  OPTION_BACKEND + i };
	*options = (struct options){
		.archive_id = 1,
		.threads = DEFAULT_THREADS,
		.reader_threads = DEFAULT_THREADS,
	};
	for (int i = 1; i < argc; i++)
		only_checking |= !strcmp(argv[i], "--" CHECK_OPTION);
	for (int i = 1; only_checking && i < argc; i++)
		check_key(argv[i], table);
	while ((id = getopt_long(argc, argv, ":", table, &index)) != -1) {
		if (id == ':') {
			log_error("%s needs a value", argv[optind - 1]);
			exit(EXIT_USAGE);
		}
		if (id == '?') {
			if (optopt && optopt < OPTION_ARCHIVE_ID)
				log_error("unknown option '-%c'; try --help", optopt);
			else
				log_error("unknown option '%s'; try --help", argv[optind - 1]);
			exit(EXIT_USAGE);
		}
		apply(options, backend, &table[index]);
	}
	for (const struct backend_option *option = backend->options; option->name; option++)
		if (option->required && !*option->value)
			refuse(option->name, "must name %s", option->help);
	if (only_checking) {
		print_verdict(options, backend);
		exit(EXIT_SUCCESS);
	}
	if (optind != argc - 1) {
		log_error("name one mount point; try --help");
		exit(EXIT_USAGE);
	}
	options->mount = argv[optind];
}
