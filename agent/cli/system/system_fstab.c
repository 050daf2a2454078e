// SPDX-License-Identifier: GPL-2.0
/* libmount reads the lines. It would also reformat all that it writes, so edits are made in the text. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/report.h"
#include "lower.h"
#include "support/log.h"
#include "system.h"
#include "system_fstab.h"

/* Marks what the way out must take away again. mount(8) ignores options that start with "x-". */
#define ADDED "x-hsmfs.added"
/* The file itself is replaced, so a lock on it would be left behind. */
#define LOCKED "/etc"
#define BLANKS " \t"

enum field {
	FIELD_TYPE = 2,
	FIELD_OPTIONS,
};

struct span {
	const char *start;
	const char *end;
};

static struct span line_at(const char *start)
{
	return (struct span){ start, strchrnul(start, '\n') };
}

static const char *after(struct span line)
{
	return line.end + !!*line.end;
}

/* A missing field is empty, and right behind the last one. */
static struct span field_of(struct span line, enum field wanted)
{
	struct span field = { .end = line.start };

	for (unsigned int i = 0; i <= wanted; i++) {
		const char *start = field.end + strspn(field.end, BLANKS);
		size_t length = strcspn(start, BLANKS "\r\n");

		field.start = length ? start : field.end;
		field.end = field.start + length;
	}
	return field;
}

static char *replace(const char *text, struct span span, const char *with)
{
	return format_text("%.*s%s%s", (int)(span.start - text), text, with, span.end);
}

/* NULL for a comment, or a line that makes no sense. */
static struct libmnt_fs *parse(struct span line)
{
	struct libmnt_table *table = must_have(mnt_new_table());
	FILE *stream = must_have(fmemopen((char *)line.start, after(line) - line.start, "r"));
	struct libmnt_fs *entry = NULL;

	if (!mnt_table_parse_stream(table, stream, FSTAB) && !mnt_table_first_fs(table, &entry))
		mnt_ref_fs(entry);
	fclose(stream);
	mnt_unref_table(table);
	return entry;
}

/* To resolve the names of any other line could hang on its server. */
static bool may_be_ours(struct libmnt_fs *entry)
{
	return mnt_fs_match_fstype(entry, "hsmfs,ext4,ext3,auto");
}

static bool is_for(struct libmnt_fs *entry, const char *point)
{
	char real[PATH_MAX];

	return mnt_fs_streq_target(entry, point) ||
	       (may_be_ours(entry) && realpath(mnt_fs_get_target(entry), real) &&
		!strcmp(real, point));
}

/* Of several lines, the last is the one on top. */
static struct libmnt_fs *find(const char *text, const char *point, struct span *found)
{
	struct libmnt_fs *last = NULL;

	for (struct span line = line_at(text); *line.start; line = line_at(after(line))) {
		struct libmnt_fs *entry = parse(line);

		if (entry && is_for(entry, point)) {
			mnt_unref_fs(last);
			last = entry;
			*found = line;
		} else {
			mnt_unref_fs(entry);
		}
	}
	return last;
}

struct libmnt_fs *fstab_entry(const char *point)
{
	char *text = system_read(FSTAB);
	struct span line;
	struct libmnt_fs *entry = text ? find(text, point, &line) : NULL;

	free(text);
	return entry;
}

bool fstab_has_hsmfs(const char *point)
{
	struct libmnt_fs *entry = fstab_entry(point);
	bool has = entry && mnt_fs_match_fstype(entry, "hsmfs");

	mnt_unref_fs(entry);
	return has;
}

char *fstab_line(const char *text, const char *point)
{
	struct span line;
	struct libmnt_fs *entry = find(text, point, &line);

	if (!entry)
		return NULL;
	mnt_unref_fs(entry);
	return must_have(strndup(line.start, line.end - line.start));
}

static bool mounts_device(struct libmnt_fs *entry, dev_t device)
{
	char *source = may_be_ours(entry) ? mnt_resolve_spec(mnt_fs_get_source(entry), NULL) : NULL;
	bool same = source && device_is(device, source);

	free(source);
	return same;
}

static bool boot_needs(struct libmnt_fs *entry, const char *point)
{
	return (path_is_within(mnt_fs_get_target(entry), point) ||
		path_is_within(mnt_fs_get_srcpath(entry), point)) &&
	       mnt_fs_get_option(entry, "nofail", NULL, NULL) &&
	       mnt_fs_get_option(entry, "noauto", NULL, NULL);
}

void fstab_check_rivals(const char *point, dev_t device, struct problems *problems)
{
	char *text = system_read(FSTAB) ?: format_text("%s", "");
	bool seen = false;
	int number = 1;

	for (struct span line = line_at(text); *line.start; line = line_at(after(line)), number++) {
		struct libmnt_fs *entry = parse(line);
		bool same_point = entry && is_for(entry, point);
		bool same_device = entry && mounts_device(entry, device);

		if (same_point && (seen || !same_device))
			problems_add(problems, SEVERITY_FATAL,
				     FSTAB
				     ":%d mounts something else on %s\nmend or remove that line",
				     number, point);
		else if (same_device && !same_point)
			problems_add(
				problems, SEVERITY_FATAL,
				FSTAB
				":%d mounts the same disk on %s\n"
				"make that line a bind mount of %s, with the options bind,nofail",
				number, mnt_fs_get_target(entry), point);
		else if (entry && !same_point && boot_needs(entry, point))
			problems_add(problems, SEVERITY_FATAL,
				     FSTAB ":%d needs %s, so a boot without the module would stop\n"
					   "add nofail to the options of that line",
				     number, point);
		seen |= same_point && same_device;
		mnt_unref_fs(entry);
	}
	free(text);
}

