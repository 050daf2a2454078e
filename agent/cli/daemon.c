// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <uuid/uuid.h>

#include "daemon.h"
#include "report.h"

const struct request_kind request_kinds[REQUEST_KINDS] = {
	{ HUA_ARCHIVE, "archive" },
	{ HUA_RESTORE, "restore" },
	{ HUA_REMOVE, "remove" },
	{ HSMFS_HUA_VERIFY, "verify" },
};

bool has_daemon(int mount)
{
	struct hsmfs_info info;

	return !hsmfs_get_info(mount, &info) && (info.flags & HSMFS_INFO_DAEMON);
}

int daemon_ask(int mount, json_t *message, json_t **reply)
{
	char *text = must_have(json_dumps(must_have(message), JSON_COMPACT));
	char bytes[HSMFS_CONTROL_MAX];
	ssize_t length = hsmfs_control(mount, text, strlen(text), bytes, sizeof(bytes));
	json_t *parsed = length < 0 ? NULL : json_loadb(bytes, length, 0, NULL);
	int err = length < 0 ? length : -EPROTO;

	if (json_is_integer(json_object_get(parsed, "error")))
		err = -field_number(parsed, "error");
	free(text);
	json_decref(message);
	if (reply)
		*reply = parsed;
	else
		json_decref(parsed);
	return err;
}

int daemon_list(int mount, const char *command, const char *state, item_visitor *visit,
		void *context)
{
	json_int_t cursor = 0;
	bool more = true;
	int err = 0;

	while (!err && more) {
		json_t *reply, *item;
		size_t index;

		err = daemon_ask(mount,
				 json_pack("{ss ss* sI}", "command", command, "state", state,
					   "cursor", cursor),
				 &reply);
		if (!err && json_is_false(json_object_get(reply, "complete")))
			err = -EINPROGRESS;
		json_array_foreach(json_object_get(reply, "items"), index, item)
			visit(item, context);
		more = json_object_get(reply, "cursor");
		cursor = field_number(reply, "cursor");
		json_decref(reply);
	}
	return err;
}

unsigned int default_archive_of(const json_t *reply)
{
	const json_t *settings = json_object_get(reply, "settings");

	return strtoul(field_word(settings, "default_archive_id"), NULL, 10);
}

void report_daemon_error(const char *verb, const char *path, int err, const json_t *reply)
{
	struct failure failure = failure_of(-err);
	char *message = field_text(reply, "message");

	if (*message)
		failure.why = message;
	else if (err == -EPERM)
		failure.why = "that takes an administrator";
	report_failure(verb, path, &failure);
	free(message);
}

const char *request_word(enum hsm_user_action action)
{
	for (size_t i = 0; i < REQUEST_KINDS; i++) {
		if (request_kinds[i].action == action)
			return request_kinds[i].word;
	}
	return NULL;
}

enum hsm_user_action field_request(const json_t *item)
{
	for (size_t i = 0; i < REQUEST_KINDS; i++) {
		if (!strcmp(request_kinds[i].word, field_word(item, "action")))
			return request_kinds[i].action;
	}
	return 0;
}

const char *field_word(const json_t *item, const char *name)
{
	const char *word = json_string_value(json_object_get(item, name));

	return word ? word : "";
}

json_int_t field_number(const json_t *item, const char *name)
{
	return json_integer_value(json_object_get(item, name));
}

char *unescape(const char *escaped)
{
	const char *in = escaped ? escaped : "";
	char *text = must_have(malloc(strlen(in) + 1));
	char *out = text;

	while (*in) {
		if (in[0] == '\\' && (in[1] == '\\' || in[1] == 'n')) {
			*out++ = in[1] == 'n' ? '\n' : '\\';
			in += 2;
		} else if (in[0] == '\\' && in[1] == 'x' && isxdigit((unsigned char)in[2]) &&
			   isxdigit((unsigned char)in[3])) {
			*out++ = strtoul((char[]){ in[2], in[3], '\0' }, NULL, 16);
			in += 4;
		} else {
			*out++ = *in++;
		}
	}
	*out = '\0';
	return text;
}

char *field_text(const json_t *item, const char *name)
{
	return unescape(field_word(item, name));
}

bool field_fid(const json_t *item, struct lu_fid *fid)
{
	return !llapi_fid_parse(field_word(item, "fid"), fid, NULL);
}

bool field_uuid(const json_t *item, const char *name, __u8 uuid[16])
{
	return !uuid_parse(field_word(item, name), uuid);
}
