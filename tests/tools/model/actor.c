// SPDX-License-Identifier: GPL-2.0
/* Threads, each with its own sequence of random numbers. */
#include <pthread.h>
#include <stdlib.h>
#include <time.h>
#include <xxhash.h>

#include "model.h"

struct thread {
	pthread_t handle;
	struct actor actor;
	void (*act)(struct actor *actor);
};

long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void show_progress(const struct actor *actor)
{
	board->last_seen[actor->id] = now_ms();
}

unsigned int below(struct actor *actor, unsigned int limit)
{
	return erand48(actor->random) * limit;
}

bool one_in(struct actor *actor, unsigned int odds)
{
	return !below(actor, odds);
}

static void *live(void *argument)
{
	struct thread *thread = argument;
	struct actor *actor = &thread->actor;
	uint64_t seed = XXH64(&actor->id, sizeof(actor->id), settings.seed);

	memcpy(actor->random, &seed, sizeof(actor->random));
	show_progress(actor);
	thread->act(actor);
	board->last_seen[actor->id] = 0;
	return NULL;
}

void run_actors(int first, int number, void (*act)(struct actor *actor))
{
	struct thread threads[ACTORS];

	for (int i = 0; i < number; i++) {
		threads[i] = (struct thread){ .actor.id = first + i, .act = act };
		if (pthread_create(&threads[i].handle, NULL, live, &threads[i]))
			fail(NO_FILE, "cannot start a thread");
	}
	for (int i = 0; i < number; i++)
		pthread_join(threads[i].handle, NULL);
}
