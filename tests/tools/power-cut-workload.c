// SPDX-License-Identifier: GPL-2.0
/*
 * power-cut-workload DM_NAME EXT4_OPTIONS SEED ROUNDS
 *
 * Takes four new files through their lives in each round. After each step it adds to "history",
 * and sets a mark in the log of the dm-log-writes device.
 */
#include <linux/dm-ioctl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/ioctl.h>

#include "power-cut-server.h"

#define ROUND_FILES 4

/* Sets of this round's files. */
enum {
	A = 1,
	B = 2,
	C = 4,
	D = 8
};

#define FOR_EACH(file, set)                                        \
	for (int file = first; file < first + ROUND_FILES; file++) \
		if ((set)&1 << (file - first))

enum route {
	BUFFERED,
	DIRECT,
	MAPPED,
	ROUTES
};
enum sync {
	NO_SYNC,
	DATA_SYNC,
	FULL_SYNC
};

static struct server server;
static struct step now;
static int step, first;
static const char *logged_device;
static int dm_control;
static FILE *history;
static atomic_bool committing, finished;

static int random_below(int limit)
{
	return drand48() * limit;
}

/* Commits the journals without writing any file's data, so that cuts fall inside operations. */
static void *commit_often(void *unused)
{
	int lower = MUST(open("lower/lost+found", O_RDONLY | O_CLOEXEC));
	int archive = MUST(open("archive/lost+found", O_RDONLY | O_CLOEXEC));

	for (int turn = 1; !finished; turn++) {
		int directory = turn % 4 ? lower : archive;

		if (committing) {
			MUST(futimens(directory, NULL));
			MUST(fsync(directory));
		}
		usleep(committing ? 1000 : POLL_US);
	}
	close(lower);
	close(archive);
	return unused;
}

static void set_mark(void)
{
	struct {
		struct dm_ioctl header;
		uint64_t sector;
		char text[32];
	} message = { .header = { .version = { DM_VERSION_MAJOR },
				  .data_size = sizeof(message),
				  .data_start = sizeof(message.header) } };

	snprintf(message.header.name, sizeof(message.header.name), "%s", logged_device);
	snprintf(message.text, sizeof(message.text), "mark " STEP_MARK "%d", step);
	MUST(ioctl(dm_control, DM_TARGET_MSG, &message));
}

/* Most steps get no extra commits, which would stand in for any that hsmfs forgot. */
static void end_step(const char *name)
{
	set_mark();
	snprintf(now.name, sizeof(now.name), "%s", name);
	if (fwrite(&now, sizeof(now), 1, history) != 1)
		err(1, "history");
	step++;
	committing = !random_below(3);
}

static void note_attributes(int file)
{
	now.files[file].exists = get_attributes(file, &now.files[file].attributes);
}

static int open_file(int file, int flags)
{
	return MUST(open(path_of("hsmfs", file).text, flags | O_NOATIME, 0644));
}

static void close_file(int file, int fd, enum sync sync)
{
	if (sync != NO_SYNC) {
		MUST(sync == FULL_SYNC ? fsync(fd) : fdatasync(fd));
		now.files[file].data_synced = step;
	}
	if (sync == FULL_SYNC)
		now.files[file].all_synced = step;
	MUST(close(fd));
	note_attributes(file);
}

static void write_block(int file, int fd, int index, size_t length)
{
	static _Alignas(BLOCK) char block[BLOCK];

	make_block(block, file, index, step);
	if (pwrite(fd, block, length, index * BLOCK) != (ssize_t)length)
		err(1, "cannot write f%d", file);
	now.files[file].writers[index] = step;
}

/* Of a new or empty file. It gets a hole, and a partial last block. */
static void fill(int set, enum sync sync)
{
	FOR_EACH(file, set) {
		int last = 4 + random_below(FILE_BLOCKS - 4), hole = 1 + random_below(last - 1);
		int fd = open_file(file, O_WRONLY | O_CREAT);

		for (int index = 0; index < last; index++)
			if (index != hole)
				write_block(file, fd, index, BLOCK);
		write_block(file, fd, last, 1 + random_below(BLOCK));
		now.files[file].filled = step;
		close_file(file, fd, sync);
	}
	end_step("write");
}

static void overwrite_blocks(int file, int fd, char *map)
{
	struct file *known = &now.files[file];

	for (int index = 0; index < known->attributes.size / BLOCK; index++) {
		if (!known->writers[index] || (index && random_below(2)))
			continue;
		if (map)
			make_block(map + index * BLOCK, file, index, step);
		else
			write_block(file, fd, index, BLOCK);
		known->writers[index] = step;
	}
}

static void overwrite(int set, enum route route, enum sync sync)
{
	static const char *const names[] = { "overwrite", "overwrite directly", "overwrite a map" };

	FOR_EACH(file, set) {
		int fd = open_file(file, O_RDWR | (route == DIRECT ? O_DIRECT : 0));
		size_t size = now.files[file].attributes.size;
		char *map = NULL;

		if (route == MAPPED)
			map = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
		if (map == MAP_FAILED)
			err(1, "mmap");
		overwrite_blocks(file, fd, map);
		if (map)
			MUST(munmap(map, size));
		now.files[file].overwritten = step;
		now.files[file].released = false;
		close_file(file, fd, sync);
	}
	end_step(names[route]);
}

