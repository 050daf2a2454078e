// SPDX-License-Identifier: GPL-2.0
/* remove-by-fid MOUNT FID: requests a remove, as a policy engine does for a deleted file. */
#include <stdio.h>
#include <stdlib.h>

#include <lustre/lustreapi.h>

int main(int argc, char **argv)
{
	struct hsm_user_request *request = llapi_hsm_user_request_alloc(1, 0);
	struct lu_fid fid;
	int error;

	if (argc != 3 || !request || llapi_fid_parse(argv[2], &fid, NULL)) {
		fputs("Usage: remove-by-fid MOUNT FID\n", stderr);
		return 2;
	}
	request->hur_request = (struct hsm_request){ .hr_action = HUA_REMOVE, .hr_itemcount = 1 };
	request->hur_user_item[0] = (struct hsm_user_item){ fid, { 0, LUSTRE_EOF } };
	error = llapi_hsm_request(argv[1], request);
	if (error)
		fprintf(stderr, "remove-by-fid: %s: %s\n", argv[2], strerror(-error));
	free(request);
	return !!error;
}
