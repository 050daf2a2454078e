/* SPDX-License-Identifier: GPL-2.0 */
/* The commands of <hsmfs/netlink.h>. Unless stated, each returns 0 or a negative errno. */
#ifndef COORDINATOR_KERNEL_H
#define COORDINATOR_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <hsmfs/netlink.h>

struct kernel {
	struct nl_sock *commands;
	struct nl_sock *doorbell;
	int family;
};

struct event {
	struct hsmfs_nl_event header;
	const char *body; /* not aligned */
	size_t length;
};

/* One reply's events, valid until kernel_events_free(). */
struct events {
	struct nl_msg *reply;
	struct event *list;
	size_t count;
	uint32_t news;
	bool more;
};

/* A dispatch command under construction. */
struct orders {
	struct nl_msg *message;
	size_t count;
};

/* -ENOENT: the module is not loaded. */
int kernel_open(struct kernel *kernel);
void kernel_close(struct kernel *kernel);
int kernel_attach(struct kernel *kernel, int mount, uint64_t *last_cookie);
int kernel_configure(struct kernel *kernel, const struct hsmfs_nl_settings *settings);

int kernel_doorbell_fd(const struct kernel *kernel);
void kernel_doorbell_clear(struct kernel *kernel);

int kernel_events(struct kernel *kernel, uint64_t after, uint64_t ack, struct events *events);
void kernel_events_free(struct events *events);
/* @error is positive. */
int kernel_answer(struct kernel *kernel, uint64_t id, int error, const void *data, size_t length);

/* Each calls @visit for every record, in order, until it returns false. */
int kernel_copytools(struct kernel *kernel,
		     bool (*visit)(void *context, const struct hsmfs_nl_copytool *tool,
				   const void *archive_ids),
		     void *context);
int kernel_actions(struct kernel *kernel, uint64_t after,
		   bool (*visit)(void *context, const struct hsmfs_nl_action *action),
		   void *context);

void kernel_orders_begin(struct kernel *kernel, struct orders *orders, uint64_t copytool);
/* Returns false if the command is full. */
bool kernel_orders_add(struct orders *orders, const struct hsmfs_nl_order *order, const void *data,
		       size_t length);
int kernel_orders_send(struct kernel *kernel, struct orders *orders,
		       struct hsmfs_nl_verdict verdicts[HSMFS_BATCH_MAX]);

int kernel_fence(struct kernel *kernel, uint64_t cookie, int error, enum hsmfs_reason reason);
int kernel_fail_readers(struct kernel *kernel, const struct lu_fid *fid);

#endif
