// SPDX-License-Identifier: GPL-2.0
/* Finds out whether a set-up is safe, and what it would write. */
#include <ctype.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "bare.h"
#include "cli/report.h"
#include "lower.h"
#include "setup.h"
#include "support/text.h"
#include "system.h"
#include "system_fstab.h"
#include "system_service.h"

#define MARKER "hsmfs-archive"

static bool find_mount(struct setup *setup, struct problems *problems)
{
	const char *point = setup->point;
	struct libmnt_fs *mount = mount_on(point);

	setup->mount = mount;
	setup->is_bare = mount && mnt_fs_match_fstype(mount, "ext4");
	if (!mount || strcmp(mnt_fs_get_root(mount), "/"))
		problems_add(problems, SEVERITY_FATAL,
			     "%s is not the root of a mounted ext4\n"
			     "hsmfs takes a whole filesystem, and 'findmnt -t ext4' lists them",
			     point);
	else if (!setup->is_bare && !mnt_fs_match_fstype(mount, "hsmfs"))
		problems_add(problems, SEVERITY_FATAL,
			     "%s is %s, not ext4\nmove the files to an ext4", point,
			     mnt_fs_get_fstype(mount));
	else if (!setup->is_bare && !device_number(mnt_fs_get_srcpath(mount)))
		problems_add(
			problems, SEVERITY_FATAL,
			"%s is stacked on the directory %s\nunmount it, and set up the ext4 itself",
			point, mnt_fs_get_source(mount));
	else if (mnt_fs_match_options(mount, "ro"))
		problems_add(problems, SEVERITY_FATAL, "%s is read-only\nremount it writable",
			     point);
	else
		setup->device = lower_device(point);
	if (!setup->device && !problems->count)
		problems_add(problems, SEVERITY_FATAL,
			     "the device of %s is not in /dev\nrun this outside any container",
			     point);
	return setup->device;
}

static bool check_system_disk(const struct setup *setup, struct problems *problems)
{
	static const char *const needed[] = {
		"/",
		"/boot",
		"/etc",
		"/usr",
		"/var",
		"/var/log",
		"/tmp",
		"/var/tmp",
		SYSTEM_CONFIG_DIR,
		SYSTEM_STATE_DIR,
		"/proc/self/exe",
	};

	for (size_t i = 0; i < sizeof(needed) / sizeof(*needed); i++) {
		if (!lower_holds(setup->device, needed[i]))
			continue;
		problems_add(
			problems, SEVERITY_FATAL,
			"the disk of %s holds %s, which is needed before hsmfsd can bring a file back\n"
			"keep the data on a filesystem of its own",
			setup->point, strncmp(needed[i], "/proc", 5) ? needed[i] : "hsmfs itself");
		return false;
	}
	return true;
}

static void check_ext4(struct setup *setup, struct problems *problems)
{
	lower_check(setup->device, problems);
	lower_check_exposure(setup->device, setup->point, problems);
	setup->was_hsmfs = !setup->is_bare || bare_was_hsmfs(setup->point, problems);
	if (setup->is_bare) {
		mounts_check_nested(setup->mount, problems);
		if (mounts_check_users(setup->mount, problems))
			problems_add(problems, SEVERITY_FATAL,
				     "an hsmfsd has files open on %s\nstop it", setup->point);
	}
}

static void check_boot(const struct setup *setup, struct problems *problems)
{
	static const char *const too_late[] = { "_netdev", "x-systemd.automount" };
	struct libmnt_fs *entry = fstab_entry(setup->point);

	system_load_module(true, problems);
	if (access(SYSTEM_MOUNT_HELPER, X_OK))
		problems_add(problems, SEVERITY_FATAL,
			     SYSTEM_MOUNT_HELPER " is missing\n"
						 "install the packages, or run 'make install'");
	fstab_check_rivals(setup->point, device_number(setup->device), problems);
	for (size_t i = 0; entry && i < sizeof(too_late) / sizeof(*too_late); i++) {
		if (mnt_fs_match_options(entry, too_late[i]))
			problems_add(problems, SEVERITY_FATAL,
				     FSTAB " has %s for %s, but hsmfsd starts early in the boot\n"
					   "remove that option if the disk can do without it",
				     too_late[i], setup->point);
	}
	mnt_unref_fs(entry);
}

/* The last name need not exist. For free(). */
static char *resolve(const char *path)
{
	char *real = realpath(path, NULL), *copy, *parent;

	if (real)
		return real;
	copy = format_text("%s", path);
	parent = realpath(dirname(copy), NULL);
	real = parent ?
		       format_text("%s/%s", parent[1] ? parent : "", basename(strcpy(copy, path))) :
		       format_text("%s", path);
	free(parent);
	free(copy);
	return real;
}

