/* SPDX-License-Identifier: GPL-2.0 */
/* --wait */
#ifndef CLI_WAIT_H
#define CLI_WAIT_H

#include "order.h"

/* Returns once every request in the order's backlog has been concluded. */
void wait_for_outcomes(struct order *order);
/* What a file of @batch counts for in the progress bar. 0 if there is no bar. */
uint64_t bytes_to_move(const struct order *order, const struct batch *batch, size_t index);

#endif
