/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ENGINE_OPTIONS_H
#define ENGINE_OPTIONS_H

#include "engine/backend.h"

#define EXIT_USAGE 2

struct options {
	const char *mount;
	unsigned int archive_id;
	unsigned int threads;
	unsigned int reader_threads;
	bool verbose;
	bool list;
};

/* Sets the back end's options too. Exits after --help, --check-options or a mistake. */
void options_parse(struct options *options, const struct backend *backend, int argc, char **argv);

#endif
