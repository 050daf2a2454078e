// SPDX-License-Identifier: GPL-2.0
/*
 * power-cut-check EXT4_OPTIONS STEP
 *
 * Recovers the disks of a server that lost power after that step of "history" had returned, and
 * checks them. Prints a word for each thing seen that is allowed but worth counting.
 */
#include <ftw.h>
#include <stdarg.h>
#include <uuid/uuid.h>

#include "power-cut-server.h"

struct contents {
	char bytes[FILE_BLOCKS * BLOCK + 1];
	ssize_t size;
};

/* A file as the cut left it. */
struct found {
	bool exists;
	bool ctime_moved;
	struct attributes attributes;
	struct hsmfs_file_state state;
	struct contents contents;
	char key[UUID_STR_LEN]; /* after recovery, if it is archived */
};

static struct server server;
static const struct step *history;
static int returned; /* the last step that had */
static int begun; /* the last step that may have */
static bool ordered_data;
static struct found found[FILES_MAX];
static int faults;

#define FOR_EACH_FOUND(file)                         \
	for (int file = 0; file < FILES_MAX; file++) \
		if (found[file].exists)

__attribute__((format(printf, 2, 3))) static void fault(int file, const char *format, ...)
{
	va_list arguments;

	fprintf(stderr, "f%d (flags %#x, details %#x at the cut): ", file, found[file].state.flags,
		found[file].state.details);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	faults++;
}

static const struct file *at(int step, int file)
{
	return &history[step].files[file];
}

static bool is_offline(const struct hsmfs_file_state *state)
{
	return state->details & HSMFS_FILE_OFFLINE;
}

static bool is_clean(const struct hsmfs_file_state *state)
{
	return (state->flags & (HS_ARCHIVED | HS_DIRTY)) == HS_ARCHIVED;
}

static bool is_written_after(int step, int file)
{
	const struct file *last = at(begun, file);

	return last->filled > step || last->overwritten > step || last->emptied > step;
}

static struct hsmfs_file_state state_of(int file)
{
	struct hsmfs_file_state state;

	MUST_HSM(hsmfs_state_get(server.root, &found[file].attributes.fid, &state));
	return state;
}

static void read_file(const char *mount, int file, struct contents *contents)
{
	int fd = open(path_of(mount, file).text, O_RDONLY | O_NOATIME);

	contents->size = fd < 0 ? -1 : read(fd, contents->bytes, sizeof(contents->bytes));
	if (contents->size < 0)
		err(1, "cannot read %s", path_of(mount, file).text);
	close(fd);
}

static bool still_reads_the_same(const char *mount, int file)
{
	const struct contents *before = &found[file].contents;
	static struct contents now;

	read_file(mount, file, &now);
	return now.size == before->size && !memcmp(now.bytes, before->bytes, now.size);
}

static void check_ext4s(const char *options)
{
	pid_t checkers[DISKS];

	/* The kernel replays the journals, as it would at boot. */
	mount_disks(options);
	unmount_disks();
	for (int disk = 0; disk < DISKS; disk++)
		checkers[disk] = spawn("fsck.log", (const char *[]){ "e2fsck", "-fn",
								     device_of(disk).text, NULL });
	for (int disk = 0; disk < DISKS; disk++)
		if (!succeeds(checkers[disk]))
			errx(1, "e2fsck finds fault with %s", disk_names[disk]);
}

static void check_existence(int file)
{
	bool possible = false;

	for (int step = at(returned, file)->all_synced; step <= begun; step++)
		possible |= at(step, file)->exists == found[file].exists;
	if (!possible)
		fault(file, found[file].exists ? "should not exist" : "is gone");
}

static bool same_but_for_writes(const struct attributes *a, const struct attributes *b)
{
	return !memcmp(&a->fid, &b->fid, sizeof(a->fid)) && a->inode == b->inode &&
	       a->mode == b->mode && a->uid == b->uid && a->gid == b->gid && a->atime == b->atime;
}

