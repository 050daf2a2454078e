// SPDX-License-Identifier: GPL-2.0
#include <blkid.h>
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <libgen.h>
#include <linux/magic.h>
#include <linux/types.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>
#include <uuid/uuid.h>

/* Its own header of types repeats <linux/types.h>, which sparse takes for a conflict. */
#define EXT2_ENDIAN_H_
#include <ext2fs/ext2_fs.h>

#include "cli/report.h"
#include "lower.h"
#include "support/log.h"
#include "support/mount_point.h"
#include "system.h"
#include "system_mounts.h"

#define SUPER_OFFSET 1024
#define INODE_SIZE_MIN 256

dev_t device_number(const char *device)
{
	struct stat status;

	return device && !stat(device, &status) && S_ISBLK(status.st_mode) ? status.st_rdev : 0;
}

/* The text of the first file in the device's sysfs directory that matches, for free(), or NULL. */
static char *attribute(dev_t device, const char *pattern)
{
	char *path = format_text("/sys/dev/block/%u:%u/%s", major(device), minor(device), pattern);
	char *text = NULL;
	glob_t found;

	if (!glob(path, GLOB_BRACE, NULL, &found))
		text = system_read(found.gl_pathv[0]);
	if (text && *text)
		text[strlen(text) - 1] = '\0';
	globfree(&found);
	free(path);
	return text;
}

char *device_image(dev_t device)
{
	return attribute(device, "loop/backing_file");
}

bool device_is(dev_t device, const char *path)
{
	char *image = device_image(device);
	bool same = device_number(path) == device || (image && !strcmp(image, path));

	free(image);
	return same;
}

static bool hsmfs_uuid(const char *path, uuid_t uuid)
{
	int root = hsmfs_open_mount(path);
	struct hsmfs_info info;
	bool known = root >= 0 && !hsmfs_get_info(root, &info);

	if (known)
		uuid_copy(uuid, info.uuid);
	if (root >= 0)
		close(root);
	return known;
}

char *lower_device(const char *point)
{
	struct libmnt_fs *mount = mount_on(point);
	char *device = NULL, text[UUID_STR_LEN];
	uuid_t uuid;

	if (!mount)
		return NULL;
	if (device_number(mnt_fs_get_srcpath(mount))) {
		device = format_text("%s", mnt_fs_get_srcpath(mount));
	} else if (hsmfs_uuid(point, uuid)) {
		uuid_unparse_lower(uuid, text);
		device = blkid_evaluate_tag("UUID", text, NULL);
	} else {
		device = blkid_devno_to_devname(mnt_fs_get_devno(mount));
	}
	mnt_unref_fs(mount);
	return device;
}

bool lower_has_option(dev_t device, const char *option)
{
	char *link = format_text("/sys/dev/block/%u:%u", major(device), minor(device));
	char *real = realpath(link, NULL);
	char *path = format_text("/proc/fs/ext4/%s/options", real ? basename(real) : "");
	char *options = system_read(path), *rest = options;
	const char *line;

	while ((line = strsep(&rest, "\n")) && strcmp(line, option))
		continue;
	free(options);
	free(path);
	free(real);
	free(link);
	return rest;
}

bool lower_is_unused(const char *device)
{
	int fd = open(device, O_RDONLY | O_EXCL | O_CLOEXEC);

	if (fd >= 0)
		return !close(fd);
	log_error("%s is still mounted somewhere, as in a container or after 'umount -l': %s",
		  device, strerror(errno));
	return false;
}

/* -EMEDIUMTYPE: it is no ext4. */
static int read_super(const char *device, struct ext2_super_block *super)
{
	int fd = open(device, O_RDONLY | O_CLOEXEC);
	ssize_t length = fd < 0 ? -1 : pread(fd, super, sizeof(*super), SUPER_OFFSET);
	int err = length < 0 ? -errno : -EMEDIUMTYPE;

	if (fd >= 0)
		close(fd);
	return length == sizeof(*super) && le16toh(super->s_magic) == EXT4_SUPER_MAGIC ? 0 : err;
}

bool lower_uuid(const char *device, unsigned char uuid[16])
{
	struct ext2_super_block super;

	if (read_super(device, &super))
		return false;
	uuid_copy(uuid, super.s_uuid);
	return true;
}

static void check_super(const char *device, const struct ext2_super_block *super,
			struct problems *problems)
{
	const uint32_t incompat = le32toh(super->s_feature_incompat);
	const struct {
		bool found;
		enum severity severity;
		const char *what, *command;
	} faults[] = {
		{ !(le32toh(super->s_feature_compat) & EXT3_FEATURE_COMPAT_HAS_JOURNAL),
		  SEVERITY_FATAL, "has no journal", "tune2fs -j" },
		{ le16toh(super->s_inode_size) < INODE_SIZE_MIN, SEVERITY_FATAL,
		  "has inodes under 256 bytes, with no room for a file's state", "tune2fs -I 256" },
		{ uuid_is_null(super->s_uuid), SEVERITY_FATAL, "has no UUID", "tune2fs -U random" },
		{ incompat & EXT4_FEATURE_INCOMPAT_ENCRYPT, SEVERITY_FATAL,
		  "has the encrypt feature, and the archive would hold plain text", NULL },
		{ incompat & EXT4_FEATURE_INCOMPAT_CASEFOLD, SEVERITY_FATAL,
		  "has the casefold feature", NULL },
		{ le16toh(super->s_state) & EXT2_ERROR_FS, SEVERITY_RISK, "has recorded errors",
		  "e2fsck -f" },
	};

