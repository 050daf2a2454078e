// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/buffer.h"
#include "cli/report.h"
#include "support/log.h"
#include "system.h"

#define ARGUMENTS_MAX 16
#define MODPROBE "/sbin/modprobe"

char *system_instance(const char *point)
{
	struct buffer name = { 0 };

	if (!point[1])
		return format_text("-");
	for (const char *at = point + 1; *at; at++) {
		char escaped[sizeof("\\xff")] = { *at == '/' ? '-' : *at };

		if (!(isascii(*at) && isalnum(*at)) && !strchr(name.length ? "/:_." : ":_", *at))
			snprintf(escaped, sizeof(escaped), "\\x%02x", (unsigned char)*at);
		buffer_append_text(&name, escaped);
	}
	return name.bytes;
}

static char *around_instance(const char *before, const char *point, const char *after)
{
	char *instance = system_instance(point);
	char *text = format_text("%s%s%s", before, instance, after);

	free(instance);
	return text;
}

char *system_unit(const char *point)
{
	return around_instance("hsmfsd@", point, ".service");
}

char *system_config(const char *point)
{
	return around_instance(SYSTEM_CONFIG_DIR "/", point, ".conf");
}

char *system_log(const char *point)
{
	return around_instance("/var/log/hsmfsd-", point, ".log");
}

bool path_is_within(const char *path, const char *directory)
{
	const size_t length = strlen(directory);

	return path && !strncmp(path, directory, length) && (!path[length] || path[length] == '/');
}

bool system_has_systemd(void)
{
	return !access("/run/systemd/system", F_OK);
}

static bool file_contains(const char *path, const char *word)
{
	char *text = access(path, R_OK) ? NULL : system_read(path);
	bool found = text && strstr(text, word);

	free(text);
	return found;
}

static bool demands_signatures(void)
{
	return file_contains("/sys/module/module/parameters/sig_enforce", "Y") ||
	       file_contains("/sys/kernel/security/lockdown", "[integrity]") ||
	       file_contains("/sys/kernel/security/lockdown", "[confidentiality]");
}

void system_load_module(bool dry_run, struct problems *problems)
{
	struct utsname kernel;

	if (!access("/sys/module/hsmfs", F_OK))
		return;
	uname(&kernel);
	if (!system_run(MODPROBE, "--quiet", "--dry-run", "hsmfs", NULL))
		problems_add(problems, SEVERITY_FATAL,
			     "the hsmfs module is not built for Linux %s\n"
			     "install linux-headers-%s and run 'dkms autoinstall', "
			     "or boot a kernel that 'dkms status hsmfs' lists",
			     kernel.release, kernel.release);
	else if (dry_run || system_run(MODPROBE, "hsmfs", NULL))
		return;
	else if (demands_signatures())
		problems_add(problems, SEVERITY_FATAL,
			     "this kernel loads only signed modules, as under Secure Boot\n"
			     "run 'mokutil --import /var/lib/dkms/mok.pub', and confirm the key "
			     "at the next boot");
	else
		problems_add(problems, SEVERITY_FATAL,
			     "Linux %s refuses the hsmfs module\n"
			     "see dmesg, and build it again with 'dpkg-reconfigure hsmfs-dkms'",
			     kernel.release);
}

bool system_run(const char *program, ...)
{
	char *argv[ARGUMENTS_MAX + 1] = { (char *)program };
	va_list args;
	int status;
	pid_t pid;

	va_start(args, program);
	for (int i = 1; i < ARGUMENTS_MAX && argv[i - 1]; i++)
		argv[i] = va_arg(args, char *);
	va_end(args);

	flush_output();
	status = posix_spawnp(&pid, program, NULL, NULL, argv, environ);
	if (status) {
		log_error("cannot run %s: %s", program, strerror(status));
		return false;
	}
	return waitpid(pid, &status, 0) == pid && !status;
}

char *system_read(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct buffer text = { 0 };
	char block[4096];
	ssize_t length;

	buffer_append_text(&text, "");
	if (fd < 0 && errno == ENOENT)
		return text.bytes;
	length = fd;
	while (fd >= 0 && (length = read(fd, block, sizeof(block))) > 0)
		buffer_append(&text, block, length);
	if (length < 0 || strlen(text.bytes) != text.length) {
		log_error("cannot read %s: %s", path,
			  length < 0 ? strerror(errno) : "it holds a NUL byte");
		free(text.bytes);
		text.bytes = NULL;
	}
	if (fd >= 0)
		close(fd);
	return text.bytes;
}

static bool fill(int fd, const char *model, const char *text)
{
	struct stat status = { .st_mode = 0644 };

	if (!stat(model, &status) && fchown(fd, status.st_uid, status.st_gid))
		return false;
	return !fchmod(fd, status.st_mode & 07777) && dprintf(fd, "%s", text) >= 0 && !fsync(fd);
}

bool system_write(const char *path, const char *model, const char *text)
{
	char *real = realpath(path, NULL) ?: format_text("%s", path);
	char *temporary = format_text("%s.XXXXXX", real);
	int fd = mkostemp(temporary, O_CLOEXEC), dir = -1;
	bool written = fd >= 0 && fill(fd, model, text) && !rename(temporary, real);

	if (written) {
		dir = open(dirname(real), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		written = dir >= 0 && !fsync(dir);
	}
	if (!written)
		log_error("cannot write %s: %s", path, strerror(errno));
	if (fd >= 0) {
		unlink(temporary);
		close(fd);
	}
	if (dir >= 0)
		close(dir);
	free(temporary);
	free(real);
	return written;
}

int system_remove_tree(int dir, const char *name)
{
	const struct dirent *entry;
	DIR *stream;
	int err = 0;

	if (!unlinkat(dir, name, 0) || errno == ENOENT)
		return 0;
	if (errno != EISDIR)
		return -errno;
	stream = fdopendir(openat(dir, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC));
	if (!stream)
		return -errno;
	while (!err && (entry = readdir(stream))) {
		if (strcmp(entry->d_name, ".") && strcmp(entry->d_name, ".."))
			err = system_remove_tree(dirfd(stream), entry->d_name);
	}
	closedir(stream);
	if (!err && unlinkat(dir, name, AT_REMOVEDIR))
		err = -errno;
	return err;
}

bool system_is_interrupted(void)
{
	sigset_t pending;

	if (sigpending(&pending) || sigisemptyset(&pending))
		return false;
	log_error("interrupted");
	return true;
}

bool system_confirm(bool yes)
{
	char answer[16];

	if (yes)
		return true;
	flush_output();
	if (!isatty(STDIN_FILENO)) {
		log_error(
			"nothing was changed: there is no terminal to ask on; add --yes to go ahead");
		return false;
	}
	fputs("Go ahead? [y/N] ", stderr);
	if (fgets(answer, sizeof(answer), stdin) &&
	    (!strcasecmp(answer, "y\n") || !strcasecmp(answer, "yes\n")))
		return true;
	log_error("nothing was changed");
	return false;
}
