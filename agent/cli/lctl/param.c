// SPDX-License-Identifier: GPL-2.0
/* get_param, set_param, list_param */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/report.h"
#include "param.h"
#include "support/log.h"

#define FIND "find the parameter"
#define READ "read"
#define WRITE "set"

#define PATTERN_HELP \
	"A NAME may have the shell's wildcards, none of which matches a dot. Quote it.\n\n"

static const struct lustre_message messages[] = {
	{ FIND, 0, "error: $C: param_path '$W': $E" },
	{ READ, 0, "error: read_param: '$N': $E" },
	{ WRITE, 0, "error: $C: setting $N: $E" },
	{ NULL, 0, NULL },
};

struct manner {
	bool names_only, values_only, header, classify, recursive, directories_only, writable_only;
	enum param_mode mode;
	const char *value;
};

/* A value of several lines starts on a line of its own, so the first is held back. */
struct reading {
	struct param_access access; /* first, for take_line() */
	const struct manner *manner;
	const char *name;
	char *first;
	size_t lines;
};

typedef void node_visitor(const struct param_node *node, const struct manner *manner);

static void visit_matches(const char *pattern, const struct manner *manner, node_visitor *visit)
{
	size_t count, matches = 0;
	const struct param_node *nodes = param_nodes(&count);
	char *path = param_path(pattern);

	for (size_t i = 0; i < count; i++) {
		if (param_matches(&nodes[i], pattern, manner->recursive)) {
			matches++;
			visit(&nodes[i], manner);
		}
	}
	if (!matches)
		report_failure_at(
			FIND, pattern, path,
			&(struct failure){
				.error = ENOENT,
				.why = count ? "no name matches; see them all (hsmfs list_param -R '*')" :
					       "no hsmfs is mounted; mount one, or see 'hsmfs doctor'" });
	free(path);
}

static struct failure explain(const char *name, int error)
{
	struct failure failure = failure_of(error);

	if (error == EAGAIN && strncmp(name, "mdt.", 4))
		failure.why = FROZEN;
	else if (error == EISDIR || (error == EACCES && !geteuid()))
		failure.why =
			"it is not a value to set; see those that are (hsmfs list_param -Rw '*')";
	return failure;
}

static void report_access(const char *verb, const char *name, int error,
			  const struct param_access *access)
{
	struct failure failure = { .error = error, .why = access->why };

	if (error == EAGAIN && !access->why)
		failure.why = !strncmp(name, "mdt.", 4) ? "no daemon serves this filesystem" :
							  "the filesystem is frozen";
	if (!speaks_lustre() && !access->why)
		failure = explain(name, error);
	report_failure(verb, name, &failure);
	/* Lustre would leave this in the kernel's log. */
	if (speaks_lustre() && failure.why)
		log_error("%s", failure.why);
}

static void list_node(const struct param_node *node, const struct manner *manner)
{
	const char *mark = "";

	if ((manner->directories_only && node->param) ||
	    (manner->writable_only && !(node->param && node->param->set)))
		return;
	if (manner->classify && !node->param)
		mark = "/";
	else if (manner->classify && node->param->set)
		mark = "=";
	if (listing_style.json) {
		json_t *object = put_text(json_object(), "name", node->name);

		put_flag(object, "directory", !node->param);
		print_json(put_flag(object, "writable", node->param && node->param->set));
	} else {
		print_line("%s%s", node->name, mark);
	}
}

static void take_line(struct param_access *access, const char *line)
{
	struct reading *reading = (struct reading *)access;

	reading->lines++;
	if (reading->manner->header || listing_style.json) {
		print_pair(reading->name, line);
	} else if (reading->manner->values_only) {
		if (*line)
			print_line("%s", line);
	} else if (reading->lines == 1) {
		reading->first = format_text("%s", line);
	} else {
		if (reading->lines == 2) {
			print_line("%s=", reading->name);
			print_line("%s", reading->first);
		}
		print_line("%s", line);
	}
}

static void get_node(const struct param_node *node, const struct manner *manner)
{
	struct reading reading = {
		.access = { .param = node->param, .mount = node->mount, .take_line = take_line },
		.manner = manner,
		.name = node->name,
	};
	int err;

	if (!node->param || (manner->writable_only && !node->param->set))
		return;
	err = node->param->get(&reading.access);
	if (err)
		report_access(READ, node->name, -err, &reading.access);
	else if (reading.lines == 1 && reading.first)
		print_line("%s=%s", node->name, reading.first);
	else if (!reading.lines && !manner->values_only)
		print_pair(node->name, "");
	free(reading.first);
	free(reading.access.why);
}

static void set_node(const struct param_node *node, const struct manner *manner)
{
	struct param_access access = {
		.param = node->param,
		.mount = node->mount,
		.mode = manner->mode,
		.value = manner->value,
	};
	char *pair = format_text("%s=%s", node->name, manner->value ? manner->value : "");
	int err = -EISDIR;

	if (node->param)
		err = node->param->set ? node->param->set(&access) : -EACCES;
	if (err)
		report_access(WRITE, pair, -err, &access);
	else if (manner->mode == PARAM_SET && !manner->values_only)
		print_line("%s", pair);
	free(access.why);
	free(pair);
}

