// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "cli/buffer.h"
#include "cli/human.h"
#include "cli/report.h"
#include "system_mounts.h"

#define USERS_NAMED 10

static struct libmnt_table *table_of(pid_t pid)
{
	char *path = pid ? format_text("/proc/%d/mountinfo", pid) :
			   format_text("/proc/self/mountinfo");
	struct libmnt_table *table = must_have(mnt_new_table());

	mnt_table_parse_file(table, path);
	free(path);
	return table;
}

struct libmnt_fs *mount_on(const char *point)
{
	struct libmnt_table *table = table_of(0);
	struct libmnt_fs *mount = mnt_table_find_target(table, point, MNT_ITER_BACKWARD);

	mnt_ref_fs(mount);
	mnt_unref_table(table);
	return mount;
}

bool is_mounted_as(const char *point, const char *type)
{
	struct libmnt_fs *mount = mount_on(point);
	bool is = mount && (!type || mnt_fs_match_fstype(mount, type));

	mnt_unref_fs(mount);
	return is;
}

/* Returns the next process other than this one, or 0. */
static pid_t next_process(DIR *processes)
{
	const struct dirent *entry;

	while (processes && (entry = readdir(processes))) {
		pid_t pid = atoi(entry->d_name);

		if (pid && pid != getpid())
			return pid;
	}
	if (processes)
		closedir(processes);
	return 0;
}

/* "" if it has gone. */
static const char *name_of(pid_t pid)
{
	static char name[64];
	char *path = format_text("/proc/%d/comm", pid);
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t length = fd < 0 ? 0 : read(fd, name, sizeof(name));

	name[length > 0 ? length - 1 : 0] = '\0';
	if (fd >= 0)
		close(fd);
	free(path);
	return name;
}

struct view_search {
	dev_t device;
	const char *point;
	const char *what;
	enum severity severity;
	struct problems *problems;
	struct buffer namespaces; /* the inode numbers of those seen */
};

static bool is_new_namespace(struct view_search *search, pid_t pid)
{
	char *path = format_text("/proc/%d/ns/mnt", pid);
	struct stat status;
	bool found = !stat(path, &status);

	free(path);
	for (size_t at = 0; found && at < search->namespaces.length; at += sizeof(ino_t))
		found = memcmp(search->namespaces.bytes + at, &status.st_ino, sizeof(ino_t));
	if (found)
		buffer_append(&search->namespaces, &status.st_ino, sizeof(ino_t));
	return found;
}

static void search_table(const struct view_search *search, pid_t pid)
{
	struct libmnt_iter *iter = must_have(mnt_new_iter(MNT_ITER_FORWARD));
	struct libmnt_table *table = table_of(pid);
	struct libmnt_fs *mount;

	while (!mnt_table_next_fs(table, iter, &mount)) {
		const char *target = mnt_fs_get_target(mount);
		bool follows_ours = !pid || mnt_fs_get_optional_fields(mount);
		char *word;

		if (mnt_fs_get_devno(mount) != search->device ||
		    (follows_ours && search->point && !strcmp(target, search->point)) ||
		    mnt_table_find_target(table, target, MNT_ITER_BACKWARD) != mount)
			continue;
		word = shell_word(target);
		if (pid)
			problems_add(search->problems, search->severity,
				     "%s on %s in the namespace of process %d (%s)\n"
				     "stop that process or its container",
				     search->what, target, pid, name_of(pid));
		else
			problems_add(search->problems, search->severity,
				     "%s on %s\nunmount that: umount %s", search->what, target,
				     word);
		free(word);
	}
	mnt_unref_table(table);
	mnt_free_iter(iter);
}

void mounts_check_views(dev_t device, const char *point, const char *what, enum severity severity,
			struct problems *problems)
{
	struct view_search search = { device, point, what, severity, problems, { 0 } };
	DIR *processes = opendir("/proc");
	size_t before = problems->count;
	bool in_own;
	pid_t pid;

	is_new_namespace(&search, getpid());
	search_table(&search, 0);
	/* Every sandboxed service would repeat those. */
	in_own = problems->count > before;
	while ((pid = next_process(processes))) {
		if (!in_own && is_new_namespace(&search, pid))
			search_table(&search, pid);
	}
	free(search.namespaces.bytes);
}

void mounts_check_nested(struct libmnt_fs *mount, struct problems *problems)
{
	struct libmnt_iter *iter = must_have(mnt_new_iter(MNT_ITER_FORWARD));
	struct libmnt_table *table = table_of(0);
	struct libmnt_fs *other;

	while (!mnt_table_next_fs(table, iter, &other)) {
		if (mnt_fs_get_parent_id(other) == mnt_fs_get_id(mount))
			problems_add(problems, SEVERITY_FATAL,
				     "%s is mounted inside %s\nunmount it until this is done",
				     mnt_fs_get_target(other), mnt_fs_get_target(mount));
	}
	mnt_unref_table(table);
	mnt_free_iter(iter);
}

/* The file may be on a server that is down. */
static bool leads_to(int dir, const char *link, dev_t device)
{
	struct statx status;

	return !statx(dir, link, AT_STATX_DONT_SYNC | AT_NO_AUTOMOUNT, 0, &status) &&
	       makedev(status.stx_dev_major, status.stx_dev_minor) == device;
}

static bool any_leads_to(int process, const char *links, dev_t device)
{
	DIR *stream = fdopendir(openat(process, links, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
	const struct dirent *entry;
	bool found = false;

	if (!stream)
		return false;
	while (!found && (entry = readdir(stream)))
		found = leads_to(dirfd(stream), entry->d_name, device);
	closedir(stream);
	return found;
}

static bool uses(pid_t pid, dev_t device)
{
	char *path = format_text("/proc/%d", pid);
	int process = open(path, O_PATH | O_CLOEXEC);
	bool found;

	free(path);
	if (process < 0)
		return false;
	found = leads_to(process, "cwd", device) || leads_to(process, "root", device) ||
		any_leads_to(process, "fd", device) || any_leads_to(process, "map_files", device);
	close(process);
	return found;
}

pid_t mounts_check_users(struct libmnt_fs *mount, struct problems *problems)
{
	DIR *processes = opendir("/proc");
	struct buffer names = { 0 };
	pid_t pid, daemon = 0;
	size_t count = 0;

	while ((pid = next_process(processes))) {
		const char *name = uses(pid, mnt_fs_get_devno(mount)) ? name_of(pid) : "";
		char *item;

		if (!strcmp(name, "hsmfsd")) {
			daemon = pid;
		} else if (*name && strncmp(name, "hsmfs-ct-", strlen("hsmfs-ct-")) &&
			   count++ < USERS_NAMED) {
			item = format_text("%s%s (%d)", names.length ? ", " : "", name, pid);
			buffer_append_text(&names, item);
			free(item);
		}
	}
	if (count)
		problems_add(problems, SEVERITY_FATAL,
			     "%s is in use by %s%s\nstop %s, or have a shell change its directory",
			     mnt_fs_get_target(mount), names.bytes,
			     count > USERS_NAMED ? " and more" : "", plural(count, "it", "them"));
	free(names.bytes);
	return daemon;
}
