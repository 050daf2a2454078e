/* SPDX-License-Identifier: GPL-2.0 */
/* Half-sound commands for hsmfs's netlink family. */
#ifndef TESTS_JUNK_NETLINK_H
#define TESTS_JUNK_NETLINK_H

#include "family.h"
#include "junk-world.h"

static char filler[HSMFS_NL_MESSAGE_MAX];
static uint64_t last_cookie, last_event, some_tool;
static struct known_action ordered[HSMFS_BATCH_MAX + 1];
static struct hsmfs_nl_event calls[8]; /* that wait for an answer */
static size_t call_sizes[ARRAY_SIZE(calls)], call_count;
static struct lu_fid recalled;

static void learn_event(const struct nlattr *attribute)
{
	struct hsmfs_nl_event event;

	nla_memcpy(&event, attribute, sizeof(event));
	last_event = event.id > last_event ? event.id : last_event;
	if (event.type == HSMFS_EVENT_RECALL) {
		memcpy(&recalled, (char *)nla_data(attribute) + sizeof(event), sizeof(recalled));
	} else if (event.type != HSMFS_EVENT_RESULT && call_count < ARRAY_SIZE(calls)) {
		call_sizes[call_count] = event.type == HSMFS_EVENT_REQUEST ?
						 0 :
						 nla_len(attribute) - sizeof(event);
		calls[call_count++] = event;
	}
}

static void learn(const struct nlattr *attribute)
{
	const struct hsmfs_nl_verdict *verdicts = nla_data(attribute);
	struct hsmfs_nl_action action;

	switch (nla_type(attribute)) {
	case HSMFS_A_COOKIE:
		last_cookie = nla_get_u64(attribute);
		break;
	case HSMFS_A_EVENT:
		learn_event(attribute);
		break;
	case HSMFS_A_COPYTOOL:
		if (!some_tool || one_in(2))
			nla_memcpy(&some_tool, attribute, sizeof(some_tool));
		break;
	case HSMFS_A_ACTION:
		nla_memcpy(&action, attribute, sizeof(action));
		world->actions[below(RECENT)] = (struct known_action){ action.cookie, action.fid };
		break;
	case HSMFS_A_DATA:
		for (size_t i = 0; i < nla_len(attribute) / sizeof(*verdicts); i++)
			if (!verdicts[i].error)
				world->actions[below(RECENT)] = ordered[i];
	}
}

/* Now and then it is missing, or has the wrong size. */
static void put(struct nl_msg *message, int type, const void *value, size_t size)
{
	if (!one_in(32))
		nla_put(message, type, size, value);
	else if (one_in(2))
		nla_put(message, type, below(size + 1), value);
}

static void put_u32(struct nl_msg *message, int type, uint32_t value)
{
	put(message, type, &value, sizeof(value));
}

static void put_u64(struct nl_msg *message, int type, uint64_t value)
{
	put(message, type, &value, sizeof(value));
}

/* The doorbell is never junk: it would ring at someone else's socket. */
static void for_attach(struct nl_msg *message)
{
	put_u32(message, HSMFS_A_MOUNT_FD, mostly(mount_dir));
	put_u32(message, HSMFS_A_DOORBELL_PORT, nl_socket_get_local_port(family_socket));
}

/* A low bandwidth would only make the run slow. */
static void for_configure(struct nl_msg *message)
{
	struct hsmfs_nl_settings settings = { one_in(2) ? 0 : junk_number() | 1 << 24,
					      junk_number(), junk_number(), junk_number(),
					      mostly(0) };

	put(message, HSMFS_A_SETTINGS, &settings, sizeof(settings));
}

static void for_events(struct nl_msg *message)
{
	put_u64(message, HSMFS_A_AFTER, mostly(0));
	put_u64(message, HSMFS_A_ACK, mostly(last_event));
}

static void for_answer(struct nl_msg *message)
{
	call_count -= !!call_count;
	put_u64(message, HSMFS_A_ID, mostly(calls[call_count].id));
	put_u32(message, HSMFS_A_ERROR, mostly(0));
	put(message, HSMFS_A_DATA, filler + below(64),
	    mostly(call_sizes[call_count]) % (sizeof(filler) - 64));
}

static void for_listing(struct nl_msg *message)
{
	put_u64(message, HSMFS_A_AFTER, mostly(0));
}

