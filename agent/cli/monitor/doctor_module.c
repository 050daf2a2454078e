// SPDX-License-Identifier: GPL-2.0
/* Whether the module is loaded, and will be there after a reboot. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "cli/system/system.h"
#include "doctor.h"
#include "support/version.h"

#define LOADED "/sys/module/hsmfs"
#define KERNELS "/lib/modules/"

static const char *contents(const char *path)
{
	return phrase_from(system_read(path)) ?: "";
}

/* A kernel that was removed may leave a directory, but not its own modules. */
static bool is_installed(const char *release)
{
	return !access(phrase(KERNELS "%s/kernel", release), F_OK);
}

static bool is_built(const char *release)
{
	return strstr(contents(phrase(KERNELS "%s/modules.dep", release)), "/hsmfs.ko");
}

static const char *newest_kernel(const char *running)
{
	const char *newest = running;
	glob_t found = {};

	glob(KERNELS "*", GLOB_NOSORT, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		const char *release = found.gl_pathv[i] + strlen(KERNELS);

		if (strverscmp(release, newest) > 0 && is_installed(release))
			newest = phrase("%s", release);
	}
	globfree(&found);
	return newest;
}

static void check_built(struct doctor *doctor, const char *release, const char *which)
{
	const char *build = phrase("dkms autoinstall -k %s", quoted(release));

	if (!is_installed(release) || is_built(release))
		return;
	if (access(phrase(KERNELS "%s/build", release), F_OK))
		build = phrase("apt-get install %s && %s",
			       quoted(phrase("linux-headers-%s", release)), build);
	FOUND(doctor, "module_not_built",
	      phrase("the module is not built for %s, Linux %s", which, release),
	      "Build it, or no hsmfs can be mounted after a boot into that kernel", build);
}

static void check_version(struct doctor *doctor)
{
	const char *line = contents(LOADED "/version");
	const char *version = phrase("%.*s", (int)strcspn(line, "\n"), line);

	if (strcmp(version, HSMFS_VERSION))
		FOUND(doctor, "module_version",
		      phrase("the loaded module is version %s, but the tools are " HSMFS_VERSION,
			     *version ? version : "unknown"),
		      "Reboot, or unmount every hsmfs and load the module anew",
		      "modprobe -r hsmfs && modprobe hsmfs");
}

void doctor_check_module(struct doctor *doctor)
{
	struct utsname system = {};
	const char *newest;

	uname(&system);
	newest = newest_kernel(system.release);
	check_built(doctor, system.release, "the running kernel");
	if (strcmp(newest, system.release))
		check_built(doctor, newest, "the newest kernel");
	if (!access(LOADED, F_OK))
		check_version(doctor);
	else
		FOUND(doctor, "module_not_loaded", "the module is not loaded",
		      "Load it. If its key is rejected, Secure Boot wants it signed",
		      "modprobe hsmfs");
}
