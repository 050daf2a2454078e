// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>

#include "listing.h"
#include "report.h"

struct listing_style listing_style;

void print_json(json_t *object)
{
	/* In ASCII, no name can act on a terminal. */
	char *line = must_have(json_dumps(must_have(object), JSON_COMPACT | JSON_ENSURE_ASCII));

	print("%s\n", line);
	free(line);
	json_decref(object);
}

static json_t *put(json_t *object, const char *key, json_t *value)
{
	return must_have(json_object_set_new(object, key, value) ? NULL : object);
}

static void put_bytes(json_t *object, const char *key, const char *bytes)
{
	char *escaped = must_have(hsmfs_escape(bytes));
	char *hex = must_have(calloc(strlen(bytes) + 1, 2));
	char *hex_key = format_text("%s_hex", key);

	for (size_t i = 0; bytes[i]; i++)
		sprintf(hex + 2 * i, "%02x", (unsigned char)bytes[i]);
	put(object, key, json_string(escaped));
	put(object, hex_key, json_string(hex));
	free(hex_key);
	free(hex);
	free(escaped);
}

json_t *put_text(json_t *object, const char *key, const char *text)
{
	json_t *value = text ? json_string(text) : json_null();

	if (value)
		return put(object, key, value);
	put_bytes(object, key, text);
	return object;
}

json_t *put_number(json_t *object, const char *key, json_int_t number)
{
	return put(object, key, json_integer(number));
}

json_t *put_flag(json_t *object, const char *key, bool flag)
{
	return put(object, key, json_boolean(flag));
}

json_t *put_fid(json_t *object, const char *key, const struct lu_fid *fid)
{
	return put(object, key, json_sprintf(DFID, PFID(fid)));
}

json_t *put_failure(json_t *object, const struct failure *failure)
{
	char *reason = failure->error || failure->reason ? failure_text(failure) : NULL;

	put_number(object, "errno", failure->error);
	put_text(object, "error", failure->error ? strerrorname_np(failure->error) : NULL);
	put_text(object, "reason", reason);
	free(reason);
	return object;
}

json_t *typed_object(const char *type)
{
	return put_text(json_object(), "type", type);
}

void print_result(const char *path, const char *result, uint64_t size,
		  const struct failure *failure)
{
	json_t *object = put_text(typed_object("file"), "path", path);

	put_text(object, "result", result);
	put_number(object, "size", size);
	print_json(put_failure(object, failure));
}

void print_pair(const char *name, const char *value)
{
	if (listing_style.json)
		print_json(put_text(put_text(json_object(), "name", name), "value", value));
	else
		print_line("%s=%s", name, value);
}

void print_note(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = vformat_text(format, args);
	va_end(args);
	if (listing_style.json)
		print_json(put_text(typed_object("note"), "message", text));
	else
		print_line("note: %s", text);
	free(text);
}