void fstab_check_source(const char *point, dev_t device, const char *source,
			struct problems *problems)
{
	struct libmnt_fs *entry = fstab_entry(point);

	if (entry && mnt_fs_match_fstype(entry, "hsmfs") && !mounts_device(entry, device) &&
	    !mnt_fs_streq_srcpath(entry, source))
		problems_add(problems, SEVERITY_FATAL,
			     FSTAB " has %s for %s, but %s is mounted there\n"
				   "mend that line, or mount this disk on another directory",
			     mnt_fs_get_source(entry), point, source);
	mnt_unref_fs(entry);
}

static char *with_new_line(const char *text, const char *point, const char *source,
			   const char *options)
{
	char *from = must_have(mnt_mangle(source)), *to = must_have(mnt_mangle(point));
	char *how = must_have(mnt_mangle(options));
	bool unended = *text && text[strlen(text) - 1] != '\n';
	/* At boot only devices are checked, and a path here is an image. */
	char *result = format_text("%s%s%s %s hsmfs %s,nofail," ADDED "=line 0 %d\n", text,
				   unended ? "\n" : "", from, to, how, *source == '/' ? 0 : 2);

	free(how);
	free(to);
	free(from);
	return result;
}

/* @options stand in for the line's own. */
static char *with_type(const char *text, struct span line, const char *type, const char *options)
{
	struct span old_type = field_of(line, FIELD_TYPE), old = field_of(line, FIELD_OPTIONS);
	char *fields = old.start == old.end ?
			       format_text("%s %s", type, options) :
			       format_text("%s%.*s%s", type, (int)(old.start - old_type.end),
					   old_type.end, options);
	char *result = replace(text, (struct span){ old_type.start, old.end }, fields);

	free(fields);
	return result;
}

static char *options_of(struct span line)
{
	struct span field = field_of(line, FIELD_OPTIONS);

	return field.start == field.end ? format_text("defaults") :
					  must_have(strndup(field.start, field.end - field.start));
}

/* With nofail, a kernel that lacks the module still boots. */
char *fstab_with_hsmfs(const char *text, const char *point, const char *source, const char *options)
{
	struct span line;
	struct libmnt_fs *entry = find(text, point, &line);
	char *result, *own;

	if (!entry)
		return with_new_line(text, point, source, options);
	own = options_of(line);
	if (!mnt_fs_match_fstype(entry, "hsmfs") && mnt_fs_get_option(entry, "nofail", NULL, NULL))
		mnt_optstr_append_option(&own, "nofail," ADDED, "nofail");
	result = with_type(text, line, "hsmfs", own);
	free(own);
	mnt_unref_fs(entry);
	return result;
}

static bool stacks_on_directory(struct libmnt_fs *entry)
{
	const char *source = mnt_fs_get_srcpath(entry);
	struct stat status;

	return source && !stat(source, &status) && S_ISDIR(status.st_mode);
}

char *fstab_without_hsmfs(const char *text, const char *point)
{
	struct span line;
	struct libmnt_fs *entry = find(text, point, &line);
	char *result, *own;

	if (!entry || !mnt_fs_match_fstype(entry, "hsmfs")) {
		result = format_text("%s", text);
	} else if (mnt_fs_match_options(entry, ADDED "=line") || stacks_on_directory(entry)) {
		result = replace(text, (struct span){ line.start, after(line) }, "");
	} else {
		own = options_of(line);
		if (!mnt_optstr_remove_option(&own, ADDED))
			mnt_optstr_remove_option(&own, "nofail");
		mnt_optstr_remove_option(&own, "fsname");
		mnt_optstr_remove_option(&own, "restore");
		result = with_type(text, line, "ext4", *own ? own : "defaults");
		free(own);
	}
	mnt_unref_fs(entry);
	return result;
}

bool fstab_is(const char *text)
{
	char *current = system_read(FSTAB);
	bool same = current && !strcmp(current, text);

	free(current);
	return same;
}

static bool write_unless_changed(const char *old, const char *text)
{
	int lock = open(LOCKED, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool done = false;

	if (lock < 0 || flock(lock, LOCK_EX))
		log_error("cannot lock " LOCKED ": %s", strerror(errno));
	else if (!fstab_is(old))
		log_error(FSTAB " has been changed meanwhile, and is left as it is");
	else
		done = !strcmp(old, text) ||
		       (system_write(FSTAB_BACKUP, FSTAB, old) && system_write(FSTAB, FSTAB, text));
	if (lock >= 0)
		close(lock);
	return done;
}

bool fstab_replace(const char *old, const char *text)
{
	return write_unless_changed(old, text) && (!strcmp(old, text) || !system_has_systemd() ||
						   system_run("systemctl", "daemon-reload", NULL));
}
