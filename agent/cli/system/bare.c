// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "bare.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "stack.h"
#include "system.h"

#define PRIVATE_XATTR "trusted.hsmfs_format"
#define STATE_VERSION 1
#define LUSTRE_STATE_SIZE 24
#define FLAG_OFFLINE 0x1000
/* Lustre's, "current" and "by FID". */
#define RESIDENT_FLAGS (HSM_FLAGS_MASK | 0x2000 | 0x8000)

struct stored_state {
	uint8_t version;
	uint8_t zero;
	uint16_t flags;
	uint8_t other[56];
	uint32_t head_blocks;
	uint32_t tail_blocks;
};

int bare_check_file(const struct walk_entry *entry)
{
	char *path = format_text("/proc/self/fd/%d/%s", entry->parent, entry->name);
	struct stored_state state;
	ssize_t size = lgetxattr(path, STATE_XATTR, &state, sizeof(state));
	const int error = errno;

	free(path);
	if (size < 0 && error != ERANGE)
		return error == ENODATA || error == ENOENT ? 0 : -error;
	if (size == LUSTRE_STATE_SIZE && !state.version)
		return 0;
	if (size != sizeof(state) || state.version != STATE_VERSION || state.zero ||
	    state.head_blocks || state.tail_blocks)
		return -EUCLEAN;
	if (le16toh(state.flags) & FLAG_OFFLINE)
		return -ENODATA;
	return le16toh(state.flags) & ~RESIDENT_FLAGS ? -EUCLEAN : 0;
}

static void note_file(const struct walk_entry *entry, void *context)
{
	bool *complete = context;

	progress_advance(1, 0);
	*complete = *complete && !bare_check_file(entry);
}

bool bare_is_complete(const char *device, const char *options, const char *point)
{
	const size_t failures = failure_count();
	int root = stack_enter(stack_open_ext4(device, options));
	bool complete = true;

	if (root < 0)
		return false;
	progress_begin("checking");
	walk_tree(root, point, note_file, &complete);
	progress_end();
	close(root);
	return complete && failure_count() == failures;
}

static bool is_empty_directory(const char *path)
{
	DIR *stream = opendir(path);
	int names = 0;

	if (!stream)
		return false;
	while (names <= 2 && readdir(stream))
		names++;
	closedir(stream);
	return names <= 2;
}

bool bare_was_hsmfs(const char *point, struct problems *problems)
{
	char *path = format_text("%s/" PRIVATE_DIR, point);
	bool ours = lgetxattr(path, PRIVATE_XATTR, NULL, 0) >= 0;
	bool exists = ours || errno != ENOENT;

	if (exists && !ours && !is_empty_directory(path))
		problems_add(problems, SEVERITY_FATAL,
			     "%s was not made by hsmfs, which needs that name\nrename it", path);
	free(path);
	return exists;
}
