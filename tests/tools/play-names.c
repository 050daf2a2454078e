// SPDX-License-Identifier: GPL-2.0
/* Scenes about names and inodes. See transcript.h. */
#include <dirent.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/socket.h>
#include <sys/sysmacros.h>
#include <sys/un.h>
#include <sys/xattr.h>

#include "transcript.h"

static int rename_with(const char *from, const char *to, unsigned int flags)
{
	return renameat2(AT_FDCWD, from, AT_FDCWD, to, flags);
}

static void renames(void)
{
	static const char *const names[] = {
		".", "a", "b", "c", "d", "d/sub", "e", "e/sub", "link"
	};
	int replaced = new_file("c", "333");

	close(new_file("a", "1"));
	close(new_file("b", "22"));
	MUST(mkdir("d", 0755));
	MUST(mkdir("d/sub", 0755));
	MUST(mkdir("e", 0700));
	MUST(link("a", "link"));

	SHOW(rename("a", "link"));
	SHOW(rename("a", "d"));
	SHOW(rename("d", "a"));
	SHOW(rename("e", "d"));
	SHOW(rename("d", "d/sub/inside"));
	SHOW(rename("missing", "a"));
	SHOW(rename_with("a", "b", RENAME_NOREPLACE));
	SHOW(rename_with("a", "missing", RENAME_EXCHANGE));
	SHOW(rename_with("a", "b", RENAME_EXCHANGE));
	SHOW(rename("b", "c"));
	show_descriptor(replaced);
	SHOW(rename("d/sub", "e/sub"));
	SHOW(rename_with("a", "e/sub", RENAME_EXCHANGE));
	SHOW(rename("a", "d"));
	SHOW(rename_with("c", "b", RENAME_WHITEOUT));
	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++)
		show_name(names[i]);
}

static int give_name(int fd, const char *name)
{
	return linkat(fd, "", AT_FDCWD, name, AT_EMPTY_PATH);
}

static void tmpfiles(void)
{
	int fd = MUST(open(".", O_TMPFILE | O_RDWR, 0666));
	int sealed = MUST(open(".", O_TMPFILE | O_RDWR | O_EXCL, 0600));

	SHOW(write(fd, "hello", 5));
	SHOW(fsetxattr(fd, "user.a", "b", 1, 0));
	show_descriptor(fd);
	SHOW(give_name(fd, "named"));
	SHOW(give_name(fd, "named"));
	SHOW(give_name(sealed, "sealed"));
	show_name("named");
	SHOW(getxattr("named", "user.a", NULL, 0));
	SHOW(unlink("named"));
	SHOW(give_name(fd, "again"));
	show_descriptor(fd);
}

static void links(void)
{
	int fd = new_file("a", "data");
	struct stat a, b;
	char text[8];

	MUST(mkdir("d", 0755));
	SHOW(link("a", "d/b"));
	SHOW(link("a", "d/b"));
	SHOW(link("d", "e"));
	MUST(stat("a", &a));
	MUST(stat("d/b", &b));
	SHOW(a.st_ino == b.st_ino && a.st_dev == b.st_dev);
	SHOW(truncate("d/b", 3));
	SHOW(chmod("d/b", 0600));
	show_name("a");
	SHOW(unlink("a"));
	show_name("d/b");
	SHOW(unlink("d/b"));
	SHOW(fchmod(fd, 0640));
	SHOW(pwrite(fd, "more", 4, 3));
	SHOW(pread(fd, text, sizeof(text), 0));
	show_descriptor(fd);
}

