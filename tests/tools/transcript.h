/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For tools that play a named scene of system calls in the current directory and print what
 * each call gave. A test compares the transcript from hsmfs with the one from ext4.
 */
#ifndef TRANSCRIPT_H
#define TRANSCRIPT_H

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct scene {
	const char *name;
	void (*play)(void);
};

#define SHOW(expression) show(#expression, (long)(expression))
/* For the calls that set a scene, whose failure would leave nothing to compare. */
#define MUST(call) must(#call, (long)(call))

static inline long show(const char *expression, long result)
{
	if (result == -1)
		printf("%s: %s\n", expression, strerrorname_np(errno));
	else
		printf("%s = %ld\n", expression, result);
	return result;
}

static inline long must(const char *call, long result)
{
	if (result == -1)
		err(1, "%s", call);
	return result;
}

static inline void show_stat(const char *name, const struct stat *st)
{
	printf("%s: mode %o, %lu links, %u:%u, %ld bytes, device %lx\n", name, st->st_mode,
	       st->st_nlink, st->st_uid, st->st_gid, st->st_size, st->st_rdev);
}

static inline void show_name(const char *name)
{
	struct stat st;

	if (lstat(name, &st))
		show(name, -1);
	else
		show_stat(name, &st);
}

static inline void show_descriptor(int fd)
{
	struct stat st;

	MUST(fstat(fd, &st));
	show_stat("descriptor", &st);
}

/* Returns it open for reading and writing. */
static inline int new_file(const char *name, const char *text)
{
	int fd = MUST(open(name, O_CREAT | O_EXCL | O_RDWR, 0644));

	MUST(write(fd, text, strlen(text)));
	return fd;
}

static inline int play(const struct scene *scenes, int argc, char **argv)
{
	setlinebuf(stdout);
	for (; argc == 2 && scenes->name; scenes++) {
		if (!strcmp(scenes->name, argv[1])) {
			scenes->play();
			return 0;
		}
	}
	errx(2, "name one scene");
}

#endif
