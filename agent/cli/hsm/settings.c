// SPDX-License-Identifier: GPL-2.0
/* settings */
#include <errno.h>
#include <stdlib.h>

#include "cli/command.h"
#include "cli/daemon.h"
#include "cli/report.h"

#define SHOW "show the settings of"
#define CHANGE "change the settings of"

static void report_unknown(const char *verb, const char *path, const char *name)
{
	char *why = format_text("%s: no such setting; name none to see them all", name);

	report_failure(verb, path, &(struct failure){ .error = EINVAL, .why = why });
	free(why);
}

/* Shows them all if @name is NULL. */
static void show(int mount, const char *path, const char *name)
{
	json_t *reply, *settings, *value;
	int err = daemon_ask(mount, json_pack("{ss}", "command", "settings"), &reply);
	const char *key;

	settings = json_object_get(reply, "settings");
	if (err)
		report_daemon_error(SHOW, path, err, reply);
	else if (name && !json_object_get(settings, name))
		report_unknown(SHOW, path, name);
	json_object_foreach(settings, key, value) {
		if (!name || !strcmp(key, name))
			print_pair(key, field_word(settings, key));
	}
	json_decref(reply);
}

static void change(int mount, const char *path, const char *pair)
{
	/* JSON cannot carry bytes that are not UTF-8, and no setting takes them. */
	char *name = must_have(hsmfs_escape(pair));
	char *value = strchr(name, '=');
	json_t *reply;
	int err;

	*value++ = '\0';
	err = daemon_ask(mount,
			 json_pack("{ss, ss, ss}", "command", "set", "name", name, "value", value),
			 &reply);
	if (err)
		report_daemon_error(CHANGE, path, err, reply);
	json_decref(reply);
	free(name);
}

static int run_settings(const struct command *command, int argc, char **argv)
{
	const char *path;
	int mount;

	parse_style_only(command, argc, argv);
	path = argv[optind++];
	mount = hsmfs_open_mount(path);
	if (mount < 0)
		report_error("find the daemon of", path, -mount);
	else if (optind == argc)
		show(mount, path, NULL);
	for (; optind < argc && !failure_count(); optind++) {
		if (strchr(argv[optind], '='))
			change(mount, path, argv[optind]);
		else
			show(mount, path, argv[optind]);
	}
	return exit_status();
}

const struct command settings_command = {
	.name = "settings",
	.operands = "MOUNT [NAME[=VALUE]]...",
	.summary = "show or change the settings of the running daemon",
	.help = "Show all settings of the daemon that serves MOUNT, or show and change the named\n"
		"ones in order, stopping at the first that is refused. A change acts at once, and\n"
		"holds until the daemon restarts or reads its configuration again.\n\n" LISTING_HELP
			HELP_OPTION_HELP "\nExamples:\n"
		"  hsmfs settings /data\n"
		"  hsmfs settings /data max_requests=16 bandwidth=50M\n",
	.run = run_settings,
};
