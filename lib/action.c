// SPDX-License-Identifier: LGPL-2.1-or-later
/* One action of a copytool, from its beginning to its end. */
#include <stdlib.h>
#include <unistd.h>

#include "event.h"

#define ACTION_MAGIC 0x68736361
#define ERRNO_MAX 4095

struct hsm_copyaction_private {
	__u32 magic;
	int data; /* of a started archive or restore of a tool that is not keyed, else -1 */
	const struct hsm_copytool_private *tool;
	struct hsm_copy copy;
};

static bool is_action(const struct hsm_copyaction_private *action)
{
	return action && action->magic == ACTION_MAGIC;
}

static bool moves_data(const struct hsm_copyaction_private *action)
{
	__u32 kind = action->copy.hc_hai.hai_action;

	return kind == HSMA_ARCHIVE || kind == HSMA_RESTORE;
}

static int open_data(const struct hsm_copyaction_private *action)
{
	__u64 cookie = action->copy.hc_hai.hai_cookie;

	return call_kernel(action->tool->mount, HSMFS_IOC_ACTION_OPEN, &cookie);
}

static int start_copy(struct hsm_copyaction_private *action)
{
	int err = call_kernel(action->tool->mount, LL_IOC_HSM_COPY_START, &action->copy);

	if (err || action->tool->keyed)
		return err;
	action->data = open_data(action);
	return action->data < 0 ? action->data : 0;
}

int llapi_hsm_action_begin(struct hsm_copyaction_private **result,
			   const struct hsm_copytool_private *tool,
			   const struct hsm_action_item *item, int mdt_index, int open_flags,
			   bool is_error)
{
	struct hsm_copyaction_private *action;
	int err;

	/* These two place and open Lustre's volatile file; hsmfs restores in place. */
	(void)mdt_index;
	(void)open_flags;

	if (!result || !item || !is_tool(tool))
		return -EINVAL;
	action = calloc(1, sizeof(*action));
	if (!action)
		return -ENOMEM;
	action->magic = ACTION_MAGIC;
	action->data = -1;
	action->tool = tool;
	action->copy.hc_hai = *item;
	action->copy.hc_hai.hai_len = sizeof(*item);

	err = !is_error && moves_data(action) ? start_copy(action) : 0;
	if (err) {
		free(action);
		return err;
	}
	if (!is_error)
		hsmfs_event_start(tool, item);
	*result = action;
	return 0;
}

int llapi_hsm_action_progress(struct hsm_copyaction_private *action,
			      const struct hsm_extent *extent, __u64 total, int hp_flags)
{
	struct hsm_progress progress = { .hp_flags = hp_flags };
	int err;

	if (!is_action(action) || !extent)
		return -EINVAL;
	progress.hp_fid = action->copy.hc_hai.hai_fid;
	progress.hp_cookie = action->copy.hc_hai.hai_cookie;
	progress.hp_extent = *extent;
	err = call_kernel(action->tool->mount, LL_IOC_HSM_PROGRESS, &progress);
	if (!err)
		hsmfs_event_progress(action->tool, &action->copy.hc_hai, extent->length, total);
	return err;
}

int hsmfs_action_keep_alive(const struct hsm_copytool_private *tool,
			    const struct hsm_action_item *item)
{
	struct hsm_progress progress = { 0 };

	if (!is_tool(tool) || !item)
		return -EINVAL;
	progress.hp_fid = item->hai_fid;
	progress.hp_cookie = item->hai_cookie;
	return call_kernel(tool->mount, LL_IOC_HSM_PROGRESS, &progress);
}

/* Cut to 16 bits, a wild value could turn a failure into success. */
static __u16 positive_errno(int errval)
{
	return errval < -ERRNO_MAX || errval > ERRNO_MAX ? EIO : abs(errval);
}

int llapi_hsm_action_end(struct hsm_copyaction_private **handle, const struct hsm_extent *extent,
			 int hp_flags, int errval)
{
	struct hsm_copyaction_private *action;
	int err;

	if (!handle || !is_action(*handle))
		return -EINVAL;
	action = *handle;
	if (extent)
		action->copy.hc_hai.hai_extent = *extent;
	action->copy.hc_flags = hp_flags;
	action->copy.hc_errval = positive_errno(errval);
	err = call_kernel(action->tool->mount, LL_IOC_HSM_COPY_END, &action->copy);
	hsmfs_event_end(&action->copy.hc_hai, positive_errno(errval ?: err));

	if (action->data >= 0)
		close(action->data);
	free(action);
	*handle = NULL;
	return err;
}

int llapi_hsm_action_get_dfid(const struct hsm_copyaction_private *action, struct lu_fid *fid)
{
	if (!is_action(action) || !moves_data(action) || !fid)
		return -EINVAL;
	*fid = action->copy.hc_hai.hai_dfid;
	return 0;
}

int llapi_hsm_action_get_fd(const struct hsm_copyaction_private *action)
{
	int fd;

	if (!is_action(action) || !moves_data(action))
		return -EINVAL;
	if (action->tool->keyed)
		return open_data(action);
	if (action->data < 0)
		return -EINVAL;
	/* Tools written for Lustre may hand the descriptor to a program that they run. */
	fd = dup(action->data);
	return fd < 0 ? -errno : fd;
}

int hsmfs_action_info(const struct hsm_copyaction_private *action, struct hsmfs_action_info *info,
		      char *path, size_t path_size)
{
	if (!is_action(action) || !info)
		return -EINVAL;
	*info = (struct hsmfs_action_info){ .cookie = action->copy.hc_hai.hai_cookie };
	if (path) {
		info->path = user_address(path);
		info->path_size = path_size < INT32_MAX ? path_size : INT32_MAX;
	}
	return call_kernel(action->tool->mount, HSMFS_IOC_ACTION_INFO, info);
}

int hsmfs_action_note(const struct hsm_copyaction_private *action, const char *text)
{
	struct hsmfs_action_note note = { 0 };

	if (!is_action(action) || !text)
		return -EINVAL;
	note.cookie = action->copy.hc_hai.hai_cookie;
	memcpy(note.note, text, strnlen(text, sizeof(note.note) - 1));
	return call_kernel(action->tool->mount, HSMFS_IOC_ACTION_NOTE, &note);
}
