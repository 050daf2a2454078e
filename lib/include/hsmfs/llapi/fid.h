/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From files to FIDs and back. The way back needs CAP_DAC_READ_SEARCH. */
#ifndef _HSMFS_LLAPI_FID_H_
#define _HSMFS_LLAPI_FID_H_

#include <hsmfs/llapi/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#define lustre_fid struct lu_fid

int llapi_path2fid(const char *path, struct lu_fid *fid);
int llapi_fd2fid(int fd, struct lu_fid *fid);
int llapi_fid_parse(const char *text, struct lu_fid *fid, char **end);

/*
 * Gives the path of link *@linkno below the mount, or "/" for the root, and adds
 * one to *@linkno if there is a further link. @recno and @linkno may be NULL.
 * -ERANGE: the path does not fit. @device is as for llapi_root_path_open().
 */
int llapi_fid2path_at(int mount, const struct lu_fid *fid, char *path, int size, long long *recno,
		      int *linkno);
int llapi_fid2path(const char *device, const char *fid, char *path, int size, long long *recno,
		   int *linkno);

/* -ENODATA: past the last link. -EOVERFLOW: the name does not fit. */
int llapi_fd2parent(int fd, unsigned int linkno, struct lu_fid *parent, char *name, size_t size);
int llapi_path2parent(const char *path, unsigned int linkno, struct lu_fid *parent, char *name,
		      size_t size);

/* Return a descriptor, without waiting for a released file. -ESTALE: no such file. */
int llapi_open_by_fid_at(int mount, const struct lu_fid *fid, int flags);
int llapi_open_by_fid(const char *device, const struct lu_fid *fid, int flags);

/* Returns the index too. There is one metadata target, 0. */
int llapi_get_mdt_index_by_fid(int mount, const struct lu_fid *fid, int *index);
int llapi_file_fget_mdtidx(int fd, int *index);

#ifdef __cplusplus
}
#endif

#endif
