// SPDX-License-Identifier: LGPL-2.1-or-later
/* Words for actions, states and reasons. */
#include <hsmfs/hsmfs.h>

static const char *const reason_texts[] = {
	[HSMFS_REASON_NOTHING_TO_DO] = "it is in that state already",
	[HSMFS_REASON_NO_DAEMON] = "no daemon serves this filesystem",
	[HSMFS_REASON_NOT_REGULAR] = "it is not a regular file",
	[HSMFS_REASON_NOT_ALLOWED] = "this user may not ask for that",
	[HSMFS_REASON_NOT_ARCHIVED] = "it has no copy in the archive",
	[HSMFS_REASON_DIRTY] = "it has changed since it was archived",
	[HSMFS_REASON_UNCONFIRMED] = "no copytool has confirmed a copy of its present data",
	[HSMFS_REASON_NORELEASE] = "it is marked never to be released",
	[HSMFS_REASON_NOARCHIVE] = "it is marked never to be archived",
	[HSMFS_REASON_LOST] = "its copy in the archive is marked as lost",
	[HSMFS_REASON_RELEASED] = "the archive holds the only copy of its data",
	[HSMFS_REASON_OTHER_ARCHIVE] = "it belongs to another archive",
	[HSMFS_REASON_IN_USE] = "a program has it open or mapped",
	[HSMFS_REASON_IMMUTABLE] = "it is an immutable, append-only, verity or swap file",
	[HSMFS_REASON_CAPABILITIES] = "it has file capabilities, which a restore would drop",
	[HSMFS_REASON_ACTION_RUNNING] = "a copytool is working on it",
	[HSMFS_REASON_BAD_STATE] = "its HSM state is damaged",
	[HSMFS_REASON_NEWER_STATE] = "its HSM state comes from a newer release of hsmfs",
	[HSMFS_REASON_CONFLICT] = "it was written on the bare ext4 while released",
	[HSMFS_REASON_BEING_WRITTEN] = "a program is writing to it",
	[HSMFS_REASON_CHANGED] = "it changed while it was being archived",
	[HSMFS_REASON_COPYTOOL_GONE] = "the copytool exited before it had finished",
	[HSMFS_REASON_STALLED] = "the copytool stopped making progress",
	[HSMFS_REASON_CANCELED] = "the request was cancelled",
	[HSMFS_REASON_SHORT_RESTORE] = "the copytool brought back too little data",
	[HSMFS_REASON_KEY_IN_USE] = "a file still uses that copy",
	[HSMFS_REASON_UNMOUNTING] = "the filesystem is being unmounted",
	[HSMFS_REASON_NO_COPYTOOL] = "no copytool serves its archive",
	[HSMFS_REASON_OTHER_COPYTOOL] = "its copy needs another kind of copytool",
};

const char *hsmfs_reason_text(enum hsmfs_reason reason)
{
	size_t count = sizeof(reason_texts) / sizeof(*reason_texts);

	return (size_t)reason < count ? reason_texts[reason] : NULL;
}

const char *hsm_user_action2name(enum hsm_user_action action)
{
	switch ((int)action) {
	case HUA_NONE:
		return "NOOP";
	case HUA_ARCHIVE:
		return "ARCHIVE";
	case HUA_RESTORE:
		return "RESTORE";
	case HUA_RELEASE:
		return "RELEASE";
	case HUA_REMOVE:
		return "REMOVE";
	case HUA_CANCEL:
		return "CANCEL";
	case HSMFS_HUA_VERIFY:
		return "VERIFY";
	default:
		return "UNKNOWN";
	}
}

const char *hsm_copytool_action2name(enum hsm_copytool_action action)
{
	switch ((int)action) {
	case HSMA_NONE:
		return "NOOP";
	case HSMA_ARCHIVE:
		return "ARCHIVE";
	case HSMA_RESTORE:
		return "RESTORE";
	case HSMA_REMOVE:
		return "REMOVE";
	case HSMA_CANCEL:
		return "CANCEL";
	case HSMFS_HSMA_VERIFY:
		return "VERIFY";
	default:
		return "UNKNOWN";
	}
}

const char *hsm_progress_state2name(enum hsm_progress_states state)
{
	switch (state) {
	case HPS_WAITING:
		return "waiting";
	case HPS_RUNNING:
		return "running";
	case HPS_DONE:
		return "done";
	default:
		return "unknown";
	}
}
