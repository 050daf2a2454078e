// SPDX-License-Identifier: GPL-2.0
/* The xattr that names an imported file's object. */
#include "support/file_id.h"

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = fuzz_text(data, size), again[FILE_ID_TEXT_SIZE];
	struct file_id id;
	int err = file_id_parse(text, &id);

	if (err) {
		check(err == -EBADMSG || err == -EPROTONOSUPPORT);
	} else {
		fuzz_accepted++;
		file_id_format(&id, again);
		check(!strcmp(text, again));
	}
	free(text);
	return 0;
}

void fuzz_seeds(void)
{
	fuzz_seed_text("hsmfs-import 1 lhsm - a6b2/0x200000401:0x1a2b3:0x0");
	fuzz_seed_text("hsmfs-import 1 lemur sha1:da39a3ee5e6b4b0d3255bfef95601890afd80709 a/b.gz");
}
