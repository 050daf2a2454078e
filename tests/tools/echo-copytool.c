// SPDX-License-Identifier: GPL-2.0
/*
 * echo-copytool MOUNT ARCHIVE_ID ERRNO [retry]
 * A copytool without keys that moves no data. It prints "ACTION FID DATA" for
 * each action, in the order of their arrival, and ends it with ERRNO.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include <lustre/lustreapi.h>

static void serve(struct hsm_copytool_private *tool, const struct hsm_action_item *item, int error,
		  int flags)
{
	struct hsm_extent extent = item->hai_extent;
	struct hsm_copyaction_private *action;
	struct lu_fid fid = item->hai_fid;

	printf("%s " DFID " %.*s\n", hsm_copytool_action2name(item->hai_action), PFID(&fid),
	       (int)(item->hai_len - sizeof(*item)), item->hai_data);
	if (item->hai_action != HSMA_CANCEL &&
	    !llapi_hsm_action_begin(&action, tool, item, -1, 0, error))
		llapi_hsm_action_end(&action, &extent, flags, error);
}

int main(int argc, char **argv)
{
	struct hsm_copytool_private *tool;
	struct hsm_action_list *list;
	int archive_id, size, error;

	if (argc < 4) {
		fputs("Usage: echo-copytool MOUNT ARCHIVE_ID ERRNO [retry]\n", stderr);
		return 2;
	}
	setlinebuf(stdout);
	archive_id = atoi(argv[2]);
	error = llapi_hsm_copytool_register(&tool, argv[1], 1, &archive_id, 0);
	while (!error && !(error = llapi_hsm_copytool_recv(tool, &list, &size))) {
		struct hsm_action_item *item = hai_first(list);

		for (__u32 i = 0; i < list->hal_count; i++, item = hai_next(item))
			serve(tool, item, atoi(argv[3]), argc > 4 ? HP_FLAG_RETRY : 0);
	}
	if (error != -ESHUTDOWN)
		fprintf(stderr, "echo-copytool: %s\n", strerror(-error));
	return error != -ESHUTDOWN;
}
