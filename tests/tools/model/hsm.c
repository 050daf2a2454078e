// SPDX-License-Identifier: GPL-2.0
/* Requests and queries. They take no lock, so a file may be renamed or replaced meanwhile. */
#include <errno.h>
#include <fcntl.h>
#include <jansson.h>

#include "files.h"

static int root;

void hsm_open(void)
{
	root = must(open(settings.roots[HSMFS], O_DIRECTORY | O_CLOEXEC), NO_FILE, "open");
}

static bool find_fid(int file, struct lu_fid *fid)
{
	for (int name = 0; name < NAMES; name++) {
		int err = hsmfs_fid_at(AT_FDCWD, path_of(HSMFS, file, name), fid);

		if (!err)
			return true;
		if (err != -ENOENT)
			fail(file, "cannot get the FID: %s", strerror(-err));
	}
	return false;
}

bool hsm_state(int file, struct hsmfs_file_state *state)
{
	struct lu_fid fid;
	int err = find_fid(file, &fid) ? hsmfs_state_get(root, &fid, state) : -ENOENT;

	if (err == -ENOENT)
		return false;
	if (err)
		fail(file, "cannot get the state: %s", strerror(-err));
	if (state->flags & HS_LOST || state->details & HSMFS_FILE_CONFLICT ||
	    (state->flags & HS_RELEASED &&
	     (state->flags & (HS_ARCHIVED | HS_DIRTY)) != HS_ARCHIVED))
		fail(file, "it has flags %#x and details %#x", state->flags, state->details);
	return true;
}

bool hsm_is_released(int file)
{
	struct hsmfs_file_state state;

	return hsm_state(file, &state) && state.flags & HS_RELEASED;
}

static enum counter counter_of(unsigned int action)
{
	switch (action) {
	case HUA_ARCHIVE:
		return ARCHIVES;
	case HUA_RELEASE:
		return RELEASES;
	case HUA_RESTORE:
		return RESTORES;
	case HUA_REMOVE:
		return REMOVES;
	case HUA_CANCEL:
		return CANCELS;
	default:
		return VERIFIES;
	}
}

/* Returns 0, or the errno of a refusal that the manual allows. */
int hsm_request(const struct actor *actor, int file, unsigned int action)
{
	const struct hsm_request header = { .hr_action = action, .hr_itemcount = 1 };
	const char *name = action == HSMFS_HUA_VERIFY ? "VERIFY" : hsm_user_action2name(action);
	struct hsmfs_request_item item = { .extent.length = LUSTRE_EOF };
	int error;

	if (!find_fid(file, &item.fid))
		return ENOENT;
	board->files[file].cancels_begun += action == HUA_CANCEL;
	error = -hsmfs_request(root, &header, &item, NULL) ?: (int)item.error;
	board->files[file].cancels_ended += action == HUA_CANCEL;

	if (!error && item.reason != HSMFS_REASON_NOTHING_TO_DO) {
		board->counts[counter_of(action)]++;
		record(actor, file, "%s accepted", name);
	} else if (error && error != ENOENT && error != EPERM && error != EBUSY &&
		   error != EAGAIN) {
		fail(file, "%s: %s, reason %u", name, strerror(error), item.reason);
	}
	return error;
}

/* Returns 0 if none is registered, or the daemon is not up. */
pid_t hsm_copytool_pid(void)
{
	static const char message[] = "{\"command\":\"copytools\"}";
	char text[HSMFS_CONTROL_MAX];
	ssize_t length = hsmfs_control(root, message, strlen(message), text, sizeof(text));
	json_t *reply = length > 0 ? json_loadb(text, length, 0, NULL) : NULL;
	json_t *first = json_array_get(json_object_get(reply, "items"), 0);
	pid_t pid = json_integer_value(json_object_get(first, "pid"));

	json_decref(reply);
	return pid;
}
