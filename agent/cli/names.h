/* SPDX-License-Identifier: GPL-2.0 */
/* From a FID back to something that a person can find. */
#ifndef CLI_NAMES_H
#define CLI_NAMES_H

#include <hsmfs/hsmfs.h>

/* A path if the kernel has one in memory, else the FID as text. For free(). */
char *name_of_fid(int mount, const struct lu_fid *fid);
/* Whether @fd is the root of its filesystem, and not just the top of a bind mount. */
bool is_filesystem_root(int fd);

#endif
