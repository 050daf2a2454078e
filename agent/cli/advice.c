// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <unistd.h>

#include "advice.h"
#include "buffer.h"
#include "cli/system/system.h"
#include "human.h"
#include "mounts.h"

#define COMMAND_LINE_MAX 200
#define LOOK_UP(table, index) \
	((size_t)(index) < sizeof(table) / sizeof(*(table)) ? (table)[index] : NULL)

#define ARCHIVE "(hsmfs hsm_archive --wait $F)"
#define DOCTOR "(hsmfs doctor $M)"
#define AS_ROOT "ask an administrator, or be one (sudo $A)"
#define CHECK_COPY "have its copy checked (hsmfs verify $F)"
#define TRY_AGAIN "try again ($A)"

static const char *const by_reason[] = {
	[HSMFS_REASON_NOTHING_TO_DO] = "nothing more is needed (hsmfs hsm_state $F)",
	[HSMFS_REASON_NO_DAEMON] = "start hsmfsd, or enable hsm_control (systemctl start $U)",
	[HSMFS_REASON_NOT_REGULAR] = "name a regular file, and no link to it (ls -ld $F)",
	[HSMFS_REASON_NOT_ALLOWED] = AS_ROOT,
	[HSMFS_REASON_NOT_ARCHIVED] = "archive it first " ARCHIVE,
	[HSMFS_REASON_DIRTY] = "archive it first " ARCHIVE,
	[HSMFS_REASON_UNCONFIRMED] = "archive it again " ARCHIVE,
	[HSMFS_REASON_NORELEASE] = "allow it (hsmfs hsm_clear --norelease $F)",
	[HSMFS_REASON_NOARCHIVE] = "allow it (hsmfs hsm_clear --noarchive $F)",
	[HSMFS_REASON_LOST] =
		"archive it again, or if it is released, put a sound copy back and have that checked (hsmfs fsck --repair $M)",
	[HSMFS_REASON_RELEASED] = "restore it first (hsmfs hsm_restore --wait $F)",
	[HSMFS_REASON_OTHER_ARCHIVE] =
		"leave out --archive, or remove that copy first (hsmfs hsm_remove --wait $F)",
	[HSMFS_REASON_IN_USE] = "try again once it is closed (fuser -v $F)",
	[HSMFS_REASON_IMMUTABLE] =
		"leave it on the disk, or change that (lsattr $F; swapon --show)",
	[HSMFS_REASON_CAPABILITIES] = "leave it on the disk, or drop them (setcap -r $F)",
	[HSMFS_REASON_ACTION_RUNNING] = "wait for that, or cancel it (hsmfs hsm_cancel $F)",
	[HSMFS_REASON_BAD_STATE] =
		"check the lower ext4 with e2fsck, and then the files (hsmfs fsck $M)",
	[HSMFS_REASON_NEWER_STATE] = "upgrade hsmfs and its module (hsmfs --version)",
	[HSMFS_REASON_CONFLICT] =
		"compare it there with its copy, as the manual's page on mounting describes (hsmfs fsck $M)",
	[HSMFS_REASON_BEING_WRITTEN] = "try again once that has finished (fuser -v $F)",
	[HSMFS_REASON_CHANGED] = "archive it again " ARCHIVE,
	[HSMFS_REASON_COPYTOOL_GONE] = "see the log of hsmfsd (journalctl -e -u $U)",
	[HSMFS_REASON_STALLED] = "check that the archive can be reached " DOCTOR,
	[HSMFS_REASON_CANCELED] = "ask again if it is still wanted ($A)",
	[HSMFS_REASON_SHORT_RESTORE] = CHECK_COPY,
	[HSMFS_REASON_KEY_IN_USE] = "keep the copy, and compare files and archive (hsmfs fsck $M)",
	[HSMFS_REASON_UNMOUNTING] = "mount it again (mount $M)",
	[HSMFS_REASON_NO_COPYTOOL] = "check the archive id and the configuration of hsmfsd " DOCTOR,
	[HSMFS_REASON_OTHER_COPYTOOL] = "start the copytool that archived it " DOCTOR,
};

