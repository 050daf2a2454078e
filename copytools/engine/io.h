/* SPDX-License-Identifier: GPL-2.0 */
/* Whole reads and writes. Each returns a negative errno on failure. */
#ifndef ENGINE_IO_H
#define ENGINE_IO_H

#include <stdint.h>
#include <sys/types.h>

/* Returns less than @size only at the end of the file. */
ssize_t read_at(int fd, void *bytes, size_t size, uint64_t offset);
int write_at(int fd, const void *bytes, size_t size, uint64_t offset);

#endif
