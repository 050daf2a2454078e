/* SPDX-License-Identifier: GPL-2.0 */
/* The changelog's readers, which Lustre calls users. */
#ifndef CLI_CHANGELOG_USER_H
#define CLI_CHANGELOG_USER_H

#include <stdint.h>

#include <hsmfs/hsmfs.h>

#define SEE_READERS "see the readers (hsmfs get_param 'mdd.*.changelog_users')"
#define NO_SUCH_READER "there is no such reader; " SEE_READERS

#define CHANGELOG_MASK_ADVICE "a mask is a list of record types such as CREAT,UNLNK,HSM"

/* "clN" or "clN-NAME", for free(). */
char *changelog_user_id(const struct hsmfs_changelog_reader *reader);

/* The mask that a + or - edits: what a reader with none of its own gets. */
static inline uint32_t changelog_base_mask(const struct hsmfs_changelog_info *info)
{
	return info->settings.mask == CHANGELOG_MINMASK ? CHANGELOG_DEFMASK : info->settings.mask;
}

#endif
