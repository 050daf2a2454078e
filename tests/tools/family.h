/* SPDX-License-Identifier: GPL-2.0 */
/* A bare socket to hsmfs's netlink family, for sending what hsmfsd never would. */
#ifndef TESTS_FAMILY_H
#define TESTS_FAMILY_H

#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include <hsmfs/netlink.h>

#include "library-checks.h"

static struct nl_sock *family_socket;
static int family_id;

static inline void family_close(void)
{
	nl_socket_free(family_socket);
	family_socket = NULL;
}

static inline void family_open(void)
{
	family_close();
	family_socket = nl_socket_alloc();
	require(family_socket && !genl_connect(family_socket));
	require(!nl_socket_set_buffer_size(family_socket, 1 << 18, 1 << 18));
	family_id = genl_ctrl_resolve(family_socket, HSMFS_NL_NAME);
	require(family_id > 0);
}

static inline struct nl_msg *family_message(uint8_t command)
{
	struct nl_msg *message = nlmsg_alloc_size(2 * HSMFS_NL_MESSAGE_MAX);

	require(message && genlmsg_put(message, NL_AUTO_PORT, NL_AUTO_SEQ, family_id, 0, 0, command,
				       HSMFS_NL_VERSION));
	return message;
}

/* Frees @message, and shows @visit each attribute of the reply. Returns 0 or a negative errno. */
static inline int family_call(struct nl_msg *message, void (*visit)(const struct nlattr *))
{
	static uint32_t buffer[HSMFS_NL_MESSAGE_MAX];
	struct nlmsghdr *header = (void *)buffer;

	require(nl_send_auto(family_socket, message) > 0);
	nlmsg_free(message);
	for (;;) {
		struct nlattr *attribute;
		int left;

		require(recv(nl_socket_get_fd(family_socket), buffer, sizeof(buffer), 0) > 0);
		if (header->nlmsg_type == NLMSG_ERROR)
			return ((struct nlmsgerr *)nlmsg_data(header))->error;
		require(header->nlmsg_len <= HSMFS_NL_MESSAGE_MAX);
		nlmsg_for_each_attr(attribute, header, GENL_HDRLEN, left)
			if (visit)
				visit(attribute);
	}
}

#endif
