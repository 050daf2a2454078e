// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "backlog.h"

/* The rest of the path follows, with its NUL. */
struct record {
	struct lu_fid fid;
	int mount;
	unsigned int shared; /* bytes at the start of the path that the one before has too */
};

void backlog_add(struct backlog *backlog, int mount, const struct lu_fid *fid, const char *path)
{
	struct record record = { .fid = *fid, .mount = mount };
	struct buffer *last = &backlog->last_added;

	while (record.shared < last->length && last->bytes[record.shared] == path[record.shared])
		record.shared++;
	path += record.shared;
	buffer_cut(last, record.shared);
	buffer_append_text(last, path);
	buffer_append(&backlog->records, &record, sizeof(record));
	buffer_append(&backlog->records, path, strlen(path) + 1);
}

void backlog_take(struct backlog *backlog, struct batch *batch)
{
	while (backlog->taken < backlog->records.length) {
		const char *start = backlog->records.bytes + backlog->taken;
		const char *rest = start + sizeof(struct record);
		struct record record;

		memcpy(&record, start, sizeof(record));
		if (!batch_has_room(batch, record.mount))
			return;
		buffer_cut(&backlog->last_taken, record.shared);
		buffer_append_text(&backlog->last_taken, rest);
		batch_add(batch, record.mount, &record.fid, backlog->last_taken.bytes);
		backlog->taken += sizeof(record) + strlen(rest) + 1;
	}
}

void backlog_free(struct backlog *backlog)
{
	free(backlog->records.bytes);
	free(backlog->last_added.bytes);
	free(backlog->last_taken.bytes);
}
