// SPDX-License-Identifier: GPL-2.0
/* The daemon's listings in Lustre's formats. Scripts count their words and equals signs. */
#include <errno.h>
#include <stdlib.h>
#include <strings.h>

#include "cli/buffer.h"
#include "cli/daemon.h"
#include "cli/report.h"
#include "param.h"

#define RECORD_TYPE 0x10680000
#define RECORD_SIZE 136
#define DATA_DIGITS 10

struct list {
	struct param_access *access;
	size_t index;
};

static const char *action_word(const json_t *item)
{
	static const char *const words[] = { "ARCHIVE", "RESTORE", "VERIFY" };

	for (size_t i = 0; i < sizeof(words) / sizeof(*words); i++)
		if (!strcasecmp(field_word(item, "action"), words[i]))
			return words[i];
	return "REMOVE";
}

static const char *status_word(const json_t *item)
{
	const char *state = field_word(item, "state");

	if (!strcmp(state, "waiting"))
		return "WAITING";
	if (!strcmp(state, "running"))
		return "STARTED";
	if (!strcmp(state, "succeeded"))
		return "SUCCEED";
	return field_number(item, "error") == ECANCELED ? "CANCELED" : "FAILED";
}

/* The part that two of the lists share, for free(). */
static char *request_text(const json_t *item)
{
	const char *fid = field_word(item, "fid");
	json_int_t flags = field_number(item, "flags");

	if (json_is_true(json_object_get(item, "blocking")))
		flags |= HSM_REQ_BLOCKING;
	return format_text(
		"fid=%s dfid=%s compound/cookie=0x0/0x%llx action=%s archive#=%lld flags=0x%llx extent=0x%llx-0x%llx gid=0x0",
		fid, fid, field_number(item, "cookie"), action_word(item),
		field_number(item, "archive"), flags, field_number(item, "offset"),
		field_number(item, "length"));
}

/* A copytool's number and its process id in the shape of a UUID, for free(). */
static char *agent_name(const json_t *item, const char *id_field)
{
	return format_text("%08llx-0000-0000-0000-%012lld", field_number(item, id_field),
			   field_number(item, "pid"));
}

static void print_action(const json_t *item, void *context)
{
	json_int_t length = field_number(item, "data_length");
	char *request = request_text(item);
	struct list *list = context;

	param_print(list->access,
		    "lrh=[type=%X len=%lld idx=1/%zu] %s datalen=%lld status=%s data=[%.*s]",
		    RECORD_TYPE, RECORD_SIZE + (length + 7) / 8 * 8, ++list->index, request, length,
		    status_word(item), DATA_DIGITS, field_word(item, "data"));
	free(request);
}

static void print_active(const json_t *item, void *access)
{
	char *request = request_text(item), *agent = agent_name(item, "copytool");

	param_print(access, "%s data=[%.*s] canceled=0 uuid=%s done=%lld", request, DATA_DIGITS,
		    field_word(item, "data"), agent, field_number(item, "bytes_done"));
	free(request);
	free(agent);
}

static void print_agent(const json_t *item, void *access)
{
	char *agent = agent_name(item, "id");
	struct buffer archives = {};
	size_t index;
	json_t *id;

	json_array_foreach(json_object_get(item, "archives"), index, id) {
		char *word = format_text("%s%lld", index ? "," : "", json_integer_value(id));

		buffer_append_text(&archives, word);
		free(word);
	}
	param_print(access, "uuid=%s archive_id=%s requests=[current:%lld ok:%lld errors:%lld]",
		    agent, archives.length ? archives.bytes : "ANY", field_number(item, "running"),
		    field_number(item, "succeeded"), field_number(item, "failed"));
	free(archives.bytes);
	free(agent);
}

/* In this order, a request that ends meanwhile may be shown twice, but is never missed. */
int param_get_actions(struct param_access *access)
{
	struct list list = { .access = access };
	int err = daemon_list(access->mount, "requests", "unfinished", print_action, &list);

	return err ? err : daemon_list(access->mount, "requests", "ended", print_action, &list);
}

int param_get_active_requests(struct param_access *access)
{
	return daemon_list(access->mount, "requests", "running", print_active, access);
}

int param_get_agents(struct param_access *access)
{
	return daemon_list(access->mount, "copytools", NULL, print_agent, access);
}