/* They must be those of some step since the last sync. Writes pass through times of their own. */
static void check_attributes(int file)
{
	const struct attributes *got = &found[file].attributes;
	const int synced = at(returned, file)->all_synced;
	const bool written = is_written_after(synced, file);
	const bool growing = at(begun, file)->filled > synced;
	bool later_ctime = false;

	for (int step = synced; step <= begun; step++) {
		const struct attributes *had = &at(step, file)->attributes;

		if (!at(step, file)->exists || !same_but_for_writes(got, had) ||
		    (growing ? got->size > had->size : got->size != had->size))
			continue;
		if (written || (got->mtime == had->mtime && got->ctime == had->ctime))
			return;
		later_ctime |= got->mtime == had->mtime && got->ctime > had->ctime;
	}
	found[file].ctime_moved = later_ctime;
	if (later_ctime)
		puts("ctime-moved");
	else
		fault(file,
		      "never had mode %o, owner %u:%u, size %ld, atime %ld, mtime %ld, ctime %ld",
		      got->mode, got->uid, got->gid, got->size, got->atime, got->mtime, got->ctime);
}

static bool block_is_as_of(int step, int file, int index)
{
	const struct contents *got = &found[file].contents;
	const ssize_t rest = got->size - index * BLOCK;
	uint64_t block[BLOCK / sizeof(uint64_t)];

	if (!at(step, file)->exists || at(step, file)->attributes.size != got->size)
		return false;
	make_block(block, file, index, at(step, file)->writers[index]);
	return !memcmp(got->bytes + index * BLOCK, block, rest < BLOCK ? rest : BLOCK);
}

static bool is_as_of(int step, int file)
{
	for (int index = 0; index * BLOCK < found[file].contents.size; index++)
		if (!block_is_as_of(step, file, index))
			return false;
	return true;
}

/* With data=writeback, ext4 itself hands out a deleted file's blocks before the commit. */
static bool may_have_lost_its_blocks(int file)
{
	return !ordered_data && !at(begun, file)->exists && !is_offline(&found[file].state);
}

static void check_blocks(int file, int synced)
{
	for (int index = 0; index * BLOCK < found[file].contents.size; index++) {
		int step = synced;
		uint64_t word;

		while (step <= begun && !block_is_as_of(step, file, index))
			step++;
		if (step <= begun)
			continue;
		memcpy(&word, found[file].contents.bytes + index * BLOCK, sizeof(word));
		fault(file, "block %d is stale or false: it starts with %#lx", index, word);
		return;
	}
}

/* A clean file is one whole version. A dirty one may mix those since its last sync. */
static void check_contents(int file)
{
	const int synced = at(returned, file)->data_synced;
	int step = synced;

	if (found[file].contents.size != found[file].attributes.size)
		fault(file, "reads %zd bytes", found[file].contents.size);
	if (may_have_lost_its_blocks(file))
		return;
	if (at(begun, file)->filled <= synced)
		check_blocks(file, synced);
	if (!is_clean(&found[file].state))
		return;
	while (step <= begun && !is_as_of(step, file))
		step++;
	if (step > begun)
		fault(file, "is clean, but is no version that it has had since its last sync");
}

/* What finished requests had promised, before the daemon can do anything over. */
static void check_state(int file)
{
	const struct file *known = at(returned, file), *next = at(begun, file);
	const struct hsmfs_file_state *state = &found[file].state;
	const bool touched = is_written_after(known->archived, file) ||
			     next->attributes_set > known->archived;

	if ((state->flags & HS_LOST) || (state->details & HSMFS_FILE_CONFLICT))
		fault(file, "is lost, or in conflict");
	if (known->archived != NEVER && next->archived != NEVER) {
		if (!(state->flags & HS_ARCHIVED))
			fault(file, "is no longer archived");
		else if (!is_clean(state) && !touched && !found[file].ctime_moved)
			fault(file, "has become dirty");
	}
	if (known->released && next->released && !is_offline(state))
		fault(file, "is no longer released");
	if (known->removed && next->removed && (state->flags & (HS_EXISTS | HS_ARCHIVED)))
		fault(file, "has a copy again after its removal");
	if (known->restored && next->restored && is_offline(state))
		fault(file, "is released again after its restore");
	if (state->details & HSMFS_FILE_UNSETTLED)
		puts("unsettled");
}

static void inspect(int file)
{
	struct found *it = &found[file];

	it->exists = get_attributes(file, &it->attributes);
	check_existence(file);
	if (!it->exists)
		return;
	it->state = state_of(file);
	check_attributes(file);
	check_state(file);
	if (is_offline(&it->state))
		return;
	read_file("hsmfs", file, &it->contents);
	check_contents(file);
}

