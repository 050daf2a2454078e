// SPDX-License-Identifier: GPL-2.0
/* The marker of a POSIX archive. */
#include <fcntl.h>

#include "posix/marker.h"

#include "fuzz.h"

#define START "hsmfs-archive 1\nid "

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const char *path = fuzz_file(data, size);
	char expected[64] = START;
	static bool linked;
	uuid_t id;
	int err;

	if (!linked) {
		unlink(MARKER_NAME);
		check(!symlink(path, MARKER_NAME));
		linked = true;
	}
	err = marker_read(AT_FDCWD, id);
	if (err) {
		/* -ENOENT would have a new archive made in its place. */
		check(err == -EBADMSG || err == -EPROTONOSUPPORT);
		return 0;
	}
	fuzz_accepted++;
	uuid_unparse(id, expected + strlen(START));
	check(size >= strlen(expected) &&
	      !strncasecmp((const char *)data, expected, strlen(expected)));
	return 0;
}

void fuzz_seeds(void)
{
	fuzz_seed_text(START "5a31c0de-0000-4000-8000-000000000001\n");
}
