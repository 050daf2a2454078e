// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <sys/socket.h>

#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "kernel.h"
#include "memory.h"

#define SOCKET_BUFFER (8 * HSMFS_NL_MESSAGE_MAX)

struct exchange {
	struct nl_msg *reply;
	int error;
	bool finished;
};

static int on_reply(struct nl_msg *message, void *context)
{
	struct exchange *exchange = context;

	if (!exchange->reply) {
		nlmsg_get(message);
		exchange->reply = message;
	}
	return NL_OK;
}

static int on_ack(struct nl_msg *message, void *context)
{
	struct exchange *exchange = context;

	(void)message;
	exchange->finished = true;
	return NL_STOP;
}

/* libnl's own codes would blur the errno values that the family gives meaning to. */
static int on_error(struct sockaddr_nl *peer, struct nlmsgerr *error, void *context)
{
	struct exchange *exchange = context;

	(void)peer;
	exchange->error = error->error;
	exchange->finished = true;
	return NL_SKIP;
}

/* Every command but a dispatch is known to fit, so adding to it cannot fail. */
static struct nl_msg *command(const struct kernel *kernel, enum hsmfs_nl_command number)
{
	struct nl_msg *message = must(nlmsg_alloc_size(HSMFS_NL_MESSAGE_MAX));

	genlmsg_put(message, NL_AUTO_PORT, NL_AUTO_SEQ, kernel->family, 0, 0, number,
		    HSMFS_NL_VERSION);
	return message;
}

/* Frees @message. With @reply, success gives a message for nlmsg_free(). */
static int call(struct kernel *kernel, struct nl_msg *message, struct nl_msg **reply)
{
	struct nl_cb *callbacks = must(nl_cb_alloc(NL_CB_DEFAULT));
	struct exchange exchange = {};
	int status;

	nl_cb_set(callbacks, NL_CB_VALID, NL_CB_CUSTOM, on_reply, &exchange);
	nl_cb_set(callbacks, NL_CB_ACK, NL_CB_CUSTOM, on_ack, &exchange);
	nl_cb_err(callbacks, NL_CB_CUSTOM, on_error, &exchange);
	status = nl_send_auto(kernel->commands, message);
	while (status >= 0 && !exchange.finished)
		status = nl_recvmsgs(kernel->commands, callbacks);
	nl_cb_put(callbacks);
	nlmsg_free(message);

	/* Nobody knows whether the command was run. A new daemon can find out; this one cannot. */
	if (status < 0) {
		log_error("lost touch with the kernel: %s", nl_geterror(status));
		exit(EXIT_FAILURE);
	}
	if (!exchange.error && reply && !exchange.reply)
		return -EPROTO;
	if (!exchange.error && reply)
		*reply = exchange.reply;
	else
		nlmsg_free(exchange.reply);
	return exchange.error;
}

static struct nlattr *find(struct nl_msg *reply, enum hsmfs_nl_attribute type)
{
	return nlmsg_find_attr(nlmsg_hdr(reply), GENL_HDRLEN, type);
}

static bool holds(const struct nlattr *attribute, enum hsmfs_nl_attribute type, size_t size)
{
	return nla_type(attribute) == (int)type && (size_t)nla_len(attribute) >= size;
}

/* libnl opens its sockets close-on-exec, so no copytool keeps the daemon's place. */
static int open_socket(struct nl_sock **socket)
{
	*socket = must(nl_socket_alloc());
	errno = 0;
	if (genl_connect(*socket) < 0 ||
	    nl_socket_set_buffer_size(*socket, SOCKET_BUFFER, SOCKET_BUFFER) < 0)
		return errno ? -errno : -EIO;
	return 0;
}

int kernel_open(struct kernel *kernel)
{
	int error = open_socket(&kernel->commands);

	if (!error)
		error = open_socket(&kernel->doorbell);
	if (error)
		return error;
	nl_socket_disable_msg_peek(kernel->commands);
	nl_socket_set_msg_buf_size(kernel->commands, 2 * HSMFS_NL_MESSAGE_MAX);
	kernel->family = genl_ctrl_resolve(kernel->commands, HSMFS_NL_NAME);
	return kernel->family < 0 ? -ENOENT : 0;
}

