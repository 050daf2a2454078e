/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The name of a foreign object: one that another program wrote, and that an
 * imported file relies on. It is text in HSMFS_FILE_ID_XATTR, and the file's
 * archive key is a digest of that text. Documentation/importing.md defines both.
 */
#ifndef SUPPORT_FILE_ID_H
#define SUPPORT_FILE_ID_H

#include <stdbool.h>
#include <stdint.h>

#include <hsmfs/hsmfs.h>

#define FILE_ID_PATH_SIZE 1025
#define FILE_ID_TEXT_SIZE (FILE_ID_PATH_SIZE + 128)
#define FILE_ID_SHA1_DIGITS 40

enum foreign_format {
	FOREIGN_LHSM,
	FOREIGN_LEMUR,
};

struct file_id {
	enum foreign_format format;
	char sha1[FILE_ID_SHA1_DIGITS + 1]; /* of the file's data, in lower case; or empty */
	char path[FILE_ID_PATH_SIZE]; /* below the archive's root */
};

bool key_is_foreign(const struct hsmfs_key *key);
bool file_id_is_gzip(const struct file_id *id);

void file_id_format(const struct file_id *id, char text[FILE_ID_TEXT_SIZE]);
struct hsmfs_key file_id_key(const char *text);

/* These return 0 or a negative errno. -EPROTONOSUPPORT: a newer release wrote it. */
int file_id_parse(const char *text, struct file_id *id);
/* @fd may be O_PATH. -EBADMSG: the xattr is missing, or is not the one that gives @key. */
int file_id_read(int fd, const struct hsmfs_key *key, struct file_id *id);
int file_id_of_fid(int mount, const struct lu_fid *fid, const struct hsmfs_key *key,
		   struct file_id *id);

/* Opens the object to read, and never leaves @root. Returns a descriptor or a negative errno. */
int file_id_open(int root, const struct file_id *id);
/* Whether the directory that should hold the object is there. */
bool file_id_has_directory(int root, const struct file_id *id);

#endif
