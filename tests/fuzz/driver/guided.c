// SPDX-License-Identifier: GPL-2.0
/* Hands a target's seeds to libFuzzer, whose corpus is "corpus" in the current directory. */
#include <sys/stat.h>

#include "tests/fuzz/fuzz.h"

unsigned long fuzz_accepted;

void fuzz_seed(const void *data, size_t size)
{
	static int count;
	char path[32];
	FILE *file;

	snprintf(path, sizeof(path), "corpus/seed%d", ++count);
	file = fopen(path, "we");
	check(file && fwrite(data, 1, size, file) == size && !fclose(file));
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	(void)argc;
	(void)argv;
	check(!mkdir("corpus", 0755) || errno == EEXIST);
	fuzz_seeds();
	return 0;
}
