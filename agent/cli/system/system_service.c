// SPDX-License-Identifier: GPL-2.0
#include <sys/mount.h>

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "cli/daemon.h"
#include "cli/report.h"
#include "lower.h"
#include "support/log.h"
#include "system.h"
#include "system_fstab.h"
#include "system_mounts.h"
#include "system_service.h"

#define POLL_US 20000
#define UNMOUNT_TRIES 1000

char *service_point(const char *verb, const char *dir, bool dry_run)
{
	static const struct failure not_root = { .error = EPERM,
						 .why = "that takes root; use sudo" };
	char *point = geteuid() ? NULL : realpath(dir, NULL);

	if (!point) {
		report_failure(verb, dir,
			       geteuid() ? &not_root : &(struct failure){ .error = errno });
		return NULL;
	}
	if (dry_run || is_mounted_as(point, NULL) || !fstab_has_hsmfs(point) ||
	    system_run("mount", "--target", point, NULL))
		return point;
	free(point);
	return NULL;
}

bool service_is_running(const char *point)
{
	int root = hsmfs_open_mount(point);
	struct hsmfs_info info;
	bool running = root >= 0 && !hsmfs_get_info(root, &info) && info.flags & HSMFS_INFO_DAEMON;

	if (root >= 0)
		close(root);
	return running;
}

/* The canonical name of the file that the daemon has read, for free(), or NULL. */
static char *config_in_use(const json_t *status)
{
	char *file = field_text(status, "config_file"),
	     *directory = field_text(status, "directory");
	char *path = format_text("%s/%s", *file == '/' ? "" : directory, file);
	char *real = *file ? realpath(path, NULL) : NULL;

	free(path);
	free(directory);
	free(file);
	return real;
}

void service_check_config(const char *point, struct problems *problems)
{
	char *config, *used, ours[PATH_MAX];
	json_t *status;
	int root, err;

	if (!service_is_running(point))
		return;
	root = hsmfs_open_mount(point);
	err = daemon_ask(root, json_pack("{ss}", "command", "status"), &status);
	close(root);
	config = system_config(point);
	used = config_in_use(status);
	if (err)
		problems_add(problems, SEVERITY_FATAL,
			     "the hsmfsd of %s does not tell its configuration: %s\nstop it", point,
			     strerror(-err));
	else if (!used || !realpath(config, ours) || strcmp(used, ours))
		problems_add(problems, SEVERITY_FATAL,
			     "the hsmfsd of %s does not run by %s\nstop it: kill %lld", point,
			     config, field_number(status, "pid"));
	free(used);
	free(config);
	json_decref(status);
}

/* Runs the hsmfsd beside this program, or else the one in PATH. */
__attribute__((noreturn)) static void become_daemon(const char *point, const char *config, int log)
{
	char *self = realpath("/proc/self/exe", NULL);
	sigset_t none;

	if (setsid() >= 0 && dup2(open("/dev/null", O_RDONLY), STDIN_FILENO) >= 0 &&
	    dup2(log, STDOUT_FILENO) >= 0 && dup2(log, STDERR_FILENO) >= 0 && !chdir("/")) {
		closefrom(STDERR_FILENO + 1);
		sigemptyset(&none);
		sigprocmask(SIG_SETMASK, &none, NULL);
		if (self)
			execl(format_text("%s/hsmfsd", dirname(self)), "hsmfsd", "--config", config,
			      point, NULL);
		execlp("hsmfsd", "hsmfsd", "--config", config, point, NULL);
	}
	log_error("cannot run hsmfsd: %s", strerror(errno));
	_exit(EXIT_FAILURE);
}

/* They are escaped already. */
static void show_last_words(int log, off_t start)
{
	char words[4096];
	ssize_t length = pread(log, words, sizeof(words), start);

	if (length > 0)
		fwrite(words, 1, length, stderr);
}

