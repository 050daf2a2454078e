// SPDX-License-Identifier: GPL-2.0
/* request-by-fid MOUNT remove|verify|cancel FID: asks as a policy engine does, with no name. */
#include <stdio.h>
#include <stdlib.h>

#include <hsmfs/hsmfs.h>

static __u32 action_named(const char *name)
{
	if (!strcmp(name, "verify"))
		return HSMFS_HUA_VERIFY;
	return strcmp(name, "cancel") ? HUA_REMOVE : HUA_CANCEL;
}

int main(int argc, char **argv)
{
	struct hsm_user_request *request = llapi_hsm_user_request_alloc(1, 0);
	struct lu_fid fid;
	int error;

	if (argc != 4 || !request || llapi_fid_parse(argv[3], &fid, NULL)) {
		fputs("Usage: request-by-fid MOUNT remove|verify|cancel FID\n", stderr);
		return 2;
	}
	request->hur_request.hr_action = action_named(argv[2]);
	request->hur_request.hr_itemcount = 1;
	request->hur_user_item[0] = (struct hsm_user_item){ fid, { 0, LUSTRE_EOF } };
	error = llapi_hsm_request(argv[1], request);
	if (error)
		fprintf(stderr, "request-by-fid: %s: %s\n", argv[3], strerror(-error));
	free(request);
	return !!error;
}
