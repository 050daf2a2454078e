/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reading the changelog, for admins. @mdt is "FSNAME-MDT0000" or the bare name.
 * @user is a registered reader: "N", "clN", "clN-NAME" or "NAME".
 */
#ifndef _HSMFS_LLAPI_CHANGELOG_H_
#define _HSMFS_LLAPI_CHANGELOG_H_

#include <hsmfs/llapi/changelog_rec.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HAVE_CHANGELOG_EXTEND_REC 1

enum changelog_send_extra_flag {
	CHANGELOG_EXTRA_FLAG_UIDGID = CLFE_UIDGID,
	CHANGELOG_EXTRA_FLAG_NID = CLFE_NID,
	CHANGELOG_EXTRA_FLAG_OMODE = CLFE_OPEN,
	CHANGELOG_EXTRA_FLAG_XATTR = CLFE_XATTR,
};

int llapi_changelog_start(void **stream, enum changelog_send_flag flags, const char *mdt,
			  long long start);
/* Gives the types that are in the mask of @user, unless NULL, and in @mask, unless 0. */
int llapi_changelog_start_user(void **stream, enum changelog_send_flag flags, const char *mdt,
			       const char *user, __u64 mask, long long start);
int llapi_changelog_fini(void **stream);

/* The extensions that CHANGELOG_FLAG_EXTRA_FLAGS brings: at first, the user and group. */
int llapi_changelog_set_xflags(void *stream, enum changelog_send_extra_flag extra_flags);

/*
 * Returns 0 and a record for llapi_changelog_free(), or 1 at the end. With
 * CHANGELOG_FLAG_FOLLOW it waits instead, until a signal is caught: -EINTR.
 */
int llapi_changelog_recv(void *stream, struct changelog_rec **record);
int llapi_changelog_free(struct changelog_rec **record);
/* Returns the descriptor to poll, once llapi_changelog_in_buf() has returned 0. */
int llapi_changelog_get_fd(void *stream);
int llapi_changelog_in_buf(void *stream);

/* Clears up to @end, or with 0 all. -ENOENT: no such reader. -EINVAL: no such record. */
int llapi_changelog_clear(const char *mdt, const char *user, long long end);

#ifdef __cplusplus
}
#endif

#endif
