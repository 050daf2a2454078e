/* SPDX-License-Identifier: GPL-2.0 */
/* What to do about a failure, and the command that does it. */
#ifndef CLI_ADVICE_H
#define CLI_ADVICE_H

#include "report.h"

/* @argv is the program's, and lasts. */
void advice_set_arguments(char *const *argv);
/* The names in reports are FIDs of @mount from now on. */
void advice_set_fid_mount(const char *mount);

/* For free(). NULL if @failure->why has its own remedy, after a semicolon, or needs none. */
char *advice_for(const struct failure *failure, const char *path);
/*
 * In @text, replaces $F by @path, $D by that or its directory, $M by its mount, $U by the
 * unit of that and $A by this command line, all quoted for the shell. For free(). If one of
 * them is unknown, the parenthesis that holds it is left out, with all that follows.
 */
char *advice_expand(const char *text, const char *path);

#endif
