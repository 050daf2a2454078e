/* SPDX-License-Identifier: GPL-2.0 */
/* A request as Lustre's lfs makes it: for one filesystem, and only if every name is good. */
#ifndef CLI_REQUEST_LUSTRE_H
#define CLI_REQUEST_LUSTRE_H

#include "cli/command.h"
#include "cli/operands.h"
#include "order.h"

extern const struct lustre_message request_messages[];

/* Takes only the header and data of @order. Returns the exit status. */
int request_as_lustre(const struct command *command, const struct order *order,
		      struct operands *operands);

#endif
