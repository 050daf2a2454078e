// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <linux/xattr.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "daemon.h"
#include "forecast.h"
#include "names.h"
#include "support/paths.h"

#define GO_AHEAD ((struct failure){ 0 })
#define NOTHING_TO_DO ((struct failure){ .reason = HSMFS_REASON_NOTHING_TO_DO })
#define REFUSAL(why) ((struct failure){ .error = EPERM, .reason = HSMFS_REASON_##why })
#define UNCHANGEABLE (STATX_ATTR_IMMUTABLE | STATX_ATTR_APPEND)

struct facts {
	struct hsmfs_file_state state;
	uint64_t attributes; /* of statx() */
	bool read_only;
	bool has_capabilities;
	bool is_admin, is_owner, may_write; /* the caller */
};

/* Returns 0 or a negative errno. */
static int gather(const struct file *file, struct facts *facts)
{
	int fd = file->name ? openat(file->parent, file->name, O_PATH | O_CLOEXEC) :
			      open_fid(file->mount, &file->fid);
	__u64 cursor = HSMFS_CURSOR_END;
	struct statvfs space;
	struct statx status;

	*facts = (struct facts){ .is_owner = true, .may_write = true };
	facts->is_admin = !hsmfs_dropped_list(file->mount, &cursor, NULL, 0);
	facts->read_only = !fstatvfs(file->mount, &space) && (space.f_flag & ST_RDONLY);
	if (fd >= 0 && !statx(fd, "", AT_EMPTY_PATH, STATX_UID, &status)) {
		facts->attributes = status.stx_attributes;
		facts->has_capabilities = getxattr(fd_path(fd).text, XATTR_NAME_CAPS, NULL, 0) >= 0;
		facts->is_owner = facts->is_admin || status.stx_uid == geteuid();
		facts->may_write = facts->is_owner || !eaccess(fd_path(fd).text, W_OK);
	}
	if (fd >= 0)
		close(fd);
	return hsmfs_state_get(file->mount, &file->fid, &facts->state);
}

static bool has_request(const struct file *file, enum hsm_progress_states state)
{
	struct hsmfs_outcome outcome = { .fid = file->fid, .action = HUA_NONE };

	return !hsmfs_outcomes(file->mount, &outcome, 1) && outcome.state == state;
}

static struct failure judge_archive(const struct hsmfs_file_state *state, __u32 archive_id)
{
	if ((state->details & HSMFS_FILE_OFFLINE) ||
	    ((state->details & HSMFS_FILE_CURRENT) &&
	     (state->flags & (HS_ARCHIVED | HS_DIRTY | HS_LOST)) == HS_ARCHIVED))
		return NOTHING_TO_DO;
	if (state->flags & HS_NOARCHIVE)
		return REFUSAL(NOARCHIVE);
	if ((state->flags & HS_EXISTS) && archive_id && state->archive_id &&
	    archive_id != state->archive_id)
		return REFUSAL(OTHER_ARCHIVE);
	return GO_AHEAD;
}

static struct failure judge_release(const struct file *file, const struct facts *facts)
{
	const struct hsmfs_file_state *state = &facts->state;

	if (!facts->may_write)
		return REFUSAL(NOT_ALLOWED);
	if (state->details & HSMFS_FILE_OFFLINE)
		return NOTHING_TO_DO;
	if (!(state->flags & HS_ARCHIVED))
		return REFUSAL(NOT_ARCHIVED);
	if (state->flags & HS_DIRTY)
		return REFUSAL(DIRTY);
	if (state->flags & HS_NORELEASE)
		return REFUSAL(NORELEASE);
	if (state->flags & HS_LOST)
		return REFUSAL(LOST);
	if (!(state->details & HSMFS_FILE_CURRENT))
		return REFUSAL(UNCONFIRMED);
	if (facts->attributes & (UNCHANGEABLE | STATX_ATTR_VERITY))
		return REFUSAL(IMMUTABLE);
	if (facts->has_capabilities)
		return REFUSAL(CAPABILITIES);
	if (has_request(file, HPS_RUNNING))
		return (struct failure){ .error = EBUSY, .reason = HSMFS_REASON_ACTION_RUNNING };
	return GO_AHEAD;
}

static struct failure judge_restore(const struct hsmfs_file_state *state)
{
	if (state->flags & HS_DIRTY)
		return REFUSAL(DIRTY);
	if (!(state->details & HSMFS_FILE_OFFLINE))
		return NOTHING_TO_DO;
	return state->flags & HS_LOST ? REFUSAL(LOST) : GO_AHEAD;
}

static struct failure judge_remove(const struct hsmfs_file_state *state)
{
	if (!(state->flags & (HS_EXISTS | HS_ARCHIVED)))
		return NOTHING_TO_DO;
	return state->details & HSMFS_FILE_OFFLINE ? REFUSAL(RELEASED) : GO_AHEAD;
}

struct failure forecast_request(const struct file *file, const struct hsm_request *header)
{
	const enum hsm_user_action action = header->hr_action;
	struct facts facts;
	const int err = gather(file, &facts);

	if (action != HUA_RELEASE && !has_daemon(file->mount))
		return failure_of(EAGAIN);
	if (action == HUA_CANCEL)
		return has_request(file, HPS_WAITING) || has_request(file, HPS_RUNNING) ?
			       GO_AHEAD :
			       NOTHING_TO_DO;
	if (action != HUA_RESTORE && facts.read_only)
		return failure_of(EROFS);
	if (err == -ENOENT && action == HUA_REMOVE && facts.is_admin)
		return GO_AHEAD;
	if (err)
		return err == -EACCES ? REFUSAL(NOT_ALLOWED) : failure_of(-err);
	if (action == HUA_ARCHIVE)
		return judge_archive(&facts.state, header->hr_archive_id);
	if (action == HUA_RELEASE)
		return judge_release(file, &facts);
	return action == HUA_RESTORE ? judge_restore(&facts.state) : judge_remove(&facts.state);
}

bool change_takes_admin(const struct hsm_state_set *change)
{
	return ((change->hss_setmask | change->hss_clearmask) & ~HSM_USER_MASK) ||
	       (change->hss_clearmask & HS_DIRTY) || change->hss_archive_id;
}

static bool can_stand_together(__u32 flags)
{
	if ((flags & HS_DIRTY) && (flags & (HS_EXISTS | HS_RELEASED)) != HS_EXISTS)
		return false;
	return !(flags & (HS_RELEASED | HS_LOST)) || (flags & HS_ARCHIVED);
}

struct failure forecast_flags(const struct file *file, const struct hsm_state_set *change)
{
	struct facts facts;
	const int err = gather(file, &facts);
	const __u32 flags = (facts.state.flags | change->hss_setmask) & ~change->hss_clearmask;
	const __u32 archive_id = change->hss_archive_id ?: facts.state.archive_id;

	if (change_takes_admin(change) && !facts.is_admin)
		return failure_of(EPERM);
	if (err || facts.read_only)
		return failure_of(err ? -err : EROFS);
	if (change->hss_archive_id && !(flags & HS_EXISTS))
		return NOTHING_TO_DO;
	if (!can_stand_together(flags))
		return failure_of(EINVAL);
	if (!facts.is_owner || (facts.attributes & UNCHANGEABLE))
		return failure_of(EPERM);
	if (flags == facts.state.flags && archive_id == facts.state.archive_id)
		return NOTHING_TO_DO;
	return GO_AHEAD;
}
