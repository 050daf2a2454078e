// SPDX-License-Identifier: GPL-2.0
/*
 * power-cut-replay LOG DISK_SIZE SEED POINT POINTS
 *
 * Reads a log of dm-log-writes, and writes each disk as a power cut would have left it, to
 * NAME.img. The points, from 0, are spread over the log. Prints the last step that had returned.
 */
#include <endian.h>

#include "power-cut.h"

#define LOG_MAGIC 0x6a736677736872ULL
#define LOG_VERSION 1
#define LOG_FLUSH 0x1
#define LOG_DISCARD 0x4
#define LOG_MARK 0x8
#define LAST_MARK "dm-log-writes-end"
#define SECTOR 512

struct log_super {
	uint64_t magic;
	uint64_t version;
	uint64_t entries;
	uint32_t sector_size;
};

/* It takes a sector, which also holds a mark's text. Written data follows that sector. */
struct log_header {
	uint64_t sector;
	uint64_t sectors;
	uint64_t flags;
	uint64_t text_length;
	char text[];
};

struct entry {
	enum {
		WRITE,
		FLUSH,
		STEP,
		OTHER_MARK
	} kind;
	size_t block;
	size_t blocks;
	const char *data;
	int step; /* the last one marked so far, or -1 */
};

struct log {
	struct entry *entries;
	size_t count;
};

/* Entries before .whole are on the disks. Of those from there to .end, any block may be. */
struct cut {
	size_t whole;
	size_t end;
};

static struct entry parse_entry(const struct log_header *header, int step)
{
	uint64_t offset = le64toh(header->sector) * SECTOR, flags = le64toh(header->flags);
	uint64_t length = le64toh(header->sectors) * SECTOR;
	struct entry entry = { .step = step };

	if ((flags & LOG_DISCARD) || offset % BLOCK || length % BLOCK)
		errx(1, "the log has a discard, or a write of part of a block");
	if (flags & LOG_MARK)
		entry.kind = sscanf(header->text, STEP_MARK "%d", &entry.step) == 1 ? STEP :
										      OTHER_MARK;
	else
		entry.kind = flags & LOG_FLUSH ? FLUSH : WRITE;
	entry.block = offset / BLOCK;
	entry.blocks = length / BLOCK;
	entry.data = (const char *)header + SECTOR;
	return entry;
}

static struct log read_log(const char *path)
{
	const struct log_header *header = NULL;
	size_t size, offset = SECTOR;
	const struct log_super *super = map_whole(path, &size);
	struct log log = { .count = le64toh(super->entries) };

	if (le64toh(super->magic) != LOG_MAGIC || le64toh(super->version) != LOG_VERSION ||
	    le32toh(super->sector_size) != SECTOR)
		errx(1, "%s: not a log that this program knows", path);
	log.entries = calloc(log.count, sizeof(*log.entries));
	if (!log.entries)
		err(1, "%s", path);
	for (size_t i = 0; i < log.count; i++) {
		if (offset + SECTOR > size)
			errx(1, "%s: the log is cut short", path);
		header = (const void *)((const char *)super + offset);
		log.entries[i] = parse_entry(header, i ? log.entries[i - 1].step : -1);
		offset += SECTOR + log.entries[i].blocks * BLOCK;
	}
	if (!header || strcmp(header->text, LAST_MARK))
		errx(1, "%s: the log has no end; its device may have filled up", path);
	return log;
}

static size_t find_mark(const struct log *log, int step)
{
	size_t i = 0;

	while (log->entries[i].step < step)
		i++;
	return i;
}

/* Returns one of the flushes that wrote something during the step after @mark, or else @mark. */
static size_t pick_flush(const struct log *log, size_t mark)
{
	size_t picked = mark, seen = 0;

	for (size_t i = mark + 1; log->entries[i].kind != STEP; i++)
		if (log->entries[i].kind == FLUSH && log->entries[i - 1].kind == WRITE &&
		    drand48() * ++seen < 1)
			picked = i;
	return picked;
}

/* The points take turns: as a step returns, in the middle of a flush, and as a flush ends. */
static struct cut choose_cut(const struct log *log, int point, int points)
{
	const int steps = log->entries[log->count - 1].step;
	size_t last;
	struct cut cut;

	if (point < 0 || point >= points || steps < 1)
		errx(1, "the log has no point %d", point);
	last = find_mark(log, (point + drand48()) * steps / points);
	if (point % 3)
		last = pick_flush(log, last);
	cut.whole = cut.end = last + 1;
	if (point % 3 == 1 && log->entries[last].kind == FLUSH)
		for (cut.whole = last; log->entries[cut.whole - 1].kind == WRITE;)
			cut.whole--;
	return cut;
}

/* Returns where the log holds the data of each block, or NULL for one never written. */
static const char **replay(const struct log *log, struct cut cut, size_t blocks)
{
	const char **contents = calloc(blocks, sizeof(*contents));

	if (!contents)
		err(1, "replay");
	for (size_t i = 0; i < cut.end; i++) {
		const struct entry *entry = &log->entries[i];

		if (entry->block + entry->blocks > blocks)
			errx(1, "entry %zu lies beyond the disks", i);
		for (size_t block = 0; block < entry->blocks; block++)
			if (i < cut.whole || drand48() < 0.5)
				contents[entry->block + block] = entry->data + block * BLOCK;
	}
	return contents;
}

static void write_image(const char *name, const char **contents, size_t blocks)
{
	char path[32];
	int fd;

	snprintf(path, sizeof(path), "%s.img", name);
	fd = MUST(open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600));
	MUST(ftruncate(fd, blocks * BLOCK));
	for (size_t first = 0, run; first < blocks; first += run) {
		run = 1;
		if (!contents[first])
			continue;
		while (first + run < blocks &&
		       contents[first + run] == contents[first] + run * BLOCK)
			run++;
		if (pwrite(fd, contents[first], run * BLOCK, first * BLOCK) != (ssize_t)run * BLOCK)
			err(1, "%s", path);
	}
	close(fd);
}

int main(int argc, char **argv)
{
	const char **contents;
	struct log log;
	struct cut cut;
	size_t blocks;

	if (argc != 6)
		errx(2, "usage: power-cut-replay LOG DISK_SIZE SEED POINT POINTS");
	log = read_log(argv[1]);
	blocks = atol(argv[2]) / BLOCK;
	srand48(atol(argv[3]) * 1000003 + atol(argv[4]) * 7919);
	cut = choose_cut(&log, atoi(argv[4]), atoi(argv[5]));
	contents = replay(&log, cut, DISKS * blocks);
	for (int disk = 0; disk < DISKS; disk++)
		write_image(disk_names[disk], contents + disk * blocks, blocks);
	printf("%d\n", log.entries[cut.end - 1].step);
	return 0;
}