/* Checks the place, and returns the keys of its section for free(). Each kind of archive goes here. */
static char *describe_archive(struct setup *setup, const char *where, struct problems *problems)
{
	char *path = resolve(where), *parent = format_text("%s", path), *point, *keys;

	setup->archive = path;
	if (strstr(where, "://"))
		problems_add(problems, SEVERITY_FATAL,
			     "%s is no kind of archive that setup knows\nname a directory", where);
	else if (strpbrk(path, "\r\n") || strstr(path, " ;") || strstr(path, "\t;") ||
		 isspace((unsigned char)path[strlen(path) - 1]))
		problems_add(problems, SEVERITY_FATAL,
			     "a configuration file cannot hold the name '%s'\n"
			     "choose one without a line break, ' ;' or a final blank",
			     path);
	else
		lower_check_archive(setup->device, path, problems);

	point = mnt_get_mountpoint(access(path, F_OK) ? dirname(parent) : path);
	if (point && strcmp(point, "/"))
		keys = format_text("type = posix\npath = %s\nmount-point = %s\n", path, point);
	else
		keys = format_text("type = posix\npath = %s\n", path);
	free(point);
	free(parent);
	return keys;
}

static bool names_archive(const char *config_path, const char *archive)
{
	int fd = open(config_path, O_RDONLY | O_CLOEXEC);
	struct text_reader *reader = must_have(text_open(fd, TEXT_LINES));
	bool named = false;
	char *line;

	while (!named && text_read(reader, &line) > 0) {
		const char *value = strchr(line, '='), *end;

		line += strspn(line, " \t");
		if (!value || strncasecmp(line, "path", strlen("path")))
			continue;
		value += 1 + strspn(value + 1, " \t");
		if (strncmp(value, archive, strlen(archive)))
			continue;
		end = value + strlen(archive);
		end += strspn(end, "/ \t");
		named = !*end || *end == ';';
	}
	text_close(reader);
	if (fd >= 0)
		close(fd);
	return named;
}

/* Files may be released to whatever an existing configuration names, so that is never replaced. */
static void plan_config(struct setup *setup, const char *where, struct problems *problems)
{
	char *keys = describe_archive(setup, where, problems);

	setup->config_path = system_config(setup->point);
	if (access(setup->config_path, F_OK))
		setup->config = format_text("# See hsmfs.conf(5).\n\n[archive 1]\n%s", keys);
	else if (!names_archive(setup->config_path, setup->archive))
		problems_add(problems, SEVERITY_FATAL,
			     "%s exists, and does not have the archive %s\n"
			     "name the archive that it has, or edit it",
			     setup->config_path, setup->archive);
	free(keys);
}

bool setup_has_all_data(const struct setup *setup)
{
	return !setup->was_hsmfs ||
	       bare_is_complete(setup->device, mnt_fs_get_options(setup->mount), setup->point);
}

/* The trial file would come back from any directory, but the files released earlier would not. */
static void check_earlier_archive(const struct setup *setup, struct problems *problems)
{
	char *marker = format_text("%s/" MARKER, setup->archive);

	if (setup->config && access(marker, F_OK) && !setup_has_all_data(setup))
		problems_add(
			problems, SEVERITY_FATAL,
			"%s has released files, and %s is not an archive of hsmfs\n"
			"name the one that holds their copies; if they were imported, write %s by hand",
			setup->point, setup->archive, setup->config_path);
	free(marker);
}

static void plan_fstab(struct setup *setup)
{
	char *image = device_image(device_number(setup->device));
	char *options = format_text("%s", mnt_fs_get_options(setup->mount));
	char text[UUID_STR_LEN], *source;
	uuid_t uuid = { 0 };

	lower_uuid(setup->device, uuid);
	uuid_unparse_lower(uuid, text);
	source = image ?: format_text("UUID=%s", text);
	mnt_optstr_remove_option(&options, "rw");
	mnt_optstr_remove_option(&options, "relatime");
	mnt_optstr_prepend_option(&options, image ? "loop" : "defaults", NULL);
	setup->fstab = fstab_with_hsmfs(setup->old_fstab, setup->point, source, options);
	free(source);
	free(options);
}

bool setup_prepare(struct setup *setup, const char *where)
{
	struct problems problems = { 0 };

	setup->old_fstab = system_read(FSTAB);
	if (!setup->old_fstab)
		return false;
	if (find_mount(setup, &problems) && check_system_disk(setup, &problems)) {
		check_ext4(setup, &problems);
		check_boot(setup, &problems);
		plan_config(setup, where, &problems);
		service_check_config(setup->point, &problems);
		if (!problems.count)
			check_earlier_archive(setup, &problems);
		plan_fstab(setup);
	}
	return problems_report(&problems, SEVERITY_RISK);
}
