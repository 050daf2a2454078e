// SPDX-License-Identifier: GPL-2.0
/* The daemon: its configuration file, its unit, its state and its disk. */
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/daemon.h"
#include "cli/listing.h"
#include "cli/system/system.h"
#include "doctor.h"
#include "support/version.h"
#include "survey.h"

#define STATE_ROOM_NEEDED (16 << 20)
#define EXIT_CANNOT_RUN 127
#define WAITING "readers of released files wait"

static const char *unit_of(const json_t *survey)
{
	return phrase_from(system_unit(phrase_field(survey, "mount")));
}

/* That of the running daemon, or the one that it would be started with. NULL if there is none. */
static const char *config_of(const json_t *survey)
{
	const json_t *daemon = json_object_get(survey, "daemon");
	const char *file = json_object_get(daemon, "pid") ?
				   phrase_field(daemon, "config_file") :
				   phrase_from(system_config(phrase_field(survey, "mount")));

	return *file && (json_object_get(daemon, "pid") || !access(file, F_OK)) ? file : NULL;
}

static bool is_run_by_systemd(const json_t *survey)
{
	const char *standard = phrase_from(system_config(phrase_field(survey, "mount")));

	return system_has_systemd() && !strcmp(config_of(survey) ?: "", standard);
}

static const char *unit_command(const char *verb, const json_t *survey)
{
	return phrase("systemctl %s %s", verb, quoted(unit_of(survey)));
}

const char *doctor_reload_command(const json_t *survey)
{
	json_int_t pid = field_number(json_object_get(survey, "daemon"), "pid");

	if (is_run_by_systemd(survey))
		return unit_command("reload", survey);
	return pid && config_of(survey) ? phrase("kill -HUP %lld", pid) : NULL;
}

/* Runs a program from beside this one or from PATH. Its last line is the "complaint". */
static json_t *ask_program(const void *argv)
{
	FILE *errors = fdopen(memfd_create("errors", 0), "r");
	char *line = NULL, *last = "";
	size_t size = 0;
	int status = 0;

	if (!errors)
		return NULL;
	if (!fork()) {
		dup2(fileno(errors), STDOUT_FILENO);
		dup2(fileno(errors), STDERR_FILENO);
		execv(phrase("%s/%s", dirname(realpath("/proc/self/exe", NULL)),
			     *(char *const *)argv),
		      argv);
		execvp(*(char *const *)argv, argv);
		_exit(EXIT_CANNOT_RUN);
	}
	if (wait(&status) < 0 || !WIFEXITED(status) || WEXITSTATUS(status) == EXIT_CANNOT_RUN)
		return NULL;
	for (rewind(errors); getline(&line, &size, errors) > 0; last = unescape(line))
		line[strcspn(line, "\n")] = '\0';
	return put_text(put_number(json_object(), "status", WEXITSTATUS(status)), "complaint",
			last);
}

/* NULL if the program succeeds, and also if it cannot tell. */
static const char *complaint_of(const char *program, const char *option, const char *operand)
{
	const char *const argv[] = { program, option, operand, NULL };
	json_t *answer =
		question_answer(question_ask(phrase("%s %s", program, operand), ask_program, argv));
	const char *complaint = field_number(answer, "status") ?
					phrase("%s", phrase_field(answer, "complaint")) :
					NULL;

	json_decref(answer);
	return complaint;
}

static void check_config(struct doctor *doctor, const json_t *survey)
{
	const char *file = geteuid() ? NULL : config_of(survey);
	const char *complaint = file ? complaint_of("hsmfsd", "--check-config", file) : NULL;

	if (complaint)
		FOUND(doctor, "bad_config", phrase("the configuration is bad: %s", complaint),
		      "No daemon starts with it. Mend it, and check it",
		      phrase("editor %s && hsmfsd --check-config %s", quoted(file), quoted(file)));
}

