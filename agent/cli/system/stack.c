// SPDX-License-Identifier: GPL-2.0
#include <sys/mount.h>

#include <errno.h>
#include <fcntl.h>
#include <libmount.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/report.h"
#include "lower.h"
#include "stack.h"
#include "support/log.h"

/* Any directory that is sure to exist will do. */
#define BACKSTAGE "/proc"
#define ATTRIBUTES                                                                      \
	(MOUNT_ATTR_RDONLY | MOUNT_ATTR_NOSUID | MOUNT_ATTR_NODEV | MOUNT_ATTR_NOEXEC | \
	 MOUNT_ATTR_NODIRATIME | MOUNT_ATTR_NOSYMFOLLOW)

enum layer {
	LAYER_EXT4,
	LAYER_HSMFS,
	LAYER_ONLY, /* hsmfs, over an ext4 that someone else has mounted */
};

struct context {
	int fd;
	enum layer layer;
	const char *name; /* to show */
};

static bool sloppy;

void stack_be_sloppy(void)
{
	sloppy = true;
}

static unsigned long flags_of(const char *options)
{
	unsigned long flags = 0;

	mnt_optstr_get_flags(options, &flags, mnt_get_builtin_optmap(MNT_LINUX_MAP));
	return flags;
}

static unsigned int attributes_of(unsigned long flags)
{
	static const struct {
		unsigned long flag;
		unsigned int attribute;
	} pairs[] = {
		{ MS_RDONLY, MOUNT_ATTR_RDONLY },
		{ MS_NOSUID, MOUNT_ATTR_NOSUID },
		{ MS_NODEV, MOUNT_ATTR_NODEV },
		{ MS_NOEXEC, MOUNT_ATTR_NOEXEC },
		{ MS_NODIRATIME, MOUNT_ATTR_NODIRATIME },
		{ MS_NOSYMFOLLOW, MOUNT_ATTR_NOSYMFOLLOW },
		{ MS_NOATIME, MOUNT_ATTR_NOATIME },
		{ MS_STRICTATIME, MOUNT_ATTR_STRICTATIME },
	};
	unsigned int attributes = 0;

	if (flags & MS_STRICTATIME)
		flags &= ~MS_NOATIME;
	for (size_t i = 0; i < sizeof(pairs) / sizeof(*pairs); i++)
		attributes |= flags & pairs[i].flag ? pairs[i].attribute : 0;
	return attributes;
}

/* Logs the kernel's own words, or else errno. Returns false. */
static bool refused(const struct context *context)
{
	int error = errno;
	bool explained = false;
	char line[1024];
	ssize_t length;

	while ((length = read(context->fd, line, sizeof(line) - 1)) > 0) {
		line[length - (line[length - 1] == '\n')] = '\0';
		log_error("%s: %s", context->name, line + strlen("e "));
		explained |= line[0] == 'e';
	}
	if (!explained)
		log_error("%s: %s: %s; %s", context->name,
			  context->layer == LAYER_EXT4 ? "ext4" : "hsmfs", strerror(error),
			  error == EBUSY ? "something else is using it" : "dmesg may say why");
	return false;
}

static bool set(const struct context *context, const char *key, const char *value)
{
	return !fsconfig(context->fd, value ? FSCONFIG_SET_STRING : FSCONFIG_SET_FLAG, key, value,
			 0) ||
	       sloppy || refused(context);
}

static bool is_for(const struct context *context, const char *key)
{
	bool own = !strcmp(key, "restore") || !strcmp(key, "fsname");

	return context->layer == LAYER_ONLY || own == (context->layer == LAYER_HSMFS);
}

static bool set_words(const struct context *context, const char *options)
{
	char *words = NULL, *rest, *name, *value;
	size_t name_length, value_length;
	bool accepted = true;

	if (mnt_split_optstr(options, NULL, NULL, &words, 0, 0)) {
		log_error("%s: the options '%s' make no sense", context->name, options);
		return false;
	}
	rest = words;
	while (accepted && rest &&
	       !mnt_optstr_next_option(&rest, &name, &name_length, &value, &value_length)) {
		name[name_length] = '\0';
		if (value)
			value[value_length] = '\0';
		accepted = !is_for(context, name) || set(context, name, value);
	}
	free(words);
	return accepted;
}

static bool configure(const struct context *context, const char *options, bool read_only)
{
	const unsigned long flags = flags_of(options);

	return set(context, read_only ? "ro" : "rw", NULL) &&
	       (!(flags & MS_SYNCHRONOUS) || set(context, "sync", NULL)) &&
	       (!(flags & MS_DIRSYNC) || flags & MS_REMOUNT || set(context, "dirsync", NULL)) &&
	       (!(flags & MS_LAZYTIME) || set(context, "lazytime", NULL)) &&
	       set_words(context, options);
}

static bool begin(struct context *context, const char *options, bool read_only)
{
	context->fd = fsopen(context->layer == LAYER_EXT4 ? "ext4" : "hsmfs", FSOPEN_CLOEXEC);
	if (context->fd < 0)
		return refused(context);
	return set(context, "source", context->name) && configure(context, options, read_only);
}

static bool create(const struct context *context)
{
	return !fsconfig(context->fd, FSCONFIG_CMD_CREATE, NULL, NULL, 0) || refused(context);
}

static int end(const struct context *context, bool created, unsigned int attributes)
{
	int mount = created ? fsmount(context->fd, FSMOUNT_CLOEXEC, attributes) : -1;

	if (created && mount < 0)
		refused(context);
	if (context->fd >= 0)
		close(context->fd);
	return mount;
}

