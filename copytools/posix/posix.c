// SPDX-License-Identifier: GPL-2.0
#include "posix/posix.h"
#include "posix/root.h"

#define DEFAULT_STATE_DIR "/var/lib/hsmfs/archives"

struct posix_settings posix_settings = { .state_dir = DEFAULT_STATE_DIR };

static const struct backend_option options[] = {
	{ "path", "DIR", "the archive's root", &posix_settings.path, true },
	{ "mount-point", "DIR", "start no new archive unless DIR is mounted",
	  &posix_settings.mount_point, false },
	{ "state-dir", "DIR", "where to note the archives in use (" DEFAULT_STATE_DIR ")",
	  &posix_settings.state_dir, false },
	{ 0 },
};

static int posix_start(const struct backend_setup *setup, struct failure *failure)
{
	return root_setup(posix_settings.path, posix_settings.state_dir, setup, failure);
}

const struct backend posix_backend = {
	.program = "hsmfs-ct-posix",
	.examples = "  hsmfs-ct-posix --path=/mnt/nas/archive --archive-id=2 /data\n"
		    "  hsmfs-ct-posix --path=/mnt/nas/archive --list /data\n",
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
