// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include <hsmfs/netlink.h>

#include "support/spelling.h"
#include "support/units.h"

#include "support/clock.h"
#include "memory.h"
#include "settings.h"

enum setting_type {
	NUMBER,
	SIZE,
	DURATION,
	SWITCH,
	MASK
};

struct setting {
	const char *name;
	size_t offset;
	enum setting_type type;
	uint64_t initial, min, max;
};

#define SETTING(name, ...)                                          \
	{                                                           \
#name, offsetof(struct settings, name), __VA_ARGS__ \
	}
#define TEN_YEARS_MS (3650 * DAY_MS)
#define RESTORE_ONLY HSMFS_REQUEST_BIT(HUA_RESTORE)

static const struct setting table[] = {
	SETTING(max_requests, NUMBER, 256, 1, 4096),
	SETTING(reader_slots, NUMBER, 32, 1, 1024),
	SETTING(max_fid_requests, NUMBER, 128, 1, 4096),
	SETTING(paused, SWITCH, false, false, true),
	SETTING(stopped, SWITCH, false, false, true),
	SETTING(bandwidth, SIZE, 0, 0, 1ULL << 40),
	SETTING(default_archive_id, NUMBER, 1, 1, HSMFS_ARCHIVE_ID_MAX),
	SETTING(active_request_timeout, DURATION, 5 * MINUTE_MS, SECOND_MS, TEN_YEARS_MS),
	SETTING(loop_period, DURATION, SECOND_MS, SECOND_MS, DAY_MS),
	SETTING(non_blocking_restore, SWITCH, false, false, true),
	SETTING(no_retry_action, SWITCH, false, false, true),
	SETTING(max_attempts, NUMBER, 5, 1, 1000),
	SETTING(max_requeues, NUMBER, 10, 1, 1000),
	SETTING(retry_delay, DURATION, SECOND_MS, 1, DAY_MS),
	SETTING(max_retry_delay, DURATION, 5 * MINUTE_MS, 1, DAY_MS),
	SETTING(abort_on_write, SWITCH, false, false, true),
	SETTING(grace_delay, DURATION, DAY_MS, SECOND_MS, TEN_YEARS_MS),
	SETTING(failure_grace_delay, DURATION, 30 * DAY_MS, SECOND_MS, TEN_YEARS_MS),
	SETTING(remove_archive_on_last_unlink, SWITCH, true, false, true),
	SETTING(remove_grace, DURATION, DAY_MS, 0, TEN_YEARS_MS),
	SETTING(user_request_mask, MASK, RESTORE_ONLY, 0, UINT32_MAX),
	SETTING(group_request_mask, MASK, RESTORE_ONLY, 0, UINT32_MAX),
	SETTING(other_request_mask, MASK, RESTORE_ONLY, 0, UINT32_MAX),
};

static const struct {
	const char *name;
	enum hsm_user_action action;
} mask_words[] = {
	{ "NOOP", HUA_NONE },	  { "ARCHIVE", HUA_ARCHIVE }, { "RESTORE", HUA_RESTORE },
	{ "REMOVE", HUA_REMOVE }, { "CANCEL", HUA_CANCEL },
};

static uint64_t mask_bit(const char *word, size_t length)
{
	for (size_t i = 0; i < ARRAY_SIZE(mask_words); i++)
		if (strlen(mask_words[i].name) == length &&
		    !strncasecmp(word, mask_words[i].name, length))
			return HSMFS_REQUEST_BIT(mask_words[i].action);
	return 0;
}

static int parse_mask(const char *text, uint64_t *mask)
{
	static const char separators[] = " \t,";

	*mask = 0;
	for (text += strspn(text, separators); *text; text += strspn(text, separators)) {
		size_t length = strcspn(text, separators);
		uint64_t bit = mask_bit(text, length);

		if (!bit)
			return -EINVAL;
		*mask |= bit;
		text += length;
	}
	return 0;
}

static int parse_switch(const char *text, uint64_t *on)
{
	static const char *const words[] = { "no", "yes", "off", "on", "false", "true", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(text, words[i])) {
			*on = i % 2;
			return 0;
		}
	}
	return -EINVAL;
}

static int parse(enum setting_type type, const char *text, uint64_t *value)
{
	switch (type) {
	case NUMBER:
		return parse_number(text, 0, UINT64_MAX, value);
	case SIZE:
		return parse_size(text, value);
	case DURATION:
		return parse_duration(text, value);
	case SWITCH:
		return parse_switch(text, value);
	case MASK:
		return parse_mask(text, value);
	}
	return -EINVAL;
}

