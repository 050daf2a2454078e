/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The calls that hsmfs adds to Lustre's. Unless stated, each returns 0 or a
 * negative errno. @dir is an open directory of the mount. <hsmfs/ioctl.h> has
 * the contracts and limits of the ioctls behind them.
 */
#ifndef _HSMFS_H_
#define _HSMFS_H_

#include <hsmfs/changelog.h>
#include <hsmfs/ioctl.h>
#include <hsmfs/llapi.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Returns a descriptor of the mount's root, or failing that of the highest
 * directory above @path that the caller may read. -ENODEV: @path is not on hsmfs.
 */
int hsmfs_open_mount(const char *path);
int hsmfs_get_info(int dir, struct hsmfs_info *info);

/* Neither opens the file nor follows a final symbolic link. -ENODEV: not on hsmfs. */
int hsmfs_fid_at(int dirfd, const char *name, struct lu_fid *fid);

int hsmfs_state_get(int dir, const struct lu_fid *fid, struct hsmfs_file_state *state);
int hsmfs_state_set(int dir, const struct lu_fid *fid, const struct hsm_state_set *change);

/* Up to HSMFS_BATCH_MAX items, each of which gets its own verdict. */
int hsmfs_request(int dir, const struct hsm_request *header, struct hsmfs_request_item *items,
		  const void *data);
/* These two only give the verdicts. The first returns 1 if the state would change. */
int hsmfs_state_judge(int dir, const struct lu_fid *fid, const struct hsm_state_set *change);
int hsmfs_request_judge(int dir, const struct hsm_request *header, struct hsmfs_request_item *items,
			const void *data);
/* Any number of outcomes. */
int hsmfs_outcomes(int dir, struct hsmfs_outcome *outcomes, size_t count);
/* Returns how many it stored. */
int hsmfs_waiters(int dir, struct hsmfs_waiter *waiters, size_t room, size_t *total);
/* Returns the length of the reply. */
ssize_t hsmfs_control(int dir, const void *message, size_t length, void *reply, size_t room);

/* Returns how many keys it stored, and advances @cursor. */
int hsmfs_dropped_list(int dir, __u64 *cursor, struct hsmfs_dropped_key *keys, size_t room);
int hsmfs_dropped_forget(int dir, const struct hsmfs_dropped_key *keys, size_t count);

/*
 * As llapi_hsm_copytool_register(), with HSMFS_LK_FLG_KEYED. The actions of such a
 * tool hold no descriptor: llapi_hsm_action_get_fd() opens one, close-on-exec.
 */
int hsmfs_copytool_register(struct hsm_copytool_private **tool, const char *mount,
			    int archive_count, const int *archives, int rfd_flags);
/* Reports progress of no bytes, for an action that need not have begun. */
int hsmfs_action_keep_alive(const struct hsm_copytool_private *tool,
			    const struct hsm_action_item *item);
/* @path may be NULL. */
int hsmfs_action_info(const struct hsm_copyaction_private *action, struct hsmfs_action_info *info,
		      char *path, size_t path_size);
/* A longer @text is cut to HSMFS_NOTE_SIZE. */
int hsmfs_action_note(const struct hsm_copyaction_private *action, const char *text);

/* @fd is an empty regular file that nobody else has open. */
int hsmfs_import(int fd, const struct hsmfs_import *import);

int hsmfs_changelog_register(int dir, struct hsmfs_changelog_reader *reader);
int hsmfs_changelog_deregister(int dir, struct hsmfs_changelog_reader *reader);
int hsmfs_changelog_clear(int dir, struct hsmfs_changelog_reader *reader);
int hsmfs_changelog_info(int dir, struct hsmfs_changelog_info *info);
int hsmfs_changelog_configure(int dir, const struct hsmfs_changelog_settings *settings);
/* Returns a descriptor that gives struct hsmfs_change records. */
int hsmfs_changelog_open(int dir, __u64 start, __u32 mask);

/*
 * As hsmfs_open_mount(), for a filesystem's name, or a target's such as "NAME-MDT0000".
 * The source of a mount also serves as its NAME.
 */
int hsmfs_open_mount_named(const char *name);

/* A phrase such as "it has changed since it was archived", or NULL for no known reason. */
const char *hsmfs_reason_text(enum hsmfs_reason reason);

/*
 * Makes a name safe for a terminal or log: control characters, backslashes and
 * bytes that are not UTF-8 become \n, \\ or \xNN. Returns a string for free(), or NULL.
 */
char *hsmfs_escape(const char *name);

#ifdef __cplusplus
}
#endif

#endif
