// SPDX-License-Identifier: GPL-2.0
/* A line of either list that import reads. */
#include "agent/cli/import/import_list.h"

#include "fuzz.h"

#define UUID "5a31c0de-0000-4000-8000-000000000001"

static bool is_time(const struct timespec *time)
{
	return time->tv_nsec >= 0 && time->tv_nsec <= 999999999;
}

static void check_record(const struct lemur_record *record)
{
	char text[FILE_ID_TEXT_SIZE];
	struct file_id id;

	check(*record->name && record->size <= INT64_MAX && record->mode <= 07777);
	check(record->uid < UINT32_MAX && record->gid < UINT32_MAX);
	check(is_time(&record->mtime) && is_time(&record->atime));
	check(!strncmp(record->id.path, "objects/", 8) && !strstr(record->id.path, ".."));
	/* What is imported, the copytool must be able to read. */
	file_id_format(&record->id, text);
	check(!file_id_parse(text, &id));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *lhsm = fuzz_text(data, size), *lemur = fuzz_text(data, size);
	struct lemur_record record;
	struct lu_fid fid;
	const char *name;

	if (!parse_lhsm_line(lhsm, &fid, &name)) {
		fuzz_accepted++;
		check(*name);
	}
	if (!parse_lemur_line(lemur, &record)) {
		fuzz_accepted++;
		check_record(&record);
	}
	free(lhsm);
	free(lemur);
	return 0;
}

void fuzz_seeds(void)
{
	fuzz_seed_text("[0x200000401:0x1a2b3:0x0]\ta/b\\n\\x09\\\\x00");
	fuzz_seed_text("a\t" UUID ".gz\tda39a3ee5e6b4b0d3255bfef95601890afd80709");
	fuzz_seed_text("a\t" UUID "\t-\t10\t1000\t100\t644\t1700000000.25\t-1.5");
}