static int open_ext4(const char *device, const char *options, unsigned int attributes)
{
	struct context context = { .layer = LAYER_EXT4, .name = device };
	const unsigned long flags = flags_of(options);
	/* The kernel shares a mounted ext4 only with those who ask for it as it is. */
	bool read_only = flags & MS_RDONLY && !lower_has_option(device_number(device), "rw");

	return end(&context, begin(&context, options, read_only) && create(&context), attributes);
}

/* The mount itself is never read-only: hsmfs keeps a clone of it, and may be remounted. */
int stack_open_ext4(const char *device, const char *options)
{
	return open_ext4(device, options, 0);
}

static bool make_directories(const char *path)
{
	char *copy = format_text("%s/", path);
	bool made = true;

	for (char *slash = strchr(copy + 1, '/'); made && slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		made = !mkdir(copy, 0700);
		*slash = '/';
	}
	free(copy);
	return made;
}

/*
 * hsmfs takes a directory, and the mount table shows the name that it was given. So that
 * mount -a, findmnt and systemd see the device, a child makes a world of its own in
 * which the device's name leads to the ext4. That world ends with the child.
 */
static bool create_backstage(const struct context *context, int ext4)
{
	pid_t child = fork();
	int status;

	if (child > 0)
		return waitpid(child, &status, 0) == child && !status;
	if (!child && !unshare(CLONE_NEWNS) && !mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) &&
	    !mount("hsmfs", BACKSTAGE, "tmpfs", 0, NULL) && !chroot(BACKSTAGE) &&
	    make_directories(context->name) &&
	    !move_mount(ext4, "", AT_FDCWD, context->name, MOVE_MOUNT_F_EMPTY_PATH))
		_exit(!create(context));
	log_error("%s: cannot make a mount namespace for its ext4: %s", context->name,
		  strerror(errno));
	if (!child)
		_exit(EXIT_FAILURE);
	return false;
}

int stack_open(const char *source, const char *options)
{
	const bool on_device = device_number(source);
	struct context context = { .layer = on_device ? LAYER_HSMFS : LAYER_ONLY, .name = source };
	const unsigned long flags = flags_of(options);
	int ext4 = on_device ? stack_open_ext4(source, options) : -1;
	bool created;

	if (on_device && ext4 < 0)
		return -1;
	created = begin(&context, options, flags & MS_RDONLY) &&
		  (on_device ? create_backstage(&context, ext4) : create(&context));
	if (on_device)
		close(ext4);
	return end(&context, created, attributes_of(flags));
}

bool stack_attach(int mount, const char *point)
{
	if (!move_mount(mount, "", AT_FDCWD, point, MOVE_MOUNT_F_EMPTY_PATH))
		return true;
	log_error("cannot mount on %s: %s", point, strerror(errno));
	return false;
}

int stack_enter(int mount)
{
	struct mount_attr change = { .attr_set = MOUNT_ATTR_NOATIME,
				     .attr_clr = MOUNT_ATTR__ATIME };
	int root = -1;

	if (mount < 0)
		return -1;
	if (!mount_setattr(mount, "", AT_EMPTY_PATH, &change, sizeof(change)))
		root = openat(mount, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (root < 0)
		log_error("cannot open a private mount: %s", strerror(errno));
	close(mount);
	return root;
}

bool stack_mount_ext4(const char *device, const char *options, const char *point)
{
	int mount = open_ext4(device, options, attributes_of(flags_of(options)));
	bool done = mount >= 0 && stack_attach(mount, point);

	if (mount >= 0)
		close(mount);
	return done;
}

static bool reconfigure(struct context context, const char *options)
{
	bool done;

	if (context.fd < 0)
		return refused(&context);
	done = configure(&context, options, flags_of(options) & MS_RDONLY) &&
	       (!fsconfig(context.fd, FSCONFIG_CMD_RECONFIGURE, NULL, NULL, 0) ||
		refused(&context));
	close(context.fd);
	return done;
}

static bool remount_hsmfs(const char *point, enum layer layer, const char *options)
{
	return reconfigure(
		(struct context){ fspick(AT_FDCWD, point, FSPICK_CLOEXEC), layer, point }, options);
}

static bool remount_ext4(const char *device, const char *options)
{
	int ext4 = stack_open_ext4(device, "ro");
	bool done =
		ext4 >= 0 &&
		reconfigure((struct context){ fspick(ext4, "", FSPICK_CLOEXEC | FSPICK_EMPTY_PATH),
					      LAYER_EXT4, device },
			    options);

	if (ext4 >= 0)
		close(ext4);
	return done;
}

/* The ext4 has to be writable for as long as hsmfs is. */
static bool remount_layers(const char *point, const char *device, const char *options)
{
	if (!device)
		return remount_hsmfs(point, LAYER_ONLY, options);
	if (flags_of(options) & MS_RDONLY)
		return remount_hsmfs(point, LAYER_HSMFS, options) && remount_ext4(device, options);
	return remount_ext4(device, options) && remount_hsmfs(point, LAYER_HSMFS, options);
}

bool stack_remount(const char *point, const char *device, const char *options)
{
	const unsigned long flags = flags_of(options);
	struct mount_attr change = { .attr_set = attributes_of(flags), .attr_clr = ATTRIBUTES };

	if (flags & (MS_NOATIME | MS_RELATIME | MS_STRICTATIME))
		change.attr_clr |= MOUNT_ATTR__ATIME;
	if (!(flags & MS_BIND) && !remount_layers(point, device, options))
		return false;
	if (!mount_setattr(AT_FDCWD, point, 0, &change, sizeof(change)))
		return true;
	log_error("cannot remount %s: %s", point, strerror(errno));
	return false;
}
