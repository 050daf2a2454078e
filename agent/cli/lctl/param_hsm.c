// SPDX-License-Identifier: GPL-2.0
/* The parameters below mdt, which stand for the daemon's settings and counts. */
#include <errno.h>
#include <stdlib.h>

#include "cli/daemon.h"
#include "cli/report.h"
#include "param.h"

#define DIRECTORY "hsm"
#define POLICY_COUNT 2

static const struct {
	const char *name, *nickname, *setting;
} policies[POLICY_COUNT] = {
	{ "NonBlockingRestore", "NBR", "non_blocking_restore" },
	{ "NoRetryAction", "NRA", "no_retry_action" },
};

/* As daemon_ask(), but notes why the daemon refused. */
static int ask(struct param_access *access, json_t *message, json_t **reply)
{
	json_t *answer;
	int err = daemon_ask(access->mount, message, &answer);

	if (err && answer)
		access->why = field_text(answer, "message");
	if (reply && !err)
		*reply = answer;
	else
		json_decref(answer);
	return err;
}

/* @settings is for json_decref(). */
static int read_settings(struct param_access *access, json_t **settings)
{
	json_t *reply;
	int err = ask(access, json_pack("{ss}", "command", "settings"), &reply);

	if (err)
		return err;
	*settings = json_incref(json_object_get(reply, "settings"));
	json_decref(reply);
	return 0;
}

/* Takes @changes over. A null forgets a kept setting. */
static int write_settings(struct param_access *access, json_t *changes)
{
	return ask(access,
		   json_pack("{ss so sb}", "command", "set", "settings", changes, "keep",
			     access->mode != PARAM_SET),
		   NULL);
}

static bool is_on(const json_t *settings, const char *name)
{
	return !strcmp(field_word(settings, name), "yes");
}

static json_t *switch_value(const struct param_access *access, bool on)
{
	return access->mode == PARAM_FORGET ? json_null() : json_string(on ? "yes" : "no");
}

static const char *setting_of(const struct param *param)
{
	return param->name + strlen(DIRECTORY ".");
}

static int get_setting(struct param_access *access)
{
	const char *value;
	json_t *settings;
	int err = read_settings(access, &settings);

	if (err)
		return err;
	value = field_word(settings, setting_of(access->param));
	if (!strcmp(value, "yes") || !strcmp(value, "no"))
		param_print(access, "%d", *value == 'y');
	else
		param_print(access, "%s", value);
	json_decref(settings);
	return 0;
}

static int set_setting(struct param_access *access)
{
	/* JSON cannot carry bytes that are not UTF-8, and no setting takes them. */
	char *value = access->value ? must_have(hsmfs_escape(access->value)) : NULL;
	int err = write_settings(access, json_pack("{ss?}", setting_of(access->param), value));

	free(value);
	return err;
}

static int get_control(struct param_access *access)
{
	json_t *settings = NULL;
	int err = read_settings(access, &settings);

	if (err && err != -EAGAIN)
		return err;
	if (err || is_on(settings, "stopped"))
		param_print(access, "stopped");
	else
		param_print(access, "%s", is_on(settings, "paused") ? "disabled" : "enabled");
	json_decref(settings);
	return 0;
}

static int set_control(struct param_access *access)
{
	const char *word = access->value ? access->value : "enabled";
	bool paused = !strcmp(word, "disabled"), stopped = !strcmp(word, "shutdown");
	int err;

	if (!strcmp(word, "purge") && access->mode == PARAM_KEEP)
		return param_refuse(access, "a purge happens once, and cannot be kept");
	if (!strcmp(word, "purge"))
		return ask(access, json_pack("{ss}", "command", "purge"), NULL);
	if (!paused && !stopped && strcmp(word, "enabled"))
		return param_refuse(access, "it takes enabled, disabled, shutdown or purge");
	err = write_settings(access, json_pack("{so so}", "paused", switch_value(access, paused),
					       "stopped", switch_value(access, stopped)));
	/* With no daemon it is stopped already. */
	return err == -EAGAIN && stopped && access->mode == PARAM_SET ? 0 : err;
}

