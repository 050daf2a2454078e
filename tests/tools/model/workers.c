// SPDX-License-Identifier: GPL-2.0
/* Threads that plan random steps, take each on both sides, and compare. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "operations.h"

enum {
	MAX_CHANGE = 3 * CHUNK,
	POLL_US = 5000,
	MAX_POLLS = 40
};

struct worker {
	struct actor *actor;
	struct hold hold;
	char *noise; /* MAX_SIZE random bytes, from which all input is cut */
	char *outputs[SIDES];
};

static bool shifts_data(const struct route *route)
{
	return route->fallocate_mode & (FALLOC_FL_COLLAPSE_RANGE | FALLOC_FL_INSERT_RANGE);
}

static unsigned int traits_of(const struct step *step)
{
	const struct route *route = step->route;
	unsigned int traits = step->operation->traits;

	if (!route)
		return traits;
	if (!route_writes(route))
		return traits | READS;
	return traits | WRITES |
	       (route->open_flags & O_APPEND || shifts_data(route) ? RESHAPES : 0);
}

/* Half of the steps read, since only that shows what a change has left. */
static const struct route *pick_route(struct actor *actor, bool may_write)
{
	const bool writes = may_write && one_in(actor, 2);
	const struct route *route;

	do {
		route = &routes[below(actor, route_count)];
	} while (route_writes(route) != writes);
	return route;
}

static void plan_operation(struct worker *worker, struct step *step)
{
	struct actor *actor = worker->actor;
	struct hold *hold = &worker->hold;
	bool may_write = true;

	step->file = &files[below(actor, FILES)];
	step->operation = pick_operation(actor);
	if (!hold->file && one_in(actor, 20)) {
		*hold = (struct hold){ .file = step->file, .mapped = one_in(actor, 2) };
		hold->open_flags = O_NOATIME | (one_in(actor, 2) ? O_RDWR : O_RDONLY);
		hold->open_flags |= one_in(actor, 2) ? O_NONBLOCK : 0;
		step->operation = &take_hold;
		step->hold = hold;
		step->open_flags = hold->open_flags;
		return;
	}
	if (hold->file && one_in(actor, 3)) {
		may_write = hold->open_flags & O_RDWR;
		step->operation = hold->mapped ? &through_mapping[below(actor, 1 + may_write)] :
						 &by_route;
		step->file = hold->file;
		step->hold = hold;
	}
	if (step->operation == &by_route)
		step->route = pick_route(actor, may_write);
	step->open_flags = step->route ? step->route->open_flags : step->operation->open_flags;
	step->open_flags |= O_NOATIME | (one_in(actor, 3) ? 0 : O_NONBLOCK);
}

static void plan_range(struct worker *worker, struct step *step)
{
	struct actor *actor = worker->actor;

	step->offset = below(actor, MAX_SIZE >> (1 + below(actor, 3)));
	step->length = 1 + below(actor, one_in(actor, 4) ? PAGE : MAX_CHANGE);
	if (traits_of(step) & READS && one_in(actor, 2)) {
		step->offset = 0;
		step->length = MAX_SIZE;
	}
	if (step->open_flags & O_DIRECT || (step->route && shifts_data(step->route))) {
		step->offset -= step->offset % PAGE;
		step->length = roundup(step->length, PAGE);
	}
	step->choice = below(actor, 1 << 30);
	step->input = worker->noise + below(actor, (MAX_SIZE - MAX_CHANGE) / 512) * 512;
	memcpy(step->outputs, worker->outputs, sizeof(step->outputs));
}

/* A held file may have lost its last name. */
static off_t size_of(const struct step *step)
{
	const struct file *file = step->file;
	struct stat st;

	if (step->hold && step->operation != &take_hold)
		must(fstat(step->hold->fds[TWIN], &st), file->number, "fstat");
	else
		must(stat(path_of(TWIN, file->number, first_name(file, true)), &st), file->number,
		     "stat");
	return st.st_size;
}

/* Returns true if the step has the file to itself. */
static bool lock_step(const struct step *step)
{
	const unsigned int traits = traits_of(step);
	struct file *file = step->file;

	if (!(traits & RESHAPES)) {
		pthread_rwlock_rdlock(&file->shape);
		if (!(traits & WRITES) || step->offset + step->length <= size_of(step)) {
			lock_range(file, step->offset, step->length, traits & WRITES);
			return false;
		}
		pthread_rwlock_unlock(&file->shape);
	}
	pthread_rwlock_wrlock(&file->shape);
	return true;
}