void kernel_close(struct kernel *kernel)
{
	nl_socket_free(kernel->commands);
	nl_socket_free(kernel->doorbell);
}

int kernel_attach(struct kernel *kernel, int mount, uint64_t *last_cookie)
{
	struct nl_msg *reply, *message = command(kernel, HSMFS_CMD_ATTACH);
	int error;

	nla_put_u32(message, HSMFS_A_MOUNT_FD, mount);
	nla_put_u32(message, HSMFS_A_DOORBELL_PORT, nl_socket_get_local_port(kernel->doorbell));
	error = call(kernel, message, &reply);
	if (error)
		return error;
	*last_cookie = nla_get_u64(find(reply, HSMFS_A_COOKIE));
	nlmsg_free(reply);
	return 0;
}

int kernel_configure(struct kernel *kernel, const struct hsmfs_nl_settings *settings)
{
	struct nl_msg *message = command(kernel, HSMFS_CMD_CONFIGURE);

	nla_put(message, HSMFS_A_SETTINGS, sizeof(*settings), settings);
	return call(kernel, message, NULL);
}

int kernel_doorbell_fd(const struct kernel *kernel)
{
	return nl_socket_get_fd(kernel->doorbell);
}

void kernel_doorbell_clear(struct kernel *kernel)
{
	char ring[64];

	/* One at a time, as poll() reports any more. */
	recv(kernel_doorbell_fd(kernel), ring, sizeof(ring), MSG_DONTWAIT);
}

int kernel_events(struct kernel *kernel, uint64_t after, uint64_t ack, struct events *events)
{
	struct nl_msg *message = command(kernel, HSMFS_CMD_EVENTS);
	struct nlattr *attribute;
	struct nlmsghdr *header;
	int error, left;

	*events = (struct events){};
	nla_put_u64(message, HSMFS_A_AFTER, after);
	if (ack)
		nla_put_u64(message, HSMFS_A_ACK, ack);
	error = call(kernel, message, &events->reply);
	if (error)
		return error;

	header = nlmsg_hdr(events->reply);
	events->list =
		zeroed(header->nlmsg_len / sizeof(struct hsmfs_nl_event) * sizeof(*events->list));
	nlmsg_for_each_attr(attribute, header, GENL_HDRLEN, left) {
		struct event *event = &events->list[events->count];

		if (holds(attribute, HSMFS_A_NEWS, sizeof(uint32_t)))
			events->news = nla_get_u32(attribute);
		if (holds(attribute, HSMFS_A_MORE, 0))
			events->more = true;
		if (!holds(attribute, HSMFS_A_EVENT, sizeof(event->header)))
			continue;
		memcpy(&event->header, nla_data(attribute), sizeof(event->header));
		event->body = (const char *)nla_data(attribute) + sizeof(event->header);
		event->length = nla_len(attribute) - sizeof(event->header);
		events->count++;
	}
	return 0;
}

void kernel_events_free(struct events *events)
{
	nlmsg_free(events->reply);
	free(events->list);
}

int kernel_answer(struct kernel *kernel, uint64_t id, int error, const void *data, size_t length)
{
	struct nl_msg *message = command(kernel, HSMFS_CMD_ANSWER);

	nla_put_u64(message, HSMFS_A_ID, id);
	nla_put_u32(message, HSMFS_A_ERROR, error);
	if (length)
		nla_put(message, HSMFS_A_DATA, length, data);
	return call(kernel, message, NULL);
}

static int list_page(struct kernel *kernel, enum hsmfs_nl_command number, uint64_t after,
		     struct nl_msg **reply)
{
	struct nl_msg *message = command(kernel, number);

	nla_put_u64(message, HSMFS_A_AFTER, after);
	return call(kernel, message, reply);
}

