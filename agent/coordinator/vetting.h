/* SPDX-License-Identifier: GPL-2.0 */
/* Has each archive's copytool judge its keys, which only it knows. */
#ifndef COORDINATOR_VETTING_H
#define COORDINATOR_VETTING_H

#include "config.h"

/*
 * On false, @problem names the file, line and key. A copytool that gives no verdict gets a
 * warning. With @add_defaults, @config gains the keys that the copytools would assume.
 */
bool vet_copytools(struct config *config, const char *file, bool add_defaults,
		   char problem[PROBLEM_SIZE]);

#endif
