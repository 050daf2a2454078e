/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the parts of fsck share. The files are walked first and the archives
 * listed second, into the scratch tables that fsck.c defines. The tables only
 * raise suspicions: the filesystem is in use, so each is checked again.
 */
#ifndef CLI_FSCK_H
#define CLI_FSCK_H

#include <stdint.h>

#include "cli/daemon.h"
#include "cli/hsm/order.h"
#include "cli/listing.h"
#include "cli/progress.h"
#include "cli/scratch.h"

#define FSCK_POLL_US 100000

/* What an archive's best copytool can do. Only one that takes keys can verify. */
enum service {
	SERVICE_NONE,
	SERVICE_BY_FID,
	SERVICE_KEYED,
};

struct archive {
	long long id;
	json_t *item; /* of the daemon's listing */
	int root; /* the directory that holds its foreign objects, or -1 */
	char *trouble; /* why the objects in the table may not be all, or NULL */
};

struct fsck {
	const char *path;
	int top; /* the directory at that path */
	int mount;
	struct hsmfs_info info;
	bool repair;
	bool dry_run; /* says what a repair would do; never with @repair */
	bool has_daemon;
	bool paused;
	bool retains; /* the copies of deleted files */
	uint64_t remove_grace_ms;
	long long default_archive;
	struct archive *archives;
	size_t archive_count;

	/* Why a key that no file in the table uses may be in use all the same, or NULL. */
	const char *blind_spot;
	bool walk_was_disturbed;

	struct order rearchive, confirm_loss, confirm_recovery;
	size_t files, copies, problems, repaired, planned, unchecked;
};

/* fsck.c. Each prints a line about @subject, and counts towards the exit status. */
#define FSCK_FORMAT __attribute__((format(printf, 3, 4)))
FSCK_FORMAT void fsck_problem(struct fsck *fsck, const char *subject, const char *format, ...);
FSCK_FORMAT void fsck_unchecked(struct fsck *fsck, const char *subject, const char *format, ...);
FSCK_FORMAT void fsck_repaired(struct fsck *fsck, const char *subject, const char *format, ...);
/* These two change no status. @type is for JSON; @label starts the text for people. */
__attribute__((format(printf, 4, 5))) void fsck_say(const char *subject, const char *type,
						    const char *label, const char *format, ...);
/* In a dry run, says that a repair would do @what. Returns whether it is to be done. */
bool fsck_may_repair(struct fsck *fsck, const char *subject, const char *what);
/* Counts a failed control message as unchecked. Returns whether @err is 0. */
bool fsck_daemon_answered(struct fsck *fsck, int err);

/* fsck_walk.c: adds to the table of files. */
void fsck_walk(struct fsck *fsck);

/* fsck_archives.c */
void fsck_load_archives(struct fsck *fsck);
void fsck_free_archives(struct fsck *fsck);
struct archive *fsck_archive(const struct fsck *fsck, long long id);
/* Replaces the archive's rows in the table of objects. */
void fsck_list_archive(struct fsck *fsck, struct archive *archive);
/* Allows for a copytool that is just starting. */
enum service fsck_service(struct fsck *fsck, long long id);

/* fsck_files.c, fsck_unused.c, fsck_queue.c */
void fsck_check_files(struct fsck *fsck);
void fsck_check_unused(struct fsck *fsck);
void fsck_check_queue(struct fsck *fsck);

/* fsck_repair.c. These do nothing without --repair, and some only by fsck_finish_repairs(). */
void fsck_begin_repairs(struct fsck *fsck);
void fsck_archive_again(struct fsck *fsck, const struct file *file, long long archive);
void fsck_replace_copy(struct fsck *fsck, const struct file *file, long long archive);
void fsck_mark_lost(struct fsck *fsck, const struct file *file, long long archive);
void fsck_recover(struct fsck *fsck, const struct file *file, long long archive);
void fsck_settle(struct fsck *fsck, const struct file *file);
void fsck_clear_released(struct fsck *fsck, const struct file *file);
void fsck_finish_repairs(struct fsck *fsck);

static inline bool needs_copy(const struct hsmfs_file_state *state)
{
	return state->details & (HSMFS_FILE_CURRENT | HSMFS_FILE_OFFLINE);
}

#endif
