// SPDX-License-Identifier: GPL-2.0
/* The round trip that ends a set-up. Unlike --wait, it gives up at the first failed attempt. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/report.h"
#include "setup.h"
#include "system.h"

#define SAMPLE_SIZE 16384
#define POLL_US 10000
#define POLLS_MAX 12000

struct proof {
	int root;
	char *path;
	struct lu_fid fid;
	unsigned char sample[SAMPLE_SIZE];
};

static bool fail(const struct proof *proof, const char *verb, struct failure failure)
{
	report_failure(verb, proof->path, &failure);
	return false;
}

static struct failure request(const struct proof *proof, enum hsm_user_action action)
{
	const struct hsm_request header = { .hr_action = action, .hr_itemcount = 1 };
	struct hsmfs_request_item item = { .fid = proof->fid, .extent.length = LUSTRE_EOF };
	int err = hsmfs_request(proof->root, &header, &item, NULL);

	return err ? failure_of(-err) : (struct failure){ item.error, item.reason, NULL, NULL };
}

static bool perform(const struct proof *proof, enum hsm_user_action action, const char *verb)
{
	struct failure failure = request(proof, action);
	struct hsmfs_outcome outcome;

	if (failure.error || action == HUA_RELEASE)
		return !failure.error || fail(proof, verb, failure);
	for (int polls = 0; polls < POLLS_MAX && !failure.error; polls++) {
		int err;

		if (system_is_interrupted())
			return false;
		usleep(POLL_US);
		outcome = (struct hsmfs_outcome){ .fid = proof->fid, .action = action };
		err = hsmfs_outcomes(proof->root, &outcome, 1);
		failure = err ? failure_of(-err) :
				(struct failure){ outcome.error, outcome.reason, NULL,
						  outcome.note };
		if (!failure.error && outcome.state == HPS_DONE)
			return true;
	}
	failure.error = failure.error ?: ETIMEDOUT;
	return fail(proof, verb, failure);
}

static bool write_sample(struct proof *proof, int fd)
{
	int err = 0;

	arc4random_buf(proof->sample, SAMPLE_SIZE);
	errno = ENOSPC;
	if (write(fd, proof->sample, SAMPLE_SIZE) != SAMPLE_SIZE)
		err = -errno;
	close(fd);
	err = err ?: hsmfs_fid_at(AT_FDCWD, proof->path, &proof->fid);
	return !err || fail(proof, "write", failure_of(-err));
}

static bool compare_sample(const struct proof *proof)
{
	int fd = open(proof->path, O_RDONLY | O_CLOEXEC);
	unsigned char found[SAMPLE_SIZE + 1];
	bool same;

	if (fd < 0)
		return fail(proof, "read", failure_of(errno));
	same = read(fd, found, sizeof(found)) == SAMPLE_SIZE &&
	       !memcmp(found, proof->sample, SAMPLE_SIZE);
	close(fd);
	return same ||
	       fail(proof, "read", (struct failure){ .error = EIO, .why = "it came back changed" });
}

static bool take_round(struct proof *proof)
{
	int fd = mkostemp(proof->path, O_CLOEXEC);
	bool proven;

	if (fd < 0)
		return fail(proof, "create", failure_of(errno));
	proven = write_sample(proof, fd) && perform(proof, HUA_ARCHIVE, "archive") &&
		 perform(proof, HUA_RELEASE, "release") && perform(proof, HUA_RESTORE, "restore") &&
		 compare_sample(proof) && perform(proof, HUA_REMOVE, "remove the copy of");
	if (!proven)
		request(proof, HUA_CANCEL);
	unlink(proof->path);
	return proven;
}

bool setup_prove(const char *point)
{
	struct proof proof = {
		.root = hsmfs_open_mount(point),
		.path = format_text("%s/.hsmfs-trial-XXXXXX", point),
	};
	bool proven = proof.root < 0 ? fail(&proof, "create", failure_of(-proof.root)) :
				       take_round(&proof);

	if (proof.root >= 0)
		close(proof.root);
	free(proof.path);
	return proven;
}