/* Files change too often for chance alone to find many of them archived or released. */
static void try_to_archive(struct actor *actor, int file)
{
	struct hsmfs_file_state state;

	if (hsm_request(actor, file, HUA_ARCHIVE))
		return;
	for (int polls = 0; polls < MAX_POLLS; polls++) {
		if (!hsm_state(file, &state) || state.details & HSMFS_FILE_CURRENT)
			return;
		usleep(POLL_US);
	}
}

static void compare_outputs(const struct step *step, long length)
{
	const unsigned char *got = (void *)step->outputs[HSMFS],
			    *want = (void *)step->outputs[TWIN];
	long i = 0;

	if (length <= 0 || !memcmp(got, want, length))
		return;
	while (got[i] == want[i])
		i++;
	fail(step->file->number, "byte %ld is %#x, but %#x in the twin", step->offset + i, got[i],
	     want[i]);
}

/* A recall may fail if it is cancelled, or if kills use up its attempts. The next must do. */
static long run_on_hsmfs(struct actor *actor, const struct step *step)
{
	const int file = step->file->number;
	const struct file_record *entry = &board->files[file];

	for (;;) {
		const unsigned int cancels = entry->cancels_ended;
		long result = run_step(step, HSMFS);

		if (result != -ENODATA || !(traits_of(step) & MAY_RECALL))
			return result;
		if (entry->cancels_begun == cancels && !settings.kills_fail_readers)
			fail(file, "thread %d got ENODATA, though nothing was cancelled",
			     actor->id);
		record(actor, file, "ENODATA");
		board->counts[RETRIES]++;
	}
}

static void run_on_both(struct actor *actor, const struct step *step)
{
	const int file = step->file->number;
	const bool was_released = hsm_is_released(file);
	long result, expected;

	record(actor, file, "%s %ld+%ld, choice %u%s%s%s",
	       step->route ? step->route->name : step->operation->name, step->offset, step->length,
	       step->choice, step->open_flags & O_NONBLOCK ? ", nonblocking" : "",
	       step->hold ? ", held" : "", was_released ? ", released" : "");
	result = run_on_hsmfs(actor, step);
	if (was_released && step->route && !hsm_is_released(file))
		board->counts[RECALLS]++;
	expected = run_step(step, TWIN);
	if (result != expected)
		fail(file, "thread %d got %ld, but %ld from the twin", actor->id, result, expected);
	if (traits_of(step) & READS)
		compare_outputs(step, result);
}

static void take_step(struct actor *actor, const struct step *step)
{
	const unsigned int traits = traits_of(step);
	/* Mapping a descriptor that is open for writing moves the ctime, even for a read. */
	const bool changes = traits & (WRITES | RESHAPES) ||
			     (step->hold && step->hold->open_flags & O_RDWR);
	const bool exclusive = lock_step(step);
	struct file *file = step->file;

	if (one_in(actor, 4))
		try_to_archive(actor, file->number);
	if (one_in(actor, 2))
		hsm_request(actor, file->number, HUA_RELEASE);
	if (changes)
		begin_change(file);
	if (!(traits & RESHAPES && step->route) || size_of(step) + step->length <= MAX_SIZE)
		run_on_both(actor, step);
	if (changes)
		end_change(file, traits & KEEPS_MTIME);
	check_attributes(file);
	if (!exclusive)
		unlock_range(file, step->offset, step->length);
	pthread_rwlock_unlock(&file->shape);
}

static char *new_buffer(void)
{
	char *buffer = aligned_alloc(PAGE, MAX_SIZE);

	if (!buffer)
		fail(NO_FILE, "out of memory");
	return buffer;
}

static void work(struct actor *actor)
{
	struct worker worker = { .actor = actor,
				 .noise = new_buffer(),
				 .outputs = { new_buffer(), new_buffer() } };

	for (size_t i = 0; i < MAX_SIZE / sizeof(uint32_t); i++)
		((uint32_t *)worker.noise)[i] = jrand48(actor->random);
	for (uint64_t i = actor->id; i < settings.operations; i += WORKERS) {
		struct step step = {};

		if (one_in(actor, 10))
			drop_hold(&worker.hold);
		plan_operation(&worker, &step);
		plan_range(&worker, &step);
		take_step(actor, &step);
		board->counts[OPERATIONS]++;
		show_progress(actor);
	}
	drop_hold(&worker.hold);
	free(worker.noise);
	free(worker.outputs[HSMFS]);
	free(worker.outputs[TWIN]);
}

void run_workers(void)
{
	run_actors(0, WORKERS, work);
	for (struct file *file = files; file < files + FILES; file++)
		check_attributes(file);
	board->workers_done = true;
}
