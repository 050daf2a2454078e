// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <unistd.h>

#include "engine/io.h"

ssize_t read_at(int fd, void *bytes, size_t size, uint64_t offset)
{
	size_t done = 0;

	while (done < size) {
		ssize_t count = pread(fd, (char *)bytes + done, size - done, offset + done);

		if (count > 0)
			done += count;
		else if (!count)
			break;
		else if (errno != EINTR)
			return -errno;
	}
	return done;
}

int write_at(int fd, const void *bytes, size_t size, uint64_t offset)
{
	size_t done = 0;

	while (done < size) {
		ssize_t count = pwrite(fd, (const char *)bytes + done, size - done, offset + done);

		if (count > 0)
			done += count;
		else if (!count)
			return -EIO;
		else if (errno != EINTR)
			return -errno;
	}
	return 0;
}
