// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "engine/io.h"
#include "posix/disk.h"
#include "posix/marker.h"
#include "posix/posix.h"

#define MARKER_MAGIC "hsmfs-archive "
#define MARKER_VERSION 1
#define MARKER_START MARKER_MAGIC "1\nid "

int marker_read(int root_fd, uuid_t id)
{
	int fd = openat(root_fd, MARKER_NAME, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char text[128] = "";
	const char *id_text = text + strlen(MARKER_START);
	ssize_t size;

	if (fd < 0)
		return -errno;
	size = read_at(fd, text, sizeof(text) - 1, 0);
	close(fd);
	if (size < 0)
		return size;
	if (!strncmp(text, MARKER_MAGIC, strlen(MARKER_MAGIC)) &&
	    strtol(text + strlen(MARKER_MAGIC), NULL, 10) > MARKER_VERSION)
		return -EPROTONOSUPPORT;
	if (strncmp(text, MARKER_START, strlen(MARKER_START)) ||
	    uuid_parse_range(id_text, id_text + UUID_STR_LEN - 1, id))
		return -EBADMSG;
	return 0;
}

int marker_create(int root_fd)
{
	char id_text[UUID_STR_LEN], text[128], temporary[128];
	uuid_t id;
	int err;

	uuid_generate_random(id);
	uuid_unparse_lower(id, id_text);
	snprintf(text, sizeof(text), MARKER_START "%s\n", id_text);
	snprintf(temporary, sizeof(temporary), MARKER_NAME ".%s" TEMPORARY_SUFFIX, id_text);
	err = write_text(root_fd, temporary, O_EXCL, text);
	if (!err)
		err = rename_to_new(root_fd, temporary, MARKER_NAME);
	if (err)
		unlinkat(root_fd, temporary, 0);
	return err && err != -EEXIST ? err : flush_directory(root_fd, ".");
}
