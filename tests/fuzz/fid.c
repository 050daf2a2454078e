// SPDX-License-Identifier: GPL-2.0
/* A FID as text. */
#include <hsmfs/hsmfs.h>

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = fuzz_text(data, size), *end, printed[64];
	struct lu_fid fid, again;
	int err = llapi_fid_parse(text, &fid, &end);

	check(!err || err == -EINVAL || err == -ERANGE);
	if (!err) {
		fuzz_accepted++;
		check(end > text && end <= text + strlen(text));
		check(!memchr(text, '-', end - text));
		snprintf(printed, sizeof(printed), DFID, PFID(&fid));
		check(!llapi_fid_parse(printed, &again, &end) && !*end);
		check(!memcmp(&fid, &again, sizeof(fid)));
	}
	free(text);
	return 0;
}

void fuzz_seeds(void)
{
	fuzz_seed_text("[0x200000007:0x1:0x0]");
	fuzz_seed_text(" 18446744073709551615:0xffffffff:017 rest");
}
