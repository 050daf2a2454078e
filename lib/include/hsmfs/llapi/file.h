/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Creating files, and their layouts, versions and locks. */
#ifndef _HSMFS_LLAPI_FILE_H_
#define _HSMFS_LLAPI_FILE_H_

#include <hsmfs/llapi/types.h>

#ifdef __cplusplus
extern "C" {
#endif

struct llapi_stripe_param {
	unsigned long long lsp_stripe_size;
	char *lsp_pool;
	int lsp_stripe_offset;
	enum lov_pattern lsp_stripe_pattern;
	int lsp_stripe_count;
	bool lsp_is_specific;
	bool lsp_is_create;
	__u8 lsp_max_inherit;
	__u8 lsp_max_inherit_rr;
	__u32 lsp_osts[]; /* with lsp_is_specific, a target for each stripe */
};

/*
 * These make an ordinary file, and those named "open" return its descriptor.
 * -EINVAL: striping that a Lustre with one data target and no pools would refuse.
 * -EEXIST: the file exists, and so has its layout. -ENOTTY: not on hsmfs.
 */
int llapi_file_open_param(const char *path, int flags, mode_t mode,
			  const struct llapi_stripe_param *param);
int llapi_file_open(const char *path, int flags, int mode, unsigned long long stripe_size,
		    int stripe_offset, int stripe_count, enum lov_pattern pattern);
int llapi_file_open_pool(const char *path, int flags, int mode, unsigned long long stripe_size,
			 int stripe_offset, int stripe_count, enum lov_pattern pattern, char *pool);
int llapi_file_create(const char *path, unsigned long long stripe_size, int stripe_offset,
		      int stripe_count, enum lov_pattern pattern);
int llapi_file_create_pool(const char *path, unsigned long long stripe_size, int stripe_offset,
			   int stripe_count, enum lov_pattern pattern, char *pool);

/* Return the descriptor of a new file with no name. @mdt_index is 0 or -1. @param may be NULL. */
int llapi_create_volatile_param(const char *directory, int mdt_index, int flags, mode_t mode,
				const struct llapi_stripe_param *param);
int llapi_create_volatile_idx(const char *directory, int mdt_index, int flags);
int llapi_create_volatile(const char *directory, int flags);

/* @layout needs room for one object. -ENODATA: not a regular file. */
int llapi_file_get_stripe(const char *path, struct lov_user_md *layout);
/* Always -EOPNOTSUPP: ext4 files cannot trade their data. */
int llapi_fswap_layouts(int fd1, int fd2, __u64 version1, __u64 version2, __u64 flags);

int llapi_get_data_version(int fd, __u64 *version, __u64 flags);

int llapi_group_lock(int fd, int group);
int llapi_group_unlock(int fd, int group);
int llapi_group_lock64(int fd, __u64 group);
int llapi_group_unlock64(int fd, __u64 group);

int llapi_lease_acquire(int fd, enum ll_lease_mode mode);
int llapi_lease_set(int fd, const struct ll_ioc_lease *lease);
/* These return the mode of the lease, or 0 once it is broken. */
int llapi_lease_check(int fd);
int llapi_lease_release(int fd);
/* The older names of acquire and release. */
int llapi_lease_get(int fd, int mode);
int llapi_lease_put(int fd);

/*
 * Reads a size such as "1.5G". *@units is the multiplier for a bare number, and
 * becomes the one used. The suffix "b" means bytes with @bytes_spec, else 512 of them.
 */
int llapi_parse_size(const char *text, unsigned long long *size, unsigned long long *units,
		     int bytes_spec);

#ifdef __cplusplus
}
#endif

#endif
