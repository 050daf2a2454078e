/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the library's files share. None of it is exported. */
#ifndef LIB_INTERNAL_H
#define LIB_INTERNAL_H

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <hsmfs/hsmfs.h>

#define COPYTOOL_MAGIC 0x68736374

#define READ_DIRECTORY (O_RDONLY | O_DIRECTORY | O_CLOEXEC)
/* With O_NONBLOCK, opening a released file does not recall it. */
#define OPEN_TO_ASK (O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC)

/* Constant once registered, but for the message, which is the receiving thread's. */
struct hsm_copytool_private {
	__u32 magic;
	int mount; /* holds the registration */
	int pipe;
	bool keyed;
	int archive_count;
	char mount_path[PATH_MAX];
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

static inline int close_and_return(int fd, int result)
{
	close(fd);
	return result;
}

/* Copies all of @text or nothing. */
static inline int copy_text(char *room, size_t size, const char *text)
{
	size_t length = strlen(text);

	if (length >= size)
		return -ENAMETOOLONG;
	memcpy(room, text, length + 1);
	return 0;
}

static inline bool is_on_device(int fd, dev_t device)
{
	struct stat status;

	return !fstat(fd, &status) && status.st_dev == device;
}

/* -ENODEV: @path is not on hsmfs. */
int hsmfs_check_path(const char *path);
int hsmfs_open_mount_of_device(dev_t device);

/* Fills in the id or the name. -ENOENT: no reader can have it. */
int hsmfs_changelog_parse_reader(const char *text, struct hsmfs_changelog_reader *reader);
/* Returns a record for free() that has these extensions, or NULL. */
struct changelog_rec *hsmfs_change_to_record(const struct hsmfs_change *change, unsigned int flags,
					     unsigned int extra_flags);

/* Returns the length of the body that follows, -ESHUTDOWN or -EPROTO. */
int hsmfs_message_body_length(const struct kuc_hdr *header);
/* 0 if @body is a list that hai_first() and hai_next() can walk, else -EPROTO. */
int hsmfs_message_check_body(const void *body, size_t length);

#endif
