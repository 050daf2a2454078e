/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef SUPPORT_VERSION_H
#define SUPPORT_VERSION_H

#define HSMFS_VERSION "0.1.0"

#endif
