// SPDX-License-Identifier: GPL-2.0
/* Stands in for systemd: prints what is sent to the socket that it makes. */
#include <err.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

int main(int argc, char **argv)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_DGRAM, 0);
	char notice[4096];
	ssize_t size;

	if (argc != 2)
		errx(2, "usage: notices SOCKET");
	snprintf(address.sun_path, sizeof(address.sun_path), "%s", argv[1]);
	if (bind(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s", argv[1]);
	while ((size = recv(fd, notice, sizeof(notice), 0)) >= 0)
		dprintf(1, "%.*s\n", (int)size, notice);
	err(1, "cannot receive");
}