static void format_mask(uint64_t mask, char text[SETTING_TEXT_SIZE])
{
	int used = 0;

	*text = '\0';
	for (size_t i = 0; i < ARRAY_SIZE(mask_words); i++)
		if (mask & HSMFS_REQUEST_BIT(mask_words[i].action))
			used += sprintf(text + used, "%s%s", used ? " " : "", mask_words[i].name);
}

/* Whole seconds are bare numbers, as Lustre prints them. */
static void format(enum setting_type type, uint64_t value, char text[SETTING_TEXT_SIZE])
{
	if (type == MASK)
		format_mask(value, text);
	else if (type == SWITCH)
		sprintf(text, "%s", value ? "yes" : "no");
	else if (type == DURATION && value % SECOND_MS)
		sprintf(text, "%" PRIu64 "ms", value);
	else
		sprintf(text, "%" PRIu64, type == DURATION ? value / 1000 : value);
}

/* In the largest unit that loses nothing. */
static void format_with_unit(enum setting_type type, uint64_t value, char text[SETTING_TEXT_SIZE])
{
	static const struct {
		enum setting_type type;
		char letter;
		uint64_t factor;
	} units[] = {
		{ DURATION, 's', SECOND_MS }, { DURATION, 'm', MINUTE_MS },
		{ DURATION, 'h', HOUR_MS },   { DURATION, 'd', DAY_MS },
		{ SIZE, 'K', 1ULL << 10 },    { SIZE, 'M', 1ULL << 20 },
		{ SIZE, 'G', 1ULL << 30 },    { SIZE, 'T', 1ULL << 40 },
	};

	format(type, value, text);
	for (size_t i = 0; value && i < ARRAY_SIZE(units); i++)
		if (units[i].type == type && !(value % units[i].factor))
			sprintf(text, "%" PRIu64 "%c", value / units[i].factor, units[i].letter);
}

static void explain(const struct setting *setting, const char *value, char problem[PROBLEM_SIZE])
{
	static const char *const wanted[] = {
		[NUMBER] = "a number",
		[SIZE] = "a size in bytes (or with K, M, G or T)",
		[DURATION] = "a time in seconds (or with ms, s, m, h or d)",
		[SWITCH] = "yes or no",
		[MASK] = "a list of NOOP, ARCHIVE, RESTORE, REMOVE and CANCEL",
	};
	char min[SETTING_TEXT_SIZE], max[SETTING_TEXT_SIZE];
	int used = snprintf(problem, PROBLEM_SIZE, "%s: '%.100s' is not %s", setting->name, value,
			    wanted[setting->type]);

	if (setting->type == SWITCH || setting->type == MASK)
		return;
	format_with_unit(setting->type, setting->min, min);
	format_with_unit(setting->type, setting->max, max);
	snprintf(problem + used, PROBLEM_SIZE - used, " from %s to %s", min, max);
}

static uint64_t *place(struct settings *settings, const struct setting *setting)
{
	return (uint64_t *)((char *)settings + setting->offset);
}

void settings_init(struct settings *settings)
{
	for (size_t i = 0; i < ARRAY_SIZE(table); i++)
		*place(settings, &table[i]) = table[i].initial;
}

static const struct setting *find(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(table); i++)
		if (!strcmp(name, table[i].name))
			return &table[i];
	return NULL;
}

bool settings_has(const char *name)
{
	return find(name);
}

static void explain_unknown(const char *name, char problem[PROBLEM_SIZE])
{
	int used = snprintf(problem, PROBLEM_SIZE, "%.100s: no such setting", name);

	for (size_t i = 0; i < ARRAY_SIZE(table); i++) {
		if (is_near_miss(name, table[i].name)) {
			snprintf(problem + used, PROBLEM_SIZE - used, "; did you mean %s?",
				 table[i].name);
			return;
		}
	}
}

bool settings_set(struct settings *settings, const char *name, const char *value,
		  char problem[PROBLEM_SIZE])
{
	const struct setting *setting = find(name);
	uint64_t parsed;

	if (!setting) {
		explain_unknown(name, problem);
		return false;
	}
	if (parse(setting->type, value, &parsed) || parsed < setting->min ||
	    parsed > setting->max) {
		explain(setting, value, problem);
		return false;
	}
	*place(settings, setting) = parsed;
	return true;
}

const char *settings_get(const struct settings *settings, size_t index,
			 char value[SETTING_TEXT_SIZE])
{
	struct settings copy = *settings;

	if (index >= ARRAY_SIZE(table))
		return NULL;
	format(table[index].type, *place(&copy, &table[index]), value);
	return table[index].name;
}

const char *settings_get_with_unit(const struct settings *settings, size_t index,
				   char value[SETTING_TEXT_SIZE])
{
	struct settings copy = *settings;

	if (index >= ARRAY_SIZE(table))
		return NULL;
	format_with_unit(table[index].type, *place(&copy, &table[index]), value);
	return table[index].name;
}
