/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For --dry-run: the verdict that the kernel would give, from what can be read. Whether a
 * file is open cannot, and an ordinary user cannot read the daemon's request masks.
 */
#ifndef CLI_FORECAST_H
#define CLI_FORECAST_H

#include "files.h"
#include "report.h"

struct failure forecast_request(const struct file *file, const struct hsm_request *header);
struct failure forecast_flags(const struct file *file, const struct hsm_state_set *change);

/* Whether only an administrator may make @change. */
bool change_takes_admin(const struct hsm_state_set *change);

#endif