static void symlinks(void)
{
	char target[PATH_MAX + 1] = {}, text[PATH_MAX];

	close(new_file("file", "data"));
	SHOW(symlink("file", "short"));
	SHOW(symlink("loop", "loop"));
	SHOW(symlink("created", "dangling"));
	memset(target, 'x', PATH_MAX);
	SHOW(symlink(target, "long"));
	SHOW(symlink(target + 1, "long"));
	SHOW(readlink("long", text, sizeof(text)));
	SHOW(memcmp(text, target, PATH_MAX - 1));
	SHOW(readlink("short", text, 2));
	SHOW(readlink("file", text, 2));
	SHOW(open("loop", O_RDONLY));
	SHOW(open("short", O_RDONLY | O_NOFOLLOW));
	SHOW(read(open("short", O_RDONLY), text, sizeof(text)));
	SHOW(close(open("dangling", O_CREAT | O_WRONLY, 0600)));
	SHOW(lchown("short", 7, 8));
	SHOW(link("short", "twin"));
	show_name("twin");
	show_name("file");
	show_name("created");
}

static void special_files(void)
{
	struct sockaddr_un address = { AF_UNIX, "socket" };
	int server = MUST(socket(AF_UNIX, SOCK_DGRAM, 0)), fifo;
	char text[8];

	SHOW(mknod("zero", S_IFCHR | 0666, makedev(1, 5)));
	SHOW(mknod("block", S_IFBLK | 0600, makedev(259, 70000)));
	SHOW(mknod("regular", S_IFREG | 0600, 0));
	SHOW(mkfifo("fifo", 0640));
	SHOW(bind(server, &address, sizeof(address)));
	SHOW(sendto(server, "ping", 4, 0, &address, sizeof(address)));
	SHOW(recv(server, text, sizeof(text), MSG_DONTWAIT));
	SHOW(read(open("zero", O_RDONLY), text, sizeof(text)));
	SHOW(open("fifo", O_WRONLY | O_NONBLOCK));
	SHOW(link("fifo", "twin"));
	fifo = MUST(open("fifo", O_RDONLY | O_NONBLOCK));
	SHOW(write(open("twin", O_WRONLY | O_NONBLOCK), "abc", 3));
	SHOW(read(fifo, text, sizeof(text)));
	show_name("zero");
	show_name("block");
	show_name("regular");
	show_name("fifo");
	show_name("socket");
}

static void directories(void)
{
	char name[NAME_MAX + 2] = {};
	int removed;

	SHOW(mkdir("d", 01777));
	SHOW(mkdir("d", 0755));
	SHOW(mkdir("d/e", 0755));
	close(new_file("file", ""));
	show_name("d");
	SHOW(rmdir("d"));
	SHOW(rmdir("file"));
	SHOW(unlink("d"));
	SHOW(mkdir("file/d", 0755));
	SHOW(open("d", O_WRONLY));
	memset(name, 'n', NAME_MAX + 1);
	SHOW(mkdir(name, 0755));
	SHOW(mkdir(name + 1, 0755));
	removed = MUST(open("d/e", O_RDONLY));
	SHOW(read(removed, name, 1));
	SHOW(fsync(removed));
	SHOW(rmdir("d/e"));
	SHOW(mkdirat(removed, "f", 0755));
	SHOW(getdents64(removed, name, sizeof(name)));
	show_descriptor(removed);
	show_name("d");
}

static void large_directory(void)
{
	enum {
		FILES = 2000,
		ENTRIES = FILES + 2,
		STRIDE = 97
	};
	static char *names[ENTRIES];
	static long positions[ENTRIES];
	int count = 0, wrong = 0, removed = 0;
	struct dirent *entry;
	char name[64];
	struct stat st;
	DIR *dir;

	for (int i = 0; i < FILES; i++) {
		snprintf(name, sizeof(name), "a-name-that-takes-some-room-%d", i);
		MUST(mknod(name, i % 2 ? S_IFREG : S_IFIFO, 0));
	}
	dir = opendir(".");
	for (; count < ENTRIES; count++) {
		positions[count] = telldir(dir);
		entry = readdir(dir);
		if (!entry)
			break;
		names[count] = strdup(entry->d_name);
		MUST(lstat(entry->d_name, &st));
		wrong += st.st_ino != entry->d_ino || IFTODT(st.st_mode) != entry->d_type;
	}
	SHOW(count);
	SHOW(!readdir(dir));
	for (int i = count - 1; i >= 0; i -= STRIDE) {
		seekdir(dir, positions[i]);
		entry = readdir(dir);
		wrong += !entry || strcmp(entry->d_name, names[i]);
	}
	SHOW(wrong);
	rewinddir(dir);
	while ((entry = readdir(dir)))
		removed += !unlink(entry->d_name);
	SHOW(removed);
}

