/* SPDX-License-Identifier: GPL-2.0 */
/* The checks of doctor. Documentation/monitoring.md lists them by name. */
#ifndef CLI_DOCTOR_H
#define CLI_DOCTOR_H

#include <stdbool.h>
#include <stdint.h>

#include "cli/human.h"
#include "phrase.h"

struct doctor {
	const char *mount; /* that is being checked; NULL for the system as a whole */
	uint64_t long_wait; /* in seconds */
	unsigned int findings;
};

/* None of these is escaped. */
struct finding {
	const char *check;
	const char *problem;
	const char *advice;
	const char *command; /* NULL if none can be known */
};

void doctor_report(struct doctor *doctor, const struct finding *finding);

#define FOUND(doctor, ...) doctor_report(doctor, &(const struct finding){ __VA_ARGS__ })

static inline const char *quoted(const char *path)
{
	return phrase_from(shell_word(path));
}

/* doctor_module.c */

void doctor_check_module(struct doctor *doctor);

/* doctor_mounting.c */

/* Finds mounts that are missing: the one that would hold @path, or with NULL all. */
void doctor_check_missing_mounts(struct doctor *doctor, const char *path);
void doctor_check_mounting(struct doctor *doctor, const json_t *survey);
/* The mount point in fstab that holds @path, other than the root, or NULL. */
const char *doctor_listed_mount_point(const char *path);
/* It names the archive if that is known. @survey may be NULL. */
const char *doctor_setup_command(const struct doctor *doctor, const json_t *survey);

/* The rest judge a survey: doctor_daemon.c, doctor_archives.c and doctor_files.c. */

void doctor_check_daemon(struct doctor *doctor, const json_t *survey);
/* The command that makes the daemon read its file again, or NULL if it has none. */
const char *doctor_reload_command(const json_t *survey);
void doctor_check_archives(struct doctor *doctor, const json_t *survey);
void doctor_check_files(struct doctor *doctor, const json_t *survey);

#endif