static bool start_detached(const char *point)
{
	char *config = system_config(point), *path = system_log(point);
	int log = open(path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0640);
	off_t start = log < 0 ? 0 : lseek(log, 0, SEEK_END);
	pid_t child = log < 0 ? -1 : fork();
	bool running = false;

	if (!child)
		become_daemon(point, config, log);
	if (child < 0)
		log_error("cannot start hsmfsd with its log in %s: %s", path, strerror(errno));
	while (child > 0 && !running && !waitpid(child, NULL, WNOHANG)) {
		usleep(POLL_US);
		running = service_is_running(point);
	}
	if (child > 0 && !running)
		show_last_words(log, start);
	if (log >= 0)
		close(log);
	free(path);
	free(config);
	return running;
}

static bool tell_systemd(const char *verb, const char *point)
{
	char *unit = system_unit(point);
	bool done = system_run("systemctl", "--quiet", verb, unit, NULL);

	if (!done)
		log_error("cannot %s %s; 'journalctl -e -u hsmfsd@*' may say why", verb, unit);
	free(unit);
	return done;
}

bool service_start(const char *point)
{
	flush_output();
	if (service_is_running(point))
		return true;
	return system_has_systemd() ? tell_systemd("start", point) : start_detached(point);
}

bool service_enable(const char *point, bool enable)
{
	return !system_has_systemd() || tell_systemd(enable ? "enable" : "disable", point);
}

bool service_is_enabled(const char *point)
{
	char *unit = system_unit(point);
	bool enabled = system_has_systemd() &&
		       system_run("systemctl", "--quiet", "is-enabled", unit, NULL);

	free(unit);
	return enabled;
}

/* Returns the daemon's pid, or 0. */
static pid_t check_idle(const char *point, struct problems *problems)
{
	struct libmnt_fs *mount = mount_on(point);
	pid_t daemon;

	if (!mount)
		return 0;
	mounts_check_nested(mount, problems);
	mounts_check_views(mnt_fs_get_devno(mount), point, "the same hsmfs is mounted",
			   SEVERITY_FATAL, problems);
	daemon = mounts_check_users(mount, problems);
	mnt_unref_fs(mount);
	return daemon;
}

void service_check_idle(const char *point, struct problems *problems)
{
	check_idle(point, problems);
}

/* A daemon that ends on SIGTERM has not failed, so systemd leaves it stopped. */
bool service_unmount(const char *point)
{
	struct problems problems = { 0 };
	pid_t daemon = check_idle(point, &problems);
	char *config;

	if (!problems_report(&problems, SEVERITY_FATAL))
		return false;
	if (daemon)
		kill(daemon, SIGTERM);
	for (int tries = 0; tries < UNMOUNT_TRIES; tries++) {
		if (!umount2(point, 0))
			return true;
		if (errno != EBUSY)
			break;
		usleep(POLL_US);
	}
	log_error("cannot unmount %s: %s; a loop device or a copytool may be using it", point,
		  strerror(errno));
	config = system_config(point);
	if (daemon && (access(config, F_OK) || !service_start(point)))
		log_error("hsmfsd has been stopped; start it again");
	free(config);
	return false;
}

void service_forget(const char *device)
{
	char text[UUID_STR_LEN], *pattern;
	glob_t found;
	uuid_t uuid;

	if (!lower_uuid(device, uuid))
		return;
	uuid_unparse_lower(uuid, text);
	pattern = format_text(SYSTEM_STATE_DIR "/{%s,archives/%s.*}", text, text);
	if (!glob(pattern, GLOB_BRACE, NULL, &found)) {
		for (size_t i = 0; i < found.gl_pathc; i++) {
			int err = system_remove_tree(AT_FDCWD, found.gl_pathv[i]);

			if (err)
				log_warn("cannot remove %s: %s", found.gl_pathv[i], strerror(-err));
		}
	}
	globfree(&found);
	free(pattern);
}
