// SPDX-License-Identifier: GPL-2.0
/*
 * junk-calls as-daemon|beside-daemon SEED ROUNDS FILE...
 * Sends malformed and half-sound calls to the hsmfs of the current directory, from root and
 * from nobody at once, while a third process uses the files. It may ruin the FILEs, and must
 * harm no other. "as-daemon" also takes the daemon's place. The seed fixes each process's
 * dice, but not how the processes interleave.
 */
#include <grp.h>
#include <signal.h>
#include <sys/wait.h>

#include "junk-ioctls.h"
#include "junk-netlink.h"

/* A run goes on this much longer to get each call both accepted and refused. */
#define OVERTIME 20

static void act_as_root(void)
{
	send_junk_ioctl(0);
}

static void act_as_nobody(void)
{
	if (!geteuid()) {
		require(!setgroups(0, NULL) && !setgid(NOBODY) && !setuid(NOBODY));
		family_open();
	}
	if (one_in(8))
		send_junk_command(below(ARRAY_SIZE(commands) + 1));
	else
		send_junk_ioctl(0);
}

static void use_a_file(void)
{
	int fd = open(world->names[some_target()], O_RDWR | ONE_OF(0, O_NONBLOCK));
	ssize_t result;

	if (one_in(16))
		result = ftruncate(fd, ONE_OF(0, FILE_SIZE));
	else if (one_in(8))
		result = write(fd, file_data(), FILE_SIZE);
	else
		result = read(fd, draft, PAGE);
	require(result >= 0 || errno < KERNEL_ERRNO_MIN);
	close(fd);
	usleep(20000);
}

static void act_as_daemon(void)
{
	if (!family_socket || one_in(300)) {
		family_open();
		send_junk_command(below(ARRAY_SIZE(commands)));
		for (int tries = 0; tries < 100 && send_junk_command(HSMFS_CMD_ATTACH); tries++)
			;
	}
	if (call_count)
		send_junk_command(HSMFS_CMD_ANSWER);
	else
		send_junk_command(one_in(4) ? ONE_OF(HSMFS_CMD_EVENTS, HSMFS_CMD_DISPATCH) :
					      below(ARRAY_SIZE(commands) + 1));
	for (int i = 0; i < 3; i++)
		send_junk_ioctl(ASKS_DAEMON);
}

static void begin(unsigned int seed)
{
	srandom(seed);
	open_mount();
	prepare_ioctls();
	fill_with_junk(filler, sizeof(filler));
}

static pid_t start(void (*act)(void), unsigned int seed)
{
	pid_t pid = fork();

	require(pid >= 0);
	if (pid)
		return pid;
	begin(seed);
	while (!world->finished)
		act();
	exit(0);
}

static bool is_covered(const char *name, const struct tally *tally, bool print)
{
	if (print)
		printf("%-26s %8lu accepted %8lu refused\n", name, tally->accepted, tally->refused);
	return tally->accepted && tally->refused;
}

static bool all_are_covered(bool print)
{
	bool all = true;

	for (size_t i = 0; i < ARRAY_SIZE(ioctls); i++)
		all &= is_covered(ioctls[i].name, &world->ioctls[i], print);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		all &= !commands[i].name ||
		       is_covered(commands[i].name, &world->commands[i], print);
	return all;
}

static void expect_end(pid_t pid, int expected_status)
{
	int status;

	require(waitpid(pid, &status, 0) == pid);
	expect(status, expected_status);
}

int main(int argc, char **argv)
{
	pid_t root, nobody, user;
	unsigned int seed;
	long rounds;

	require(argc > 4 && argc - 4 <= TARGETS_MAX);
	seed = 4 * atoi(argv[2]);
	rounds = atol(argv[3]);
	world = mmap(NULL, sizeof(*world), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		     0);
	require(world != MAP_FAILED);
	world->names = argv + 4;
	world->target_count = argc - 4;
	for (size_t i = 0; i < world->target_count; i++)
		require(!llapi_path2fid(world->names[i], &world->fids[i]));

	root = start(act_as_root, seed + 1);
	nobody = start(act_as_nobody, seed + 2);
	user = start(use_a_file, seed + 3);
	begin(seed + 4);
	if (strcmp(argv[1], "as-daemon")) {
		while (rounds--)
			act_as_root();
	} else {
		for (long i = 0; i < rounds || (i < OVERTIME * rounds && !all_are_covered(false));
		     i++)
			act_as_daemon();
		family_close();
		expect(all_are_covered(true), true);
	}

	/* The third may be waiting for a restore that will never come. */
	kill(user, SIGKILL);
	expect_end(user, SIGKILL);
	world->finished = true;
	expect_end(root, 0);
	expect_end(nobody, 0);
	return broken;
}
