/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the library's files share. None of it is exported. */
#ifndef LIB_INTERNAL_H
#define LIB_INTERNAL_H

#include <errno.h>
#include <stdint.h>
#include <sys/ioctl.h>

#include <hsmfs/hsmfs.h>

#define COPYTOOL_MAGIC 0x68736374

/* Constant once registered, but for the message, which is the receiving thread's. */
struct hsm_copytool_private {
	__u32 magic;
	int mount; /* holds the registration */
	int pipe;
	bool keyed;
	__u64 message[(UINT16_MAX + 1) / sizeof(__u64)];
};

static inline bool is_tool(const struct hsm_copytool_private *tool)
{
	return tool && tool->magic == COPYTOOL_MAGIC;
}

/* Returns the call's result, or a negative errno. */
static inline int call_kernel(int fd, unsigned long request, const void *argument)
{
	int result = ioctl(fd, request, argument);

	return result < 0 ? -errno : result;
}

static inline __u64 user_address(const void *pointer)
{
	return (uintptr_t)pointer;
}

/* Returns the length of the body that follows, -ESHUTDOWN or -EPROTO. */
int hsmfs_message_body_length(const struct kuc_hdr *header);
/* 0 if @body is a list that hai_first() and hai_next() can walk, else -EPROTO. */
int hsmfs_message_check_body(const void *body, size_t length);

#endif