static void check_unit(struct doctor *doctor, const json_t *survey)
{
	if (is_run_by_systemd(survey) && complaint_of("systemctl", "is-enabled", unit_of(survey)))
		FOUND(doctor, "unit_not_enabled", "its daemon will not start after a reboot",
		      "Enable the unit", unit_command("enable", survey));
}

static void report_down(struct doctor *doctor, const json_t *survey)
{
	const char *file = config_of(survey), *mount = quoted(doctor->mount);
	const char *problem = "no daemon is running, so " WAITING;

	if (is_run_by_systemd(survey))
		FOUND(doctor, "daemon_down", problem, "Start it", unit_command("start", survey));
	else if (file)
		FOUND(doctor, "daemon_down", problem, "Start it",
		      phrase("setsid -f hsmfsd --config %s %s >>%s 2>&1", quoted(file), mount,
			     quoted(phrase_from(system_log(doctor->mount)))));
	else
		FOUND(doctor, "daemon_down", problem,
		      "Start it as before, or set it up for good with its archive's directory",
		      doctor_setup_command(doctor, survey));
}

static void report_switch(struct doctor *doctor, const json_t *survey, const char *check,
			  const char *problem)
{
	const json_t *kept = json_object_get(json_object_get(survey, "daemon"), "kept");

	if (json_object_get(kept, "paused") || json_object_get(kept, "stopped"))
		FOUND(doctor, check, problem, "That is kept over restarts. Let it go on",
		      phrase("hsmfs set_param -P mdt.%s-MDT0000.hsm_control=enabled",
			     field_word(survey, "fsname")));
	else
		FOUND(doctor, check, problem, "Let it go on",
		      phrase("hsmfs settings %s stopped=no paused=no", quoted(doctor->mount)));
}

static void check_state(struct doctor *doctor, const json_t *survey)
{
	const char *version = field_word(json_object_get(survey, "daemon"), "version");
	const char *restart = is_run_by_systemd(survey) ? unit_command("restart", survey) : NULL;

	if (survey_daemon_is(survey, "down"))
		report_down(doctor, survey);
	else if (survey_daemon_is(survey, "unresponsive"))
		FOUND(doctor, "daemon_unresponsive",
		      phrase("the daemon does not answer within %d seconds", QUESTION_SECONDS),
		      restart ? "Restart it; no request is lost" :
				"Send it SIGCONT if it is stopped (T), or else kill and start it",
		      restart ?: "ps -C hsmfsd -o pid,stat,args");
	else if (survey_daemon_is(survey, "paused"))
		report_switch(doctor, survey, "daemon_paused", "the daemon is paused, so " WAITING);
	else if (survey_daemon_is(survey, "shut_down"))
		report_switch(doctor, survey, "daemon_shut_down",
			      "the daemon is shut down, so requests fail and " WAITING);
	if (*version && strcmp(version, HSMFS_VERSION))
		FOUND(doctor, "daemon_version",
		      phrase("the daemon is version %s, but the tools are " HSMFS_VERSION, version),
		      "Restart it; no request is lost", restart);
}

static void check_state_disk(struct doctor *doctor, const json_t *daemon)
{
	const json_t *space = json_object_get(daemon, "state_space");
	const char *directory = phrase_field(daemon, "state_directory"), *problem;
	const int error = field_number(daemon, "database_error");

	if (error)
		problem = phrase("the daemon cannot write its queue in %s: %s", directory,
				 strerror(error));
	else if (field_number(space, "size") &&
		 field_number(space, "available") < STATE_ROOM_NEEDED)
		problem = phrase("only %s is free for the daemon's queue in %s",
				 human_size(field_number(space, "available")).text, directory);
	else
		return;
	FOUND(doctor, "state_disk", problem,
	      "Requests fail while it cannot be written. Make room on its disk",
	      phrase("df -h %s", quoted(directory)));
}

void doctor_check_daemon(struct doctor *doctor, const json_t *survey)
{
	check_config(doctor, survey);
	check_state(doctor, survey);
	check_unit(doctor, survey);
	check_state_disk(doctor, json_object_get(survey, "daemon"));
}
