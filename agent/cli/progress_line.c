// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "buffer.h"
#include "human.h"
#include "progress_line.h"

#define GAP "  "
#define BAR_MIN 8
#define BAR_MAX 40
#define BAR_FRAME (sizeof(" []") - 1)
#define PART_SIZE 80
#define FILE_COST (1 << 20) /* a file takes about as long as this many bytes */
#define SECONDS_MAX (1000 * 86400.0)

enum part {
	PART_PERCENT,
	PART_FILES,
	PART_BYTES,
	PART_RATE,
	PART_TIME,
	PART_COUNT,
};

/* By bytes alone, a run of small files would promise months. */
static double work_of(double files, double bytes, const struct progress_view *view)
{
	return files * FILE_COST + (view->total.bytes ? bytes : 0);
}

/* Negative if it is unknown. */
static double share_done(const struct progress_view *view)
{
	const double total = work_of(view->total.files, view->total.bytes, view);
	const double done = work_of(view->total.files ? view->done.files : 0, view->done.bytes,
				    view);

	return total ? MIN(1, done / total) : -1;
}

static void describe_time(const struct progress_view *view, char *text)
{
	const double total = work_of(view->total.files, view->total.bytes, view);
	const double rate = work_of(view->files_per_second, view->bytes_per_second, view);
	const double rest = (1 - share_done(view)) * total;

	if (total && rest < rate * SECONDS_MAX)
		snprintf(text, PART_SIZE, "%s left", human_duration(rest / rate + 0.5).text);
	else
		snprintf(text, PART_SIZE, "%s so far", human_duration(view->seconds).text);
}

static void describe(const struct progress_view *view, char parts[PART_COUNT][PART_SIZE])
{
	const struct amount done = view->done, total = view->total;

	if (share_done(view) >= 0)
		snprintf(parts[PART_PERCENT], PART_SIZE, "%d%%", (int)(100 * share_done(view)));
	if (total.files)
		snprintf(parts[PART_FILES], PART_SIZE, "%" PRIu64 "/%" PRIu64 " files", done.files,
			 MAX(done.files, total.files));
	else
		snprintf(parts[PART_FILES], PART_SIZE, "%" PRIu64 " files", done.files);
	if (total.bytes)
		snprintf(parts[PART_BYTES], PART_SIZE, "%s/%s", human_size(done.bytes).text,
			 human_size(MAX(done.bytes, total.bytes)).text);
	else if (done.bytes)
		snprintf(parts[PART_BYTES], PART_SIZE, "%s", human_size(done.bytes).text);
	if (total.bytes)
		snprintf(parts[PART_RATE], PART_SIZE, "%s/s",
			 human_size(view->bytes_per_second).text);
	else
		snprintf(parts[PART_RATE], PART_SIZE, "%.0f files/s", view->files_per_second);
	describe_time(view, parts[PART_TIME]);
}

static size_t length_of(char parts[PART_COUNT][PART_SIZE])
{
	size_t length = 0;

	for (enum part part = 0; part < PART_COUNT; part++)
		length += *parts[part] ? strlen(GAP) + strlen(parts[part]) : 0;
	return length;
}

static void append_bar(struct buffer *line, size_t cells, double share)
{
	buffer_append_text(line, " [");
	for (size_t cell = 1; cell <= cells; cell++)
		buffer_append_text(line, cell <= share * cells ? "#" : "-");
	buffer_append_text(line, "]");
}

char *progress_line(const struct progress_view *view, size_t width)
{
	static const enum part dispensable[] = { PART_BYTES, PART_FILES, PART_RATE, PART_TIME };
	const size_t bar_min = share_done(view) >= 0 ? BAR_FRAME + BAR_MIN : 0;
	char parts[PART_COUNT][PART_SIZE] = { "" };
	struct buffer line = { 0 };
	size_t taken;

	describe(view, parts);
	buffer_append_text(&line, view->label);
	for (size_t i = 0; i < sizeof(dispensable) / sizeof(*dispensable); i++) {
		if (line.length + bar_min + length_of(parts) > width)
			*parts[dispensable[i]] = '\0';
	}
	taken = line.length + length_of(parts);
	if (bar_min && taken + bar_min <= width)
		append_bar(&line, MIN(width - taken - BAR_FRAME, BAR_MAX), share_done(view));
	for (enum part part = 0; part < PART_COUNT; part++) {
		buffer_append_text(&line, *parts[part] ? GAP : "");
		buffer_append_text(&line, parts[part]);
	}
	buffer_cut(&line, MIN(line.length, width));
	return line.bytes;
}
