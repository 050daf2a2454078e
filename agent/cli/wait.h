/* SPDX-License-Identifier: GPL-2.0 */
/* --wait */
#ifndef CLI_WAIT_H
#define CLI_WAIT_H

#include "backlog.h"

/* Returns once the @action of every file has ended, having reported those that failed. */
void wait_for_outcomes(struct backlog *backlog, enum hsm_user_action action, const char *verb);

#endif
