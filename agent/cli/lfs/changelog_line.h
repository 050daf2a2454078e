/* SPDX-License-Identifier: GPL-2.0 */
/* A changelog record as Lustre's line of text. */
#ifndef CLI_CHANGELOG_LINE_H
#define CLI_CHANGELOG_LINE_H

#include <hsmfs/hsmfs.h>

void print_changelog_line(const struct changelog_rec *record);

#endif
