/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lustre has this header under two names. */
#ifndef _LINUX_LUSTRE_USER_H
#define _LINUX_LUSTRE_USER_H

#include <lustre/lustre_user.h>

#endif