static void xattrs(void)
{
	static char value[8192];

	close(new_file("f", ""));
	MUST(symlink("f", "l"));
	SHOW(getxattr("f", "user.a", value, sizeof(value)));
	SHOW(setxattr("f", "user.a", "one", 3, XATTR_REPLACE));
	SHOW(setxattr("f", "user.a", "one", 3, XATTR_CREATE));
	SHOW(setxattr("f", "user.a", "two", 3, XATTR_CREATE));
	SHOW(setxattr("f", "user.empty", "", 0, 0));
	SHOW(setxattr("f", "user.large", value, 3000, 0));
	SHOW(setxattr("f", "user.huge", value, sizeof(value), 0));
	SHOW(setxattr("f", "trusted.a", "t", 1, 0));
	SHOW(setxattr("f", "security.a", "s", 1, 0));
	SHOW(setxattr("f", "unknown.a", "u", 1, 0));
	SHOW(setxattr(".", "user.a", "d", 1, 0));
	SHOW(lsetxattr("l", "user.a", "l", 1, 0));
	SHOW(lsetxattr("l", "trusted.a", "l", 1, 0));
	SHOW(llistxattr("l", NULL, 0));
	SHOW(getxattr("f", "user.a", value, 2));
	SHOW(getxattr("f", "user.empty", value, 2));
	SHOW(getxattr("f", "user.large", NULL, 0));
	SHOW(listxattr("f", NULL, 0));
	SHOW(listxattr("f", value, 5));
	SHOW(listxattr("f", value, sizeof(value)));
	SHOW(removexattr("f", "user.a"));
	SHOW(removexattr("f", "user.a"));
	MUST(seteuid(65534));
	SHOW(listxattr("f", value, sizeof(value)));
	SHOW(getxattr("f", "trusted.a", NULL, 0));
	SHOW(setxattr("f", "user.b", "b", 1, 0));
}

static void show_events(int watcher)
{
	_Alignas(struct inotify_event) char events[4096];
	const struct inotify_event *event;
	ssize_t size = read(watcher, events, sizeof(events));

	for (ssize_t at = 0; at < size; at += sizeof(*event) + event->len) {
		event = (const struct inotify_event *)(events + at);
		printf("watch %d: %#x %s\n", event->wd, event->mask, event->len ? event->name : "");
	}
}

static void notifications(void)
{
	int watcher = MUST(inotify_init1(IN_NONBLOCK)), fd;
	char byte;

	MUST(inotify_add_watch(watcher, ".", IN_ALL_EVENTS));
	fd = new_file("a", "data");
	MUST(inotify_add_watch(watcher, "a", IN_ALL_EVENTS));
	MUST(pread(fd, &byte, 1, 0));
	MUST(ftruncate(fd, 1));
	MUST(fchmod(fd, 0600));
	close(fd);
	MUST(rename("a", "b"));
	MUST(mkdir("d", 0755));
	MUST(rmdir("d"));
	MUST(unlink("b"));
	show_events(watcher);
}

int main(int argc, char **argv)
{
	static const struct scene scenes[] = {
		{ "renames", renames },
		{ "tmpfiles", tmpfiles },
		{ "links", links },
		{ "symlinks", symlinks },
		{ "special-files", special_files },
		{ "directories", directories },
		{ "large-directory", large_directory },
		{ "xattrs", xattrs },
		{ "notifications", notifications },
		{},
	};

	return play(scenes, argc, argv);
}
