// SPDX-License-Identifier: GPL-2.0
/* control MOUNT MESSAGE...: sends each message to the daemon, and prints each reply on a line. */
#include <stdio.h>
#include <string.h>

#include <hsmfs/hsmfs.h>

static const char success[] = "{\"error\":0";

int main(int argc, char **argv)
{
	static char reply[HSMFS_CONTROL_MAX];
	int root, status = 0;

	if (argc < 3) {
		fputs("Usage: control MOUNT MESSAGE...\n", stderr);
		return 2;
	}
	root = hsmfs_open_mount(argv[1]);
	for (int i = 2; i < argc; i++) {
		ssize_t length = root;

		if (root >= 0)
			length = hsmfs_control(root, argv[i], strlen(argv[i]), reply,
					       sizeof(reply));
		if (length < 0) {
			fprintf(stderr, "control: %s: %s\n", argv[1], strerror(-length));
			return 2;
		}
		printf("%.*s\n", (int)length, reply);
		if (strncmp(reply, success, strlen(success)))
			status = 1;
	}
	return status;
}
