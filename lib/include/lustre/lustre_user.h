/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lustre's structures and constants. */
#ifndef _LUSTRE_USER_H
#define _LUSTRE_USER_H

#include <hsmfs/llapi/types.h>
#include <hsmfs/llapi/changelog_rec.h>

/* Programs written for Lustre count on getting these from here. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <linux/fs.h>
#include <linux/limits.h>

#endif
