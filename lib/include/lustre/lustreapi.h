/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lustre's calls, served by hsmfs. <hsmfs/hsmfs.h> has the calls that Lustre lacks. */
#ifndef _LUSTREAPI_H_
#define _LUSTREAPI_H_

#include <hsmfs/llapi.h>
#include <lustre/lustre_user.h>

/* Programs written for Lustre count on getting these from here. */
#include <fcntl.h>
#include <stdint.h>
#include <time.h>
#include <unistd.h>

#endif