static void empty(int set)
{
	FOR_EACH(file, set) {
		MUST(truncate(path_of("hsmfs", file).text, 0));
		memset(now.files[file].writers, 0, sizeof(now.files[file].writers));
		now.files[file].emptied = step;
		now.files[file].released = false;
		note_attributes(file);
	}
	end_step("truncate");
}

static void set_attributes(int set)
{
	const struct timespec times[] = { { 1000000000 + step, 1 }, { 1100000000 + step, 2 } };

	FOR_EACH(file, set) {
		struct path path = path_of("hsmfs", file);
		int which = random_below(3);

		if (which == 0)
			MUST(chmod(path.text, 0600 | step % 0100));
		else if (which == 1)
			MUST(chown(path.text, 1000 + step, 2000 + step));
		else
			MUST(utimensat(AT_FDCWD, path.text, times, 0));
		now.files[file].attributes_set = step;
		note_attributes(file);
	}
	end_step("set attributes");
}

static void read_back(int set)
{
	FOR_EACH(file, set) {
		int fd = open_file(file, O_RDONLY);
		char byte;

		MUST(read(fd, &byte, 1));
		close(fd);
		now.files[file].released = false;
	}
	end_step("read");
}

static void ask(int set, enum hsm_user_action action)
{
	struct lu_fid fids[ROUND_FILES];
	size_t count = 0;

	FOR_EACH(file, set) {
		struct file *known = &now.files[file];

		fids[count++] = known->attributes.fid;
		known->queued = action == HUA_RELEASE ? 0 : action;
		known->released = action == HUA_RELEASE;
		known->restored = known->removed = false;
		if (action == HUA_REMOVE)
			known->archived = NEVER;
	}
	request(&server, action, fids, count);
	end_step(hsm_user_action2name(action));
}

static void await(int set)
{
	FOR_EACH(file, set) {
		struct file *known = &now.files[file];

		await_success(&server, known->queued, &known->attributes.fid);
		if (known->queued == HUA_ARCHIVE)
			known->archived = known->data_synced = known->all_synced = step;
		known->restored = known->queued == HUA_RESTORE;
		known->removed = known->queued == HUA_REMOVE;
		known->queued = 0;
	}
	end_step("wait");
}

static void ask_and_await(int set, enum hsm_user_action action)
{
	ask(set, action);
	await(set);
}

static void unlink_files(int set)
{
	FOR_EACH(file, set) {
		MUST(unlink(path_of("hsmfs", file).text));
		now.files[file].exists = false;
	}
	end_step("unlink");
}

static void await_collection(void)
{
	WAIT_UNTIL(all_is_collected(&server));
	end_step("collect");
}

/* D outlives the round, released, as a bystander of the next. */
static void play_round(void)
{
	int route = random_below(ROUTES);

	fill(A | B, FULL_SYNC);
	fill(C | D, NO_SYNC);
	ask_and_await(A | B | C | D, HUA_ARCHIVE);

	overwrite(A, route, DATA_SYNC);
	overwrite(B, (route + 1) % ROUTES, DATA_SYNC);
	overwrite(C, (route + 2) % ROUTES, random_below(3));
	set_attributes(D);
	ask(A | B | C, HUA_ARCHIVE);
	ask(D, HUA_RELEASE);
	await(A | B | C);

	ask(A | B | C, HUA_RELEASE);
	set_attributes(B | C);
	read_back(A);
	overwrite(A, random_below(ROUTES), random_below(3));
	ask_and_await(B, HUA_RESTORE);
	empty(C);
	ask(B, HUA_REMOVE);
	fill(C, random_below(3));
	await(B);

	overwrite(D, random_below(ROUTES), DATA_SYNC);
	ask_and_await(D, HUA_ARCHIVE);
	ask_and_await(A | C, HUA_ARCHIVE);
	ask(A | D, HUA_RELEASE);
	unlink_files(A | B | C);
	await_collection();
}

int main(int argc, char **argv)
{
	pthread_t committer;

	if (argc != 5 || atoi(argv[4]) > FILES_MAX / ROUND_FILES)
		errx(2, "usage: power-cut-workload DM_NAME EXT4_OPTIONS SEED ROUNDS (at most %d)",
		     FILES_MAX / ROUND_FILES);
	logged_device = argv[1];
	srand48(atol(argv[3]));
	dm_control = MUST(open("/dev/mapper/control", O_RDWR | O_CLOEXEC));
	history = fopen("history", "we");
	if (!history)
		err(1, "history");
	for (struct file *file = now.files; file < now.files + FILES_MAX; file++) {
		file->filled = file->overwritten = file->emptied = file->attributes_set = NEVER;
		file->archived = NEVER;
	}

	mount_disks(argv[2]);
	end_step("start");
	mount_hsmfs(&server);
	start_daemon(&server);
	MUST_HSM(-pthread_create(&committer, NULL, commit_often, NULL));
	for (int round = 0; round < atoi(argv[4]); round++, first += ROUND_FILES) {
		play_round();
		if (round) {
			first -= ROUND_FILES;
			unlink_files(D);
			first += ROUND_FILES;
		}
	}
	finished = true;
	pthread_join(committer, NULL);
	stop_hsmfs(&server);
	unmount_disks();
	end_step("stop");
	return fclose(history) ? 1 : 0;
}