static struct manner parse_manner(const struct command *command, int argc, char **argv,
				  const char *letters, const struct option *options)
{
	struct manner manner = { .mode = PARAM_SET };
	int option;

	while ((option = next_option(command, argc, argv, letters, options)) != -1) {
		manner.directories_only |= option == 'D';
		manner.classify |= option == 'F';
		manner.header |= option == 'H';
		manner.names_only |= option == 'N';
		manner.recursive |= option == 'R';
		manner.values_only |= option == 'n';
		manner.writable_only |= option == 'w';
		if (option == 'd')
			manner.mode = PARAM_FORGET;
		else if (option == 'P' && manner.mode == PARAM_SET)
			manner.mode = PARAM_KEEP;
	}
	return manner;
}

static int run_get(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "classify", no_argument, NULL, 'F' },	 { "header", no_argument, NULL, 'H' },
		{ "no-name", no_argument, NULL, 'n' },	 { "only-name", no_argument, NULL, 'N' },
		{ "name-only", no_argument, NULL, 'N' }, { "recursive", no_argument, NULL, 'R' },
		{ "writable", no_argument, NULL, 'w' },	 LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },	 { NULL, 0, NULL, 0 },
	};
	const struct manner manner = parse_manner(command, argc, argv, ":h0FHnNRw", options);

	for (; optind < argc; optind++)
		visit_matches(argv[optind], &manner, manner.names_only ? list_node : get_node);
	return exit_status();
}

static int run_list(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "dir-only", no_argument, NULL, 'D' },
		{ "classify", no_argument, NULL, 'F' },
		{ "recursive", no_argument, NULL, 'R' },
		{ "writable", no_argument, NULL, 'w' },
		LISTING_OPTIONS,
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	const struct manner manner = parse_manner(command, argc, argv, ":h0DFRw", options);

	for (; optind < argc; optind++)
		visit_matches(argv[optind], &manner, list_node);
	return exit_status();
}

static int run_set(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "delete", no_argument, NULL, 'd' },
		{ "noname", no_argument, NULL, 'n' },
		{ "permanent", no_argument, NULL, 'P' },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	struct manner manner = parse_manner(command, argc, argv, ":hdnP", options);

	while (optind < argc) {
		char *value = argv[optind++], *pattern = strsep(&value, "=");

		if (manner.mode == PARAM_FORGET) {
			value = NULL;
		} else if (value ? !*value : optind == argc) {
			report_failure(WRITE, pattern,
				       &(struct failure){ .error = EINVAL,
							  .why = "no value is given" });
			break;
		} else if (!value) {
			value = argv[optind++];
		}
		manner.value = value;
		visit_matches(pattern, &manner, set_node);
	}
	return exit_status();
}

#define NAMES_OPTIONS_HELP                                                               \
	"  -F, --classify      end a directory's name with /, a writable one's with =\n" \
	"  -R, --recursive     take everything below a directory as well\n"              \
	"  -w, --writable      take only what can be set\n" LISTING_HELP HELP_OPTION_HELP

const struct command get_param_command = {
	.name = "get_param",
	.operands = "NAME...",
	.summary = "show parameters",
	.help = "Print NAME=VALUE for each parameter that matches, of every mounted hsmfs.\n" PATTERN_HELP
		"  -n, --no-name       print only values\n"
		"  -N, --only-name     print only names\n"
		"  -H, --header        start every line of a value with NAME=\n" NAMES_OPTIONS_HELP
		"\nExamples:\n  lctl get_param -n 'mdt.*.hsm.actions'\n",
	.lustre_messages = messages,
	.run = run_get,
};

const struct command list_param_command = {
	.name = "list_param",
	.operands = "NAME...",
	.summary = "list the names of parameters",
	.help = "Print the names that match, of every mounted hsmfs.\n" PATTERN_HELP
		"  -D, --dir-only      list only directories\n" NAMES_OPTIONS_HELP
		"\nExamples:\n  lctl list_param -FR '*'\n",
	.lustre_messages = messages,
	.run = run_list,
};

const struct command set_param_command = {
	.name = "set_param",
	.operands = "NAME=VALUE...",
	.summary = "change parameters",
	.help = "Set each parameter that matches, at once. 'NAME VALUE' will do as well. The daemon's\n"
		"hold until it restarts or reads its configuration again, unless they are kept.\n" PATTERN_HELP
		"  -P, --permanent     keep the value, over that of the configuration file\n"
		"  -d, --delete        stop keeping NAME\n"
		"  -n, --noname        print nothing\n" HELP_OPTION_HELP
		"\nExamples:\n  lctl set_param -P 'mdt.*.hsm.max_requests=16'\n",
	.lustre_messages = messages,
	.run = run_set,
};
