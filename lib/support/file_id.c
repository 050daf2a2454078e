// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "support/file_id.h"
#include "support/paths.h"

#define MAGIC "hsmfs-import "
#define START MAGIC "1 "
#define GZIP_SUFFIX ".gz"

static const char *const format_names[] = {
	[FOREIGN_LHSM] = "lhsm",
	[FOREIGN_LEMUR] = "lemur",
};

/* Stored keys depend on it. */
static const uuid_t key_namespace = { 0x9f, 0x0c, 0x6b, 0x52, 0x7e, 0x31, 0x4d, 0x8a,
				      0xa4, 0x65, 0x1b, 0xd3, 0xe0, 0x87, 0x2c, 0x49 };

bool key_is_foreign(const struct hsmfs_key *key)
{
	return HSMFS_KEY_VERSION(key) == HSMFS_KEY_NAME_BASED;
}

bool file_id_is_gzip(const struct file_id *id)
{
	const char *suffix = strrchr(id->path, '.');

	return id->format == FOREIGN_LEMUR && suffix && !strcmp(suffix, GZIP_SUFFIX);
}

void file_id_format(const struct file_id *id, char text[FILE_ID_TEXT_SIZE])
{
	snprintf(text, FILE_ID_TEXT_SIZE, START "%s %s%s %s", format_names[id->format],
		 *id->sha1 ? "sha1:" : "-", id->sha1, id->path);
}

struct hsmfs_key file_id_key(const char *text)
{
	struct hsmfs_key key;

	uuid_generate_sha1(key.bytes, key_namespace, text, strlen(text));
	return key;
}

static bool take(const char **text, const char *word)
{
	const bool found = !strncmp(*text, word, strlen(word));

	if (found)
		*text += strlen(word);
	return found;
}

static bool take_format(const char **text, enum foreign_format *format)
{
	const size_t length = strcspn(*text, " ");

	for (*format = 0; *format < sizeof(format_names) / sizeof(*format_names); ++*format) {
		if (strlen(format_names[*format]) == length && take(text, format_names[*format]))
			return true;
	}
	return false;
}

int file_id_parse(const char *text, struct file_id *id)
{
	memset(id, 0, sizeof(*id));
	if (!take(&text, START))
		return take(&text, MAGIC) && strtol(text, NULL, 10) > 1 ? -EPROTONOSUPPORT :
									  -EBADMSG;
	if (!take_format(&text, &id->format))
		return -EPROTONOSUPPORT;
	if (take(&text, " sha1:")) {
		if (strspn(text, "0123456789abcdef") != FILE_ID_SHA1_DIGITS)
			return -EBADMSG;
		memcpy(id->sha1, text, FILE_ID_SHA1_DIGITS);
		text += FILE_ID_SHA1_DIGITS;
	} else if (!take(&text, " -")) {
		return -EBADMSG;
	}
	if (!take(&text, " ") || !*text || strlen(text) >= sizeof(id->path))
		return -EBADMSG;
	stpcpy(id->path, text);
	return 0;
}

int file_id_read(int fd, const struct hsmfs_key *key, struct file_id *id)
{
	char text[FILE_ID_TEXT_SIZE];
	int err = read_text_xattr(fd, HSMFS_FILE_ID_XATTR, text, sizeof(text));
	struct hsmfs_key found;

	if (err)
		return err == -ENODATA || err == -ERANGE ? -EBADMSG : err;
	found = file_id_key(text);
	return memcmp(&found, key, sizeof(found)) ? -EBADMSG : file_id_parse(text, id);
}

int file_id_of_fid(int mount, const struct lu_fid *fid, const struct hsmfs_key *key,
		   struct file_id *id)
{
	int fd = llapi_open_by_fid_at(mount, fid, O_PATH | O_CLOEXEC);
	int err;

	if (fd < 0)
		return fd == -ESTALE ? -ENOENT : fd;
	err = file_id_read(fd, key, id);
	close(fd);
	return err;
}

int file_id_open(int root, const struct file_id *id)
{
	/* O_NONBLOCK, as a FIFO in the object's place would hang the caller. */
	return open_beneath(root, id->path, O_RDONLY | O_NONBLOCK | O_NOCTTY, 0);
}

bool file_id_has_directory(int root, const struct file_id *id)
{
	struct file_id copy = *id;
	int fd = open_beneath(root, dirname(copy.path), O_PATH | O_DIRECTORY, 0);

	return fd >= 0 && !close(fd);
}
