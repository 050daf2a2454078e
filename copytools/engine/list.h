/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ENGINE_LIST_H
#define ENGINE_LIST_H

#include <stdio.h>

#include "engine/backend.h"

/* Prints a line of JSON for everything stored. Returns false, and logs why, if it is incomplete. */
bool list_archive(const struct backend *backend, FILE *out);

#endif