/* The state counts too, as the outcome may be that of an earlier request. */
static void check_queued_request(int file)
{
	const enum hsm_user_action action = at(returned, file)->queued;
	const struct hsmfs_file_state state = state_of(file);
	struct hsmfs_outcome outcome;

	if (!action)
		return;
	puts("request-outstanding");
	outcome = outcome_of(&server, action, &found[file].attributes.fid);
	if (outcome.state != HPS_DONE)
		fault(file, "its %s is forgotten", hsm_user_action2name(action));
	else if (outcome.error)
		fault(file, "its %s failed: %s, reason %u: %s", hsm_user_action2name(action),
		      strerror(outcome.error), outcome.reason, outcome.note);
	else if (action == HUA_ARCHIVE && !is_clean(&state))
		fault(file, "its archive left flags %#x", state.flags);
	else if (action == HUA_REMOVE && (state.flags & (HS_EXISTS | HS_ARCHIVED)))
		fault(file, "its remove left flags %#x", state.flags);
	else if (action == HUA_RESTORE && is_offline(&state))
		fault(file, "its restore left it released");
}

/* Every clean file must come back from the archive as it was on the disk. */
static void release_and_restore(void)
{
	struct lu_fid fids[FILES_MAX];
	size_t count = 0;

	FOR_EACH_FOUND(file) {
		struct hsmfs_file_state state = state_of(file);

		if (state.flags & HS_ARCHIVED)
			uuid_unparse_lower(state.key.bytes, found[file].key);
		if (is_clean(&state) && !may_have_lost_its_blocks(file))
			fids[count++] = found[file].attributes.fid;
	}
	request(&server, HUA_RELEASE, fids, count);
	request(&server, HUA_RESTORE, fids, count);
}

static void check_recovered(int file)
{
	struct attributes now;

	if (is_offline(&found[file].state)) {
		puts("released");
		read_file("hsmfs", file, &found[file].contents);
		check_contents(file);
	} else if (!still_reads_the_same("hsmfs", file)) {
		fault(file, "its copy differs from what was on the disk");
	}
	if (!get_attributes(file, &now) || memcmp(&now, &found[file].attributes, sizeof(now)))
		fault(file, "recovery, release or restore has changed its attributes");
}

static int parts_found[FILES_MAX];

static int check_object(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	const char *name = path + walk->base;
	const size_t length = UUID_STR_LEN - 1;

	if (type == FTW_D || (walk->level == 1 && !strcmp(name, "hsmfs-archive")))
		return 0;
	FOR_EACH_FOUND(file) {
		if (strncmp(name, found[file].key, length) ||
		    (name[length] && strcmp(name + length, ".meta")))
			continue;
		parts_found[file]++;
		return 0;
	}
	warnx("%s, of %ld bytes, is left in the archive", path, status->st_size);
	faults++;
	return 0;
}

static void check_archive(void)
{
	WAIT_UNTIL(all_is_collected(&server));
	MUST(nftw("archive", check_object, 8, FTW_PHYS));
	FOR_EACH_FOUND(file) {
		if (*found[file].key && parts_found[file] != 2)
			fault(file, "its object %s is not whole", found[file].key);
	}
	if (!succeeds(spawn("fsck.log", (const char *[]){ "hsmfs", "fsck", "hsmfs", NULL })))
		errx(1, "hsmfs fsck finds fault");
}

int main(int argc, char **argv)
{
	size_t size;

	if (argc != 3)
		errx(2, "usage: power-cut-check EXT4_OPTIONS STEP");
	ordered_data = !strstr(argv[1], "data=writeback");
	history = map_whole("history", &size);
	returned = atoi(argv[2]);
	begun = returned + ((returned + 1) * sizeof(*history) < size);
	fprintf(stderr, "cut after step %d (%s), before the end of the next (%s)\n", returned,
		history[returned].name, history[begun].name);

	check_ext4s(argv[1]);
	mount_disks(argv[1]);
	mount_hsmfs(&server);
	for (int file = 0; file < FILES_MAX; file++)
		inspect(file);

	start_daemon(&server);
	WAIT_UNTIL(!open_requests(&server));
	FOR_EACH_FOUND(file)
		check_queued_request(file);
	release_and_restore();
	FOR_EACH_FOUND(file)
		check_recovered(file);
	check_archive();
	stop_hsmfs(&server);

	FOR_EACH_FOUND(file) {
		if (!still_reads_the_same("lower", file))
			fault(file, "differs on the bare ext4");
	}
	unmount_disks();
	return faults ? 1 : 0;
}
