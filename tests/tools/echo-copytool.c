// SPDX-License-Identifier: GPL-2.0
/*
 * echo-copytool MOUNT ARCHIVE_ID ERRNO [retry|SECONDS]
 * A copytool without keys that moves no data. It prints "ACTION FID DATA" for
 * each action, in the order of their arrival, and ends it with ERRNO. With
 * SECONDS it first waits that long, as for a tape, and reports progress meanwhile.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <lustre/lustreapi.h>

#define REPORTS_PER_SECOND 5

static void wait_for_tape(struct hsm_copyaction_private *action, int seconds)
{
	const struct hsm_extent nothing = { 0, 0 };

	for (int i = 0; i < seconds * REPORTS_PER_SECOND; i++) {
		usleep(1000000 / REPORTS_PER_SECOND);
		llapi_hsm_action_progress(action, &nothing, 0, 0);
	}
}

static void serve(struct hsm_copytool_private *tool, const struct hsm_action_item *item, int error,
		  const char *manner)
{
	struct hsm_extent extent = item->hai_extent;
	struct hsm_copyaction_private *action;
	struct lu_fid fid = item->hai_fid;

	printf("%s " DFID " %.*s\n", hsm_copytool_action2name(item->hai_action), PFID(&fid),
	       (int)(item->hai_len - sizeof(*item)), item->hai_data);
	if (item->hai_action == HSMA_CANCEL ||
	    llapi_hsm_action_begin(&action, tool, item, -1, 0, error))
		return;
	wait_for_tape(action, atoi(manner));
	llapi_hsm_action_end(&action, &extent, strcmp(manner, "retry") ? 0 : HP_FLAG_RETRY, error);
}

int main(int argc, char **argv)
{
	struct hsm_copytool_private *tool;
	struct hsm_action_list *list;
	int archive_id, size, error;

	if (argc < 4) {
		fputs("Usage: echo-copytool MOUNT ARCHIVE_ID ERRNO [retry|SECONDS]\n", stderr);
		return 2;
	}
	setlinebuf(stdout);
	archive_id = atoi(argv[2]);
	error = llapi_hsm_copytool_register(&tool, argv[1], 1, &archive_id, 0);
	while (!error && !(error = llapi_hsm_copytool_recv(tool, &list, &size))) {
		struct hsm_action_item *item = hai_first(list);

		for (__u32 i = 0; i < list->hal_count; i++, item = hai_next(item))
			serve(tool, item, atoi(argv[3]), argc > 4 ? argv[4] : "");
	}
	if (error != -ESHUTDOWN)
		fprintf(stderr, "echo-copytool: %s\n", strerror(-error));
	return error != -ESHUTDOWN;
}
