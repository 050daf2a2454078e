/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Whole decimal numbers as people write them. Units ignore letter case, and
 * blanks may precede them. Each call returns 0, -EINVAL or -ERANGE, and stores
 * nothing unless it succeeds.
 */
#ifndef SUPPORT_UNITS_H
#define SUPPORT_UNITS_H

#include <stdbool.h>
#include <stdint.h>

/* K, M, G and T are powers of 1024, with or without "iB" or "B". */
int parse_size(const char *text, uint64_t *bytes);
/* ms, s, m, h or d. A bare number is seconds. */
int parse_duration(const char *text, uint64_t *ms);
int parse_number(const char *text, uint64_t min, uint64_t max, uint64_t *number);

struct lu_fid;

/* Unlike llapi_fid_parse(), it allows nothing after the FID. */
bool parse_whole_fid(const char *text, struct lu_fid *fid);

#endif
