// SPDX-License-Identifier: GPL-2.0
/* Repairs files by ordinary requests, so that the kernel and the copytool have the last word. */
#include <errno.h>
#include <stdlib.h>

#include "fsck.h"

static void not_repaired(const struct file *file, const char *what, const struct failure *failure)
{
	char *why = failure_text(failure);

	fsck_say(file->path, "not_repaired", "not repaired: ", "%s: %s", what, why);
	free(why);
}

static bool is_gone(const struct file *file)
{
	struct hsmfs_file_state state;

	return hsmfs_state_get(file->mount, &file->fid, &state) == -ENOENT;
}

/* Counts the repair, or says why it failed. */
static void settle_account(struct fsck *fsck, const struct file *file,
			   const struct failure *failure, const char *done, const char *failed)
{
	if (!failure->error)
		fsck_repaired(fsck, file->path, "%s", done);
	else if (is_gone(file))
		fsck_repaired(fsck, file->path, "it has been deleted meanwhile");
	else
		not_repaired(file, failed, failure);
}

static struct failure change_flags(const struct file *file, __u64 set, __u64 clear)
{
	const struct hsm_state_set change = {
		.hss_valid = HSS_SETMASK | HSS_CLEARMASK,
		.hss_setmask = set,
		.hss_clearmask = clear,
	};

	return failure_of(-hsmfs_state_set(file->mount, &file->fid, &change));
}

static void archive_ended(const struct file *file, const struct failure *failure, void *fsck)
{
	settle_account(fsck, file, failure, "archived again", "cannot archive it");
}

static void loss_ended(const struct file *file, const struct failure *failure, void *fsck)
{
	struct hsmfs_file_state state;

	if (!failure->error)
		fsck_repaired(fsck, file->path, "a second look finds nothing wrong");
	else if (!hsmfs_state_get(file->mount, &file->fid, &state) && (state.flags & HS_LOST))
		fsck_say(file->path, "marked_lost", "", "marked lost");
	else
		settle_account(fsck, file, failure, "",
			       "not marked lost, as the loss is not certain");
}

static void recovery_ended(const struct file *file, const struct failure *failure, void *fsck)
{
	struct failure result = *failure;

	if (failure->reason == HSMFS_REASON_NOTHING_TO_DO)
		result = (struct failure){ .error = EBUSY, .why = "it has changed meanwhile" };
	if (!result.error)
		result = change_flags(file, 0, HS_LOST);
	settle_account(fsck, file, &result, "its copy is verified, and it is no longer marked lost",
		       "it stays marked lost");
}

static void release_ended(const struct file *file, const struct failure *failure, void *fsck)
{
	settle_account(fsck, file, failure, "released again", "cannot release it");
}

static void prepare(struct fsck *fsck, struct order *order, __u32 action,
		    void (*ended)(const struct file *, const struct failure *, void *))
{
	order->header.hr_action = action;
	order->wait = action != HUA_RELEASE;
	order->ended = ended;
	order->context = fsck;
}

void fsck_begin_repairs(struct fsck *fsck)
{
	prepare(fsck, &fsck->rearchive, HUA_ARCHIVE, archive_ended);
	prepare(fsck, &fsck->confirm_loss, HSMFS_HUA_VERIFY, loss_ended);
	prepare(fsck, &fsck->confirm_recovery, HSMFS_HUA_VERIFY, recovery_ended);
}

/* A request that nothing would serve must not be waited for. */
static bool may_request(struct fsck *fsck, const struct file *file, long long archive,
			enum service needed, const char *what)
{
	struct failure obstacle = { 0 };

	if (!fsck->repair && !fsck->dry_run)
		return false;
	if (!fsck->has_daemon)
		obstacle.reason = HSMFS_REASON_NO_DAEMON;
	else if (fsck->paused)
		obstacle.why = "the daemon is paused; see 'hsmfs settings'";
	else if (fsck_service(fsck, archive ? archive : fsck->default_archive) < needed)
		obstacle.reason = HSMFS_REASON_NO_COPYTOOL;
	else
		return fsck_may_repair(fsck, file->path, what);
	not_repaired(file, "that takes a copytool", &obstacle);
	return false;
}

void fsck_archive_again(struct fsck *fsck, const struct file *file, long long archive)
{
	if (!may_request(fsck, file, archive, SERVICE_BY_FID, "archive it again"))
		return;
	if (fsck->rearchive.header.hr_archive_id != archive)
		order_send(&fsck->rearchive);
	fsck->rearchive.header.hr_archive_id = archive;
	order_add(&fsck->rearchive, file);
}

/* Once dirty, the file cannot be released on its bad copy, whatever becomes of the request. */
void fsck_replace_copy(struct fsck *fsck, const struct file *file, long long archive)
{
	struct failure failure = { 0 };

	if (fsck->repair)
		failure = change_flags(file, HS_DIRTY, 0);
	if (failure.error == EINVAL)
		failure.why = "it has been released meanwhile";
	if (failure.error)
		settle_account(fsck, file, &failure, "", "cannot mark it dirty");
	else
		fsck_archive_again(fsck, file, archive);
}

void fsck_mark_lost(struct fsck *fsck, const struct file *file, long long archive)
{
	if (may_request(fsck, file, archive, SERVICE_KEYED,
			"verify its copy, and mark it lost if that is bad"))
		order_add(&fsck->confirm_loss, file);
}

void fsck_recover(struct fsck *fsck, const struct file *file, long long archive)
{
	if (may_request(fsck, file, archive, SERVICE_KEYED,
			"verify its copy, and clear the flag if that is sound"))
		order_add(&fsck->confirm_recovery, file);
}

/* At once, before the file can be restored. */
void fsck_settle(struct fsck *fsck, const struct file *file)
{
	struct order order = { 0 };

	if (!fsck_may_repair(fsck, file->path, "release it again"))
		return;
	prepare(fsck, &order, HUA_RELEASE, release_ended);
	order_add(&order, file);
	order_finish(&order);
}

void fsck_clear_released(struct fsck *fsck, const struct file *file)
{
	struct failure failure;

	if (!fsck_may_repair(fsck, file->path, "clear the flag"))
		return;
	failure = change_flags(file, 0, HS_RELEASED);
	settle_account(fsck, file, &failure, "the flag is cleared", "cannot clear the flag");
}

void fsck_finish_repairs(struct fsck *fsck)
{
	order_send(&fsck->confirm_loss);
	order_send(&fsck->confirm_recovery);
	order_finish(&fsck->rearchive);
	order_finish(&fsck->confirm_loss);
	order_finish(&fsck->confirm_recovery);
}
