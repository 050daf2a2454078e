/* SPDX-License-Identifier: GPL-2.0 */
/* --wait */
#ifndef CLI_WAIT_H
#define CLI_WAIT_H

#include "order.h"

/* Returns once every request in the order's backlog has been concluded. */
void wait_for_outcomes(struct order *order);

#endif
