// SPDX-License-Identifier: GPL-2.0
/*
 * Runs a target on blind mutations of its seeds, the same ones each time, or on the FILEs given.
 * Each input is first written to "input" in the current directory, where a failure leaves it.
 */
#include <fcntl.h>
#include <sys/param.h>

#include "tests/fuzz/fuzz.h"
#include "tests/tools/junk.h"

#define SEED 20261221
#define ROUNDS 3000
#define SEEDS_MAX 32
#define INPUT_MAX (1 << 16)

struct input {
	size_t size;
	uint8_t bytes[INPUT_MAX];
};

unsigned long fuzz_accepted;
static struct input seeds[SEEDS_MAX];
static size_t seed_count;

static void replace(struct input *input, size_t at, size_t old_size, const void *bytes, size_t size)
{
	old_size = MIN(old_size, input->size - at);
	if (input->size - old_size + size > INPUT_MAX)
		return;
	memmove(input->bytes + at + size, input->bytes + at + old_size,
		input->size - at - old_size);
	memcpy(input->bytes + at, bytes, size);
	input->size += size - old_size;
}

void fuzz_seed(const void *data, size_t size)
{
	check(seed_count < SEEDS_MAX && size <= INPUT_MAX);
	replace(&seeds[seed_count++], 0, 0, data, size);
}

static void mutate(struct input *input)
{
	const struct input *other = &seeds[below(seed_count)];
	size_t at = below(input->size + 1), from = below(other->size + 1);
	size_t width = ONE_OF(1, 2, 4, 8);
	uint64_t number = junk_number();
	char text[600];

	switch (below(8)) {
	case 0:
		replace(input, at, ONE_OF(1, width, INPUT_MAX), "", 0);
		break;
	case 1:
		replace(input, at, below(2), text, sprintf(text, "%lu", number));
		break;
	case 2:
		replace(input, at & ~(width - 1), width, &number, width);
		break;
	case 3:
		replace(input, at, below(8), other->bytes + from, below(other->size - from + 1));
		break;
	case 4:
		memset(text, ONE_OF(0, 0xff, ' ', '\n', '%', '0', 'a', '['), sizeof(text));
		replace(input, at, 0, text, one_in(2) ? 1 : below(sizeof(text)));
		break;
	default:
		damage(input->bytes, input->size);
	}
}

/* The copy has the exact size, so that AddressSanitizer sees a read past its end. */
static void run(const struct input *input)
{
	uint8_t *copy = malloc(input->size);

	check(copy);
	LLVMFuzzerTestOneInput(memcpy(copy, input->bytes, input->size), input->size);
	free(copy);
}

static void run_mutations(struct input *input)
{
	int record = open("input", O_WRONLY | O_CREAT, 0644);

	fuzz_seeds();
	for (size_t i = 0; i < seed_count; i++)
		run(&seeds[i]);
	check(seed_count && fuzz_accepted == seed_count);

	srandom(SEED);
	fuzz_accepted = 0;
	for (int i = 0; i < ROUNDS; i++) {
		const struct input *seed = &seeds[below(seed_count)];

		replace(input, 0, INPUT_MAX, seed->bytes, seed->size);
		do {
			mutate(input);
		} while (one_in(2));
		check(pwrite(record, input->bytes, input->size, 0) == (ssize_t)input->size &&
		      !ftruncate(record, input->size));
		run(input);
	}
	printf("%d inputs, %lu accepted\n", ROUNDS, fuzz_accepted);
	check(fuzz_accepted && fuzz_accepted < ROUNDS);
}

int main(int argc, char **argv)
{
	static struct input input;

	if (argc == 1)
		run_mutations(&input);
	for (int i = 1; i < argc; i++) {
		FILE *file = fopen(argv[i], "re");

		check(file);
		input.size = fread(input.bytes, 1, INPUT_MAX, file);
		fclose(file);
		run(&input);
	}
	return 0;
}
