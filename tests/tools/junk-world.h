/* SPDX-License-Identifier: GPL-2.0 */
/* What the processes of junk-calls know, and their tally. */
#ifndef TESTS_JUNK_WORLD_H
#define TESTS_JUNK_WORLD_H

#include <stdatomic.h>

#include "junk.h"
#include "library-checks.h"

#define TARGETS_MAX 256
#define BUSY_TARGETS 6
#define RECENT 4
#define KERNEL_ERRNO_MIN 512

struct tally {
	atomic_ulong accepted, refused;
};

struct known_action {
	uint64_t cookie;
	struct lu_fid fid;
};

/* Shared without a lock: a torn value is only more junk. */
struct shared_world {
	struct lu_fid fids[TARGETS_MAX];
	char **names;
	size_t target_count;
	struct known_action actions[RECENT];
	struct hsmfs_dropped_key dropped;
	struct tally ioctls[64], commands[32];
	atomic_bool finished;
};

static struct shared_world *world;

/* The first few get most of the calls, so that those meet. */
static inline size_t some_target(void)
{
	return below(world->target_count) % (one_in(4) ? TARGETS_MAX : BUSY_TARGETS);
}

/* A near miss may have another file's inode number, but not its generation. */
static inline struct lu_fid some_fid(void)
{
	struct lu_fid fid = world->fids[some_target()];

	if (one_in(16))
		return (struct lu_fid){ .f_seq = below(200), .f_oid = below(2) };
	if (one_in(64))
		return (struct lu_fid){ ONE_OF(HSMFS_FID_SEQ_ROOT, HSMFS_FID_SEQ_LOW + below(13)),
					below(2), 0 };
	return (struct lu_fid){ mostly(fid.f_seq), mostly(fid.f_oid), mostly(0) };
}

static inline struct known_action some_action(void)
{
	struct known_action action = world->actions[below(RECENT)];

	return (struct known_action){ mostly(action.cookie), one_in(16) ? some_fid() : action.fid };
}

static inline struct hsm_extent some_extent(void)
{
	return (struct hsm_extent){ mostly(0), mostly(LUSTRE_EOF) };
}

static inline void count_result(struct tally *tally, const char *name, int result, bool forbidden)
{
	if (result <= -KERNEL_ERRNO_MIN || (forbidden && result >= 0)) {
		fprintf(stderr, "%s gave user %d the result %d\n", name, geteuid(), result);
		exit(1);
	}
	if (result < 0)
		tally->refused++;
	else
		tally->accepted++;
}

#endif
