/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a long command shows while it runs, and says when it is interrupted.
 * The bar is on stderr if that is a terminal and stdout is no pipe. It appears
 * after a moment, gives way to print() and to stderr, and leaves nothing behind.
 */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

/* Starts a stage, such as "restoring", from zero. @label must last. */
void progress_begin(const char *label);
/* Adds to the stage's totals. Without any, there are counts and a rate but no bar. */
void progress_expect(uint64_t files, uint64_t bytes);
/* Adds to what is done, and draws if that is due: a loop that waits calls it with zeros. */
void progress_advance(uint64_t files, uint64_t bytes);
/* Sets the bytes done of unfinished files, for the next progress_advance(). */
void progress_in_flight(uint64_t bytes);
void progress_end(void);

/* Whether a bar can appear, so that totals are worth finding. */
bool progress_is_wanted(void);
/* Erases the bar until it is next due. */
void progress_hide(void);

/*
 * From now on SIGINT and SIGTERM write this, escaped, and then kill the program.
 * It says what continues, and how to watch or cancel that. A later call replaces it.
 */
__attribute__((format(printf, 1, 2))) void on_interrupt(const char *format, ...);
/*
 * Between these, Ctrl-C and its like wait, so that a change can be finished or undone.
 * They nest, and a hold may last until exit. For the main thread only.
 */
void hold_interrupts(void);
void allow_interrupts(void);

#endif
