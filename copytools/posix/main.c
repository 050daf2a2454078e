// SPDX-License-Identifier: GPL-2.0
#include "posix/posix.h"

int main(int argc, char **argv)
{
	return engine_main(&posix_backend, argc, argv);
}
