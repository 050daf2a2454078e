/* SPDX-License-Identifier: GPL-2.0 */
/* A forked copytool's standard error passes through the daemon, which keeps the last line. */
#ifndef COORDINATOR_LAST_WORDS_H
#define COORDINATOR_LAST_WORDS_H

#define LAST_WORDS_SIZE 256

/* Output in this pipe raises SIGCHLD, as an exit does. Returns 0, or -1 with errno set. */
int last_words_open(int ends[2]);
/* Copies what the pipe holds to standard error, if that has room, and its last line to @words. */
void last_words_relay(int read_end, char words[LAST_WORDS_SIZE]);

#endif