	for (size_t i = 0; i < sizeof(faults) / sizeof(*faults); i++) {
		if (faults[i].found && faults[i].command)
			problems_add(problems, faults[i].severity,
				     "the ext4 on %s %s\nrun '%s %s' while it is unmounted", device,
				     faults[i].what, faults[i].command, device);
		else if (faults[i].found)
			problems_add(problems, faults[i].severity,
				     "the ext4 on %s %s\ncopy its files to an ext4 without it",
				     device, faults[i].what);
	}
}

/* Told that a disk has no cache, the kernel drops every flush, as nobarrier would. */
static void check_cache(const char *device, struct problems *problems)
{
	const dev_t number = device_number(device);
	char *assumed = attribute(number, "{.,..}/queue/write_cache");
	char *actual = attribute(number, "{.,..}/{.,device/scsi_disk/*}/cache_type");

	if (assumed && actual && !strcmp(assumed, "write through") && strstr(actual, "write back"))
		problems_add(problems, SEVERITY_RISK,
			     "%s has a volatile write cache that the kernel does not flush\n"
			     "set the disk's queue/write_cache in /sys/block to 'write back'",
			     device);
	free(actual);
	free(assumed);
}

void lower_check(const char *device, struct problems *problems)
{
	struct ext2_super_block super;
	int err = read_super(device, &super);

	if (err) {
		problems_add(problems, SEVERITY_FATAL,
			     "no ext4 can be read on %s: %s\nsee 'lsblk --fs' for the right device",
			     device, strerror(-err));
		return;
	}
	check_super(device, &super, problems);
	check_cache(device, problems);
	if (lower_has_option(device_number(device), "nobarrier"))
		problems_add(
			problems, SEVERITY_FATAL,
			"%s is mounted with nobarrier, so a power cut could lose released files\n"
			"mount it with the option barrier",
			device);
}

void lower_check_exposure(const char *device, const char *point, struct problems *problems)
{
	mounts_check_views(device_number(device), point,
			   "released files would read as zeros where the bare ext4 is mounted",
			   SEVERITY_RISK, problems);
}

/* For free(). */
static char *nearest_existing(const char *path)
{
	char *copy = format_text("%s", path), *known = copy;

	while (access(known, F_OK) && strcmp(known, "/") && strcmp(known, "."))
		known = dirname(known);
	known = format_text("%s", known);
	free(copy);
	return known;
}

bool lower_holds(const char *device, const char *path)
{
	char *known = nearest_existing(path);
	uuid_t wanted, found;
	struct stat status;
	bool holds = (!stat(known, &status) && status.st_dev == device_number(device)) ||
		     (hsmfs_uuid(known, found) && lower_uuid(device, wanted) &&
		      !uuid_compare(wanted, found));

	free(known);
	return holds;
}

/* A disk that is mounted below these is spared. */
static bool is_swept(const char *path, dev_t filesystem)
{
	static const char *const swept[] = { "/tmp", "/var/tmp" };
	char real[PATH_MAX];
	struct stat status;

	for (size_t i = 0; i < sizeof(swept) / sizeof(*swept); i++) {
		if (realpath(swept[i], real) && path_is_within(path, real) &&
		    !stat(real, &status) && status.st_dev == filesystem)
			return true;
	}
	return false;
}

/* Returns what is wrong with the place, or NULL. */
static const char *archive_fault(const char *device, const char *path, const char **fix)
{
	char *copy = format_text("%s", path);
	const char *known = access(path, F_OK) && errno == ENOENT ? dirname(copy) : path;
	int fd = open(known, O_PATH | O_DIRECTORY | O_CLOEXEC);
	struct statfs status;
	struct stat place;
	bool found = fd >= 0 && !fstatfs(fd, &status) && !fstat(fd, &place);

	if (fd >= 0)
		close(fd);
	free(copy);
	*fix = "choose a directory on another disk or a server";
	if (lower_holds(device, path))
		return "is on the disk that it is to relieve";
	if (found && (status.f_type == TMPFS_MAGIC || status.f_type == RAMFS_MAGIC))
		return "is in memory, and would be lost at a reboot";
	if (found && is_swept(path, place.st_dev))
		return "is among the temporary files, which the system deletes";
	if (found && status.f_type == HSMFS_SUPER_MAGIC)
		return "is on an hsmfs";
	*fix = found ? "mount it writable" : "mount or create it first";
	if (!found)
		return "is not a directory";
	return status.f_flags & ST_RDONLY ? "is read-only" : NULL;
}

void lower_check_archive(const char *device, const char *path, struct problems *problems)
{
	char point[PATH_MAX];
	const char *fault, *fix;

	if (mount_point_is_awaited(path, point)) {
		problems_add(problems, SEVERITY_FATAL,
			     "the archive %s belongs on %s, which is not mounted\nmount that first",
			     path, point);
		return;
	}
	fault = archive_fault(device, path, &fix);
	if (fault)
		problems_add(problems, SEVERITY_FATAL, "the archive %s %s\n%s", path, fault, fix);
}