/* Cookies only rise, so a huge one would be the last. */
static void put_order(struct nl_msg *message, struct known_action *known, size_t data_size)
{
	struct {
		struct hsmfs_nl_order order;
		char data[HSMFS_DATA_MAX + 1];
	} wanted = { .order = {
			     .cookie = one_in(32) ? below(last_cookie + 1) : ++last_cookie,
			     .fid = one_in(8) ? recalled : some_fid(),
			     .extent = some_extent(),
			     .action = mostly(ONE_OF(HSMA_ARCHIVE, HSMA_ARCHIVE, HSMA_RESTORE,
						     HSMA_RESTORE, HSMA_REMOVE, HSMFS_HSMA_VERIFY)),
			     .archive_id = mostly(1),
			     .flags = mostly(ONE_OF(0, 0, 0, HSM_REQ_BLOCKING,
						    HSMFS_DISPATCH_COLLECT,
						    HSMFS_DISPATCH_ABORT_ON_WRITE)),
			     .reserved = mostly(0),
		     } };

	if (!one_in(16))
		fill_with_junk(&wanted.order.key, sizeof(wanted.order.key));
	*known = (struct known_action){ wanted.order.cookie, wanted.order.fid };
	nla_put(message, HSMFS_A_ORDER, sizeof(wanted.order) + data_size, &wanted);
}

static void for_dispatch(struct nl_msg *message)
{
	size_t count = count_up_to(HSMFS_BATCH_MAX);

	put_u64(message, HSMFS_A_ID, mostly(some_tool));
	for (size_t i = 0; i < count; i++)
		put_order(message, &ordered[i], i < 3 ? count_up_to(HSMFS_DATA_MAX) : 0);
}

static void for_fence(struct nl_msg *message)
{
	put_u64(message, HSMFS_A_COOKIE, one_in(2) ? some_action().cookie : below(last_cookie + 1));
	put_u32(message, HSMFS_A_ERROR, mostly(ECANCELED));
	put_u32(message, HSMFS_A_REASON, mostly(below(32)));
}

static void for_fail_readers(struct nl_msg *message)
{
	struct lu_fid fid = one_in(2) ? recalled : some_fid();

	put(message, HSMFS_A_FID, &fid, sizeof(fid));
}

static const struct {
	const char *name;
	void (*fill)(struct nl_msg *message);
} commands[] = {
	[HSMFS_CMD_ATTACH] = { "ATTACH", for_attach },
	[HSMFS_CMD_CONFIGURE] = { "CONFIGURE", for_configure },
	[HSMFS_CMD_EVENTS] = { "EVENTS", for_events },
	[HSMFS_CMD_ANSWER] = { "ANSWER", for_answer },
	[HSMFS_CMD_COPYTOOLS] = { "COPYTOOLS", for_listing },
	[HSMFS_CMD_DISPATCH] = { "DISPATCH", for_dispatch },
	[HSMFS_CMD_ACTIONS] = { "ACTIONS", for_listing },
	[HSMFS_CMD_FENCE] = { "FENCE", for_fence },
	[HSMFS_CMD_FAIL_READERS] = { "FAIL_READERS", for_fail_readers },
};

/* The header stays sound, so that every message goes to hsmfs's family and no other. */
static void spoil(struct nl_msg *message)
{
	struct nlattr *extra = nla_reserve(message, below(HSMFS_A_MAX + 3), below(80));

	if (!extra)
		return;
	fill_with_junk(nla_data(extra), nla_len(extra));
	if (nla_type(extra) == HSMFS_A_ORDER && nla_len(extra) >= (int)sizeof(last_cookie))
		memset(nla_data(extra), 0, sizeof(last_cookie));
	if (one_in(2))
		extra->nla_len = ONE_OF(0, 3, extra->nla_len + 4, UINT16_MAX);
	if (one_in(4))
		extra->nla_type |= ONE_OF(NLA_F_NESTED, NLA_F_NET_BYTEORDER);
}

static int send_junk_command(uint8_t command)
{
	bool known = command < ARRAY_SIZE(commands) && commands[command].fill;
	struct nl_msg *message = family_message(command);
	int result;

	if (known)
		commands[command].fill(message);
	if (command != HSMFS_CMD_ATTACH && one_in(16))
		spoil(message);
	result = family_call(message, learn);
	count_result(&world->commands[known ? command : 0],
		     known ? commands[command].name : "an unknown command", result,
		     !known || geteuid());
	return result;
}

#endif
