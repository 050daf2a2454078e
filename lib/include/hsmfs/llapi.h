/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Lustre's calls, under a name that a Lustre client's headers do not have.
 * Unless stated, each returns 0 or a negative errno, and prints nothing.
 */
#ifndef _HSMFS_LLAPI_H_
#define _HSMFS_LLAPI_H_

#include <hsmfs/llapi/changelog.h>
#include <hsmfs/llapi/fid.h>
#include <hsmfs/llapi/file.h>
#include <hsmfs/llapi/hsm.h>
#include <hsmfs/llapi/log.h>
#include <hsmfs/llapi/mount.h>

#endif