static int get_policy(struct param_access *access)
{
	char *words[POLICY_COUNT];
	json_t *settings;
	int err = read_settings(access, &settings);

	if (err)
		return err;
	for (size_t i = 0; i < POLICY_COUNT; i++)
		words[i] = format_text(is_on(settings, policies[i].setting) ? "[%s]" : "%s",
				       policies[i].name);
	param_print(access, "%s %s", words[0], words[1]);
	free(words[0]);
	free(words[1]);
	json_decref(settings);
	return 0;
}

static const char *policy_setting(const char *word)
{
	for (size_t i = 0; i < POLICY_COUNT; i++)
		if (!strcmp(word, policies[i].name) || !strcmp(word, policies[i].nickname))
			return policies[i].setting;
	return NULL;
}

static int set_policy(struct param_access *access)
{
	char *text = format_text("%s", access->value ? access->value : ""), *rest = text;
	json_t *changes = must_have(json_object());
	const char *word;

	/* With no sign anywhere, the words replace the set. */
	for (size_t i = 0; !strpbrk(text, "+-") && i < POLICY_COUNT; i++)
		json_object_set_new(changes, policies[i].setting, switch_value(access, false));
	while ((word = strtok_r(rest, " \t\n", &rest))) {
		const char *setting = policy_setting(word + (*word == '+' || *word == '-'));

		if (!setting)
			break;
		json_object_set_new(changes, setting, switch_value(access, *word != '-'));
	}
	free(text);
	if (!word)
		return write_settings(access, changes);
	json_decref(changes);
	return param_refuse(access, "it takes NonBlockingRestore (NBR) and NoRetryAction (NRA)");
}

/* Adds up the running actions of one or two of the daemon's classes. */
static int get_count(struct param_access *access, const char *class, const char *other_class)
{
	json_t *reply, *running;
	int err = ask(access, json_pack("{ss}", "command", "counts"), &reply);

	if (err)
		return err;
	running = json_object_get(reply, "running");
	param_print(access, "%lld",
		    field_number(running, class) + field_number(running, other_class));
	json_decref(reply);
	return 0;
}

static int get_archive_count(struct param_access *access)
{
	return get_count(access, "archive", "");
}

static int get_restore_count(struct param_access *access)
{
	return get_count(access, "restore", "recall");
}

static int get_remove_count(struct param_access *access)
{
	return get_count(access, "remove", "collect");
}

#define SETTING(name)                                        \
	{                                                    \
		DIRECTORY "." name, get_setting, set_setting \
	}

const struct param hsm_params[] = {
	{ "hsm_control", get_control, set_control },
	{ DIRECTORY, NULL, NULL },
	{ DIRECTORY ".actions", param_get_actions, NULL },
	{ DIRECTORY ".active_requests", param_get_active_requests, NULL },
	{ DIRECTORY ".agents", param_get_agents, NULL },
	{ DIRECTORY ".archive_count", get_archive_count, NULL },
	{ DIRECTORY ".restore_count", get_restore_count, NULL },
	{ DIRECTORY ".remove_count", get_remove_count, NULL },
	{ DIRECTORY ".policy", get_policy, set_policy },
	SETTING("active_request_timeout"),
	SETTING("default_archive_id"),
	SETTING("grace_delay"),
	SETTING("loop_period"),
	SETTING("max_requests"),
	SETTING("remove_archive_on_last_unlink"),
	SETTING("user_request_mask"),
	SETTING("group_request_mask"),
	SETTING("other_request_mask"),
	/* Lustre has none of the rest. */
	SETTING("abort_on_write"),
	SETTING("bandwidth"),
	SETTING("failure_grace_delay"),
	SETTING("max_attempts"),
	SETTING("max_fid_requests"),
	SETTING("max_requeues"),
	SETTING("max_retry_delay"),
	SETTING("reader_slots"),
	SETTING("remove_grace"),
	SETTING("retry_delay"),
	{ NULL, NULL, NULL },
};
