// SPDX-License-Identifier: GPL-2.0
#include <errno.h>

#include "posix/posix.h"
#include "posix/root.h"

#define DEFAULT_STATE_DIR "/var/lib/hsmfs/archives"

struct posix_settings posix_settings = { .state_dir = DEFAULT_STATE_DIR };

static const struct backend_option options[] = {
	{ "path", "DIR", "the archive's root (required)", &posix_settings.path },
	{ "state-dir", "DIR", "where to note the archives in use (" DEFAULT_STATE_DIR ")",
	  &posix_settings.state_dir },
	{ 0 },
};

static int posix_start(const struct backend_setup *setup, struct failure *failure)
{
	if (!posix_settings.path || !*posix_settings.path)
		return fail(failure, FAILURE_FINAL, EINVAL, "--path must name the archive's root");
	if (!*posix_settings.state_dir)
		return fail(failure, FAILURE_FINAL, EINVAL, "--state-dir must name a directory");
	return root_setup(posix_settings.path, posix_settings.state_dir, setup, failure);
}

const struct backend posix_backend = {
	.program = "hsmfs-ct-posix",
	.options = options,
	.start = posix_start,
	.stop = root_teardown,
	.create = posix_create,
	.write = posix_write,
	.seal = posix_seal,
	.commit = posix_commit,
	.discard = posix_discard,
	.open = posix_open,
	.read = posix_read,
	.next_data = posix_next_data,
	.confirm_loss = posix_confirm_loss,
	.remove = posix_remove,
	.close = posix_close,
	.list = posix_list,
};
