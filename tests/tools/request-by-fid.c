// SPDX-License-Identifier: GPL-2.0
/* request-by-fid MOUNT remove|verify FID: asks as a policy engine does, without a name. */
#include <stdio.h>
#include <stdlib.h>

#include <hsmfs/hsmfs.h>

int main(int argc, char **argv)
{
	struct hsm_user_request *request = llapi_hsm_user_request_alloc(1, 0);
	struct lu_fid fid;
	int error;

	if (argc != 4 || !request || llapi_fid_parse(argv[3], &fid, NULL)) {
		fputs("Usage: request-by-fid MOUNT remove|verify FID\n", stderr);
		return 2;
	}
	request->hur_request.hr_action = strcmp(argv[2], "verify") ? HUA_REMOVE : HSMFS_HUA_VERIFY;
	request->hur_request.hr_itemcount = 1;
	request->hur_user_item[0] = (struct hsm_user_item){ fid, { 0, LUSTRE_EOF } };
	error = llapi_hsm_request(argv[1], request);
	if (error)
		fprintf(stderr, "request-by-fid: %s: %s\n", argv[3], strerror(-error));
	free(request);
	return !!error;
}
