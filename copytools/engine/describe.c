// SPDX-License-Identifier: GPL-2.0
/* Collects what a rebuild needs to know about a file. */
#include <errno.h>
#include <linux/limits.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>

#include "engine/transfer.h"

_Static_assert(XATTR_LIST_MAX + XATTR_SIZE_MAX <= TRANSFER_BUFFER_SIZE, "room for xattrs");

/* The kernel allocates as much as it is offered, so a small offer goes first. */
#define USUAL_XATTR_SIZE 1024

static int describe_xattrs(struct transfer *transfer, struct meta *meta)
{
	char *names = transfer->buffer, *value = names + XATTR_LIST_MAX;
	ssize_t length = flistxattr(transfer->fd, names, USUAL_XATTR_SIZE);
	size_t total = 0;

	if (length < 0 && errno == ERANGE)
		length = flistxattr(transfer->fd, names, XATTR_LIST_MAX);
	if (length < 0)
		return errno == EOPNOTSUPP ? 0 : -errno;
	for (char *name = names; name < names + length; name += strlen(name) + 1) {
		ssize_t size = fgetxattr(transfer->fd, name, value, USUAL_XATTR_SIZE);

		if (size < 0 && errno == ERANGE)
			size = fgetxattr(transfer->fd, name, value, XATTR_SIZE_MAX);
		if (size < 0 && errno == ENODATA)
			continue;
		if (size < 0)
			return -errno;
		total += size;
		if (total > META_HEADER_MAX)
			return -E2BIG;
		if (meta_add_xattr(meta, name, value, size))
			return -ENOMEM;
	}
	return 0;
}

int transfer_describe(struct transfer *transfer, struct meta *meta)
{
	struct failure *failure = &transfer->object.failure;
	struct stat status;
	int err;

	memset(meta, 0, sizeof(*meta));
	if (fstat(transfer->fd, &status))
		return fail_errno(failure, errno, "cannot read the file's attributes");
	meta->key = transfer->object.key;
	memcpy(meta->filesystem, transfer->filesystem, sizeof(meta->filesystem));
	meta->fid = transfer->fid;
	meta->size = transfer->size;
	meta->chunk_size = META_CHUNK_DEFAULT;
	clock_gettime(CLOCK_REALTIME, &meta->archived);
	meta->mode = status.st_mode & 07777;
	meta->uid = status.st_uid;
	meta->gid = status.st_gid;
	meta->atime = status.st_atim;
	meta->mtime = status.st_mtim;
	meta->ctime = status.st_ctim;
	meta->path = strdup(transfer->path);
	err = meta->path ? describe_xattrs(transfer, meta) : -ENOMEM;
	return err ? fail_errno(failure, -err, "cannot read the file's extended attributes") : 0;
}