/* For the errno of a call that this program made. */
static const char *const by_errno[] = {
	[EPERM] = "see whether it is immutable or append-only (lsattr -d $F)",
	[EACCES] = "check the permissions along its path (namei -l $F)",
	[ENOENT] = "check the name",
	[ENOTDIR] = "see which part of its path is no directory (namei -l $F)",
	[ELOOP] = "follow the symbolic links in its path (namei -l $F)",
	[ENAMETOOLONG] = "use a shorter name, or -R on a directory above it",
	[EISDIR] = "name one of the entries in it",
	[EEXIST] = "choose another name",
	[EINVAL] = "check the arguments against --help",
	[ESTALE] = "it was deleted or replaced meanwhile, so " TRY_AGAIN,
	[EINTR] = TRY_AGAIN,
	[EBUSY] = "try again once it is free (fuser -v $F)",
	[EROFS] =
		"make the mount writable, unless errors made it read-only (findmnt -T $F; dmesg | tail)",
	[ENOSPC] = "free some space or inodes (df -h $D; df -i $D)",
	[EDQUOT] = "free some space, or have the quota raised (quota -s)",
	[EIO] = "look for errors of the disk (dmesg | tail)",
	[ENOMEM] = "free some memory, and " TRY_AGAIN,
	[EMFILE] = "raise the limit on open files (ulimit -n)",
	[ETIMEDOUT] = "see why hsmfsd does not answer " DOCTOR,
	[ENODEV] = "name a file on one (findmnt -t hsmfs), or set one up (hsmfs setup --help)",
	[EOPNOTSUPP] = "name a file on hsmfs (findmnt -t hsmfs)",
	[ENOTTY] =
		"check that it is on hsmfs, and that module and tools are of one release (hsmfs doctor)",
};

/* For the errno with which a request ended, which is most often the archive's. */
static const char *const by_outcome[] = {
	[ENOENT] = CHECK_COPY,
	[EBADMSG] = CHECK_COPY,
	[ENODATA] = CHECK_COPY,
	[ENOSPC] = "free some space on the disk or in the archive (hsmfs status $M)",
	[EDQUOT] = "free some space, or have the quota raised (hsmfs status $M)",
	[ECANCELED] = "ask again if it is still wanted ($A)",
};

static char *const *arguments;
static const char *fid_mount;

void advice_set_arguments(char *const *argv)
{
	arguments = argv;
}

void advice_set_fid_mount(const char *mount)
{
	fid_mount = mount;
}

static char *command_line(void)
{
	struct buffer line = { 0 };

	for (size_t i = 0; arguments && arguments[i] && line.length <= COMMAND_LINE_MAX; i++) {
		char *word = shell_quote(arguments[i]);

		buffer_append_text(&line, i ? " " : "");
		buffer_append_text(&line, word);
		free(word);
	}
	if (line.length <= COMMAND_LINE_MAX)
		return line.bytes;
	free(line.bytes);
	return NULL;
}

static char *file_word(const char *path)
{
	char *word = shell_word(path), *mount, *lookup;

	if (!fid_mount)
		return word;
	mount = shell_word(fid_mount);
	lookup = format_text("\"$(hsmfs fid2path -l 0 %s %s)\"", mount, word);
	free(mount);
	free(word);
	return lookup;
}

/* A file that could not be made is stood in for by its directory. */
static char *nearest_existing(const char *path)
{
	char *copy = format_text("%s", path);
	char *existing = format_text("%s", access(path, F_OK) ? dirname(copy) : path);

	free(copy);
	return existing;
}

/* Returns NULL if it is unknown. */
static char *value_of(char letter, const char *path)
{
	char mount[PATH_MAX], *name = NULL, *word;

	if (letter == 'A')
		return command_line();
	if (letter == 'F')
		return file_word(path);
	if (letter == 'D' && !fid_mount)
		name = nearest_existing(path);
	else if (!find_mount_point(fid_mount ? fid_mount : path, mount))
		name = letter == 'U' ? system_unit(mount) : format_text("%s", mount);
	word = name ? shell_word(name) : NULL;
	free(name);
	return word;
}

char *advice_expand(const char *text, const char *path)
{
	struct buffer advice = { 0 };
	size_t before_command = 0;

	for (; *text; text++) {
		char *value;

		if (!strncmp(text, " (", 2))
			before_command = advice.length;
		if (*text != '$') {
			buffer_append(&advice, text, 1);
			continue;
		}
		value = value_of(*++text, path);
		if (!value) {
			buffer_cut(&advice, before_command);
			break;
		}
		buffer_append_text(&advice, value);
		free(value);
	}
	return advice.bytes;
}

static const char *advice_for_errno(const struct failure *failure)
{
	const int error = failure->error;

	if (failure->note)
		return LOOK_UP(by_outcome, error) ?: "check the archive and the daemon " DOCTOR;
	if ((error == EPERM || error == EACCES) && geteuid())
		return AS_ROOT;
	if ((error == ENODEV || error == EOPNOTSUPP) && access("/sys/module/hsmfs", F_OK))
		return "the hsmfs module is not even loaded, so see what is missing (hsmfs doctor)";
	if (failure->why && (error == EINVAL || error == EPERM))
		return NULL;
	return LOOK_UP(by_errno, error) ?: "see what is wrong (hsmfs doctor)";
}

char *advice_for(const struct failure *failure, const char *path)
{
	const char *advice = LOOK_UP(by_reason, failure->reason);

	if (failure->why && strchr(failure->why, ';'))
		return NULL;
	if (!advice)
		advice = advice_for_errno(failure);
	return advice ? advice_expand(advice, path) : NULL;
}