int kernel_copytools(struct kernel *kernel,
		     bool (*visit)(void *context, const struct hsmfs_nl_copytool *tool,
				   const void *archive_ids),
		     void *context)
{
	struct hsmfs_nl_copytool tool = {};

	for (bool more = true; more;) {
		struct nlattr *attribute;
		struct nl_msg *reply;
		int left, error = list_page(kernel, HSMFS_CMD_COPYTOOLS, tool.id, &reply);

		if (error)
			return error;
		nlmsg_for_each_attr(attribute, nlmsg_hdr(reply), GENL_HDRLEN, left) {
			if (!more || !holds(attribute, HSMFS_A_COPYTOOL, sizeof(tool)))
				continue;
			memcpy(&tool, nla_data(attribute), sizeof(tool));
			more = visit(context, &tool, (char *)nla_data(attribute) + sizeof(tool));
		}
		more = more && find(reply, HSMFS_A_MORE);
		nlmsg_free(reply);
	}
	return 0;
}

int kernel_actions(struct kernel *kernel, uint64_t after,
		   bool (*visit)(void *context, const struct hsmfs_nl_action *action),
		   void *context)
{
	struct hsmfs_nl_action action = { .cookie = after };

	for (bool more = true; more;) {
		struct nlattr *attribute;
		struct nl_msg *reply;
		int left, error = list_page(kernel, HSMFS_CMD_ACTIONS, action.cookie, &reply);

		if (error)
			return error;
		nlmsg_for_each_attr(attribute, nlmsg_hdr(reply), GENL_HDRLEN, left) {
			if (!more || !holds(attribute, HSMFS_A_ACTION, sizeof(action)))
				continue;
			memcpy(&action, nla_data(attribute), sizeof(action));
			more = visit(context, &action);
		}
		more = more && find(reply, HSMFS_A_MORE);
		nlmsg_free(reply);
	}
	return 0;
}

void kernel_orders_begin(struct kernel *kernel, struct orders *orders, uint64_t copytool)
{
	*orders = (struct orders){ .message = command(kernel, HSMFS_CMD_DISPATCH) };
	nla_put_u64(orders->message, HSMFS_A_ID, copytool);
}

bool kernel_orders_add(struct orders *orders, const struct hsmfs_nl_order *order, const void *data,
		       size_t length)
{
	struct nlattr *attribute;

	if (orders->count == HSMFS_BATCH_MAX)
		return false;
	attribute = nla_reserve(orders->message, HSMFS_A_ORDER, sizeof(*order) + length);
	if (!attribute)
		return false;
	memcpy(mempcpy(nla_data(attribute), order, sizeof(*order)), data, length);
	orders->count++;
	return true;
}

int kernel_orders_send(struct kernel *kernel, struct orders *orders,
		       struct hsmfs_nl_verdict verdicts[HSMFS_BATCH_MAX])
{
	size_t size = orders->count * sizeof(*verdicts);
	struct nlattr *data;
	struct nl_msg *reply;
	int error = call(kernel, orders->message, &reply);

	if (error)
		return error;
	data = find(reply, HSMFS_A_DATA);
	if (data && holds(data, HSMFS_A_DATA, size))
		memcpy(verdicts, nla_data(data), size);
	else
		error = -EPROTO;
	nlmsg_free(reply);
	return error;
}

int kernel_fence(struct kernel *kernel, uint64_t cookie, int error, enum hsmfs_reason reason)
{
	struct nl_msg *message = command(kernel, HSMFS_CMD_FENCE);

	nla_put_u64(message, HSMFS_A_COOKIE, cookie);
	nla_put_u32(message, HSMFS_A_ERROR, error);
	nla_put_u32(message, HSMFS_A_REASON, reason);
	return call(kernel, message, NULL);
}

int kernel_fail_readers(struct kernel *kernel, const struct lu_fid *fid)
{
	struct nl_msg *message = command(kernel, HSMFS_CMD_FAIL_READERS);

	nla_put(message, HSMFS_A_FID, sizeof(*fid), fid);
	return call(kernel, message, NULL);
}
