// SPDX-License-Identifier: GPL-2.0
#include <sys/mount.h>

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "cli/report.h"
#include "lower.h"
#include "mount_helper.h"
#include "stack.h"
#include "support/log.h"
#include "system.h"
#include "system_mounts.h"
#include "system_service.h"

#define FSCK_EX_ERROR 8

static const char mount_help[] =
	"Usage: mount.hsmfs [OPTION]... SOURCE DIR\n"
	"Mount hsmfs on DIR. SOURCE is a block device that holds an ext4, or the root of\n"
	"a mounted ext4. mount(8) runs this for the type hsmfs.\n\n"
	"  -o OPTIONS          hsmfs's, the usual ones, and with a device those of ext4\n"
	"  -r                  mount it read-only\n"
	"  -w                  mount it writable\n"
	"  -f                  make the checks, and mount nothing\n"
	"  -s                  pass over options that the kernel refuses\n"
	"  -v                  say what was mounted\n"
	"  -N NAMESPACE        work in this mount namespace\n"
	"  -n                  accepted, and not used\n"
	"  -h, --help          show this text\n"
	"\nExamples:\n"
	"  mount -t hsmfs /dev/sdb1 /data\n"
	"  mount -o remount,ro /data\n";

static const char umount_help[] =
	"Usage: umount.hsmfs [OPTION]... DIR\n"
	"Unmount the hsmfs on DIR. If only hsmfsd is using it, stop that first; if\n"
	"programs are, name them. umount(8) runs this for the type hsmfs.\n\n"
	"  -f                  fail blocked readers, and stop hsmfsd in any case\n"
	"  -l                  detach the mount now, and end it once it is unused\n"
	"  -r                  if it is busy, make it read-only\n"
	"  -v                  say what was unmounted\n"
	"  -N NAMESPACE        work in this mount namespace\n"
	"  -n                  accepted, and not used\n"
	"  -h, --help          show this text\n"
	"\nExamples:\n"
	"  umount /data\n";

struct call {
	bool given[128]; /* by letter */
	char *options;
	const char *source;
	char *point;
};

__attribute__((noreturn)) static void exit_with(int status, const char *name, const char *problem)
{
	log_error("%s: %s", name, problem);
	exit(status);
}

static void enter_namespace(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0 || setns(fd, CLONE_NEWNS))
		exit_with(MNT_EX_SYSERR, path, strerror(errno));
	close(fd);
}

static struct call parse_call(int argc, char **argv, const char *letters, int operands,
			      const char *help)
{
	static const struct option options[] = { { "help", no_argument, NULL, 'h' }, { 0 } };
	struct call call = { .options = format_text("defaults") };
	int letter;

	while ((letter = getopt_long(argc, argv, letters, options, NULL)) != -1) {
		call.given[letter] = true;
		if (letter == 'o')
			mnt_optstr_append_option(&call.options, optarg, NULL);
		else if (letter == 'r' || letter == 'w')
			mnt_optstr_append_option(&call.options, letter == 'r' ? "ro" : "rw", NULL);
		else if (letter == 'N')
			enter_namespace(optarg);
	}
	if (call.given['h']) {
		print("%s", help);
		exit(exit_status() ? MNT_EX_SYSERR : MNT_EX_SUCCESS);
	}
	if (call.given['?'] || argc - optind != operands)
		exit_with(MNT_EX_USAGE, "bad usage", "see --help");
	if (geteuid())
		exit_with(MNT_EX_USAGE, argv[argc - 1], "only root may do this");
	call.source = argv[optind];
	call.point = realpath(argv[argc - 1], NULL);
	if (!call.point)
		exit_with(MNT_EX_FAIL, argv[argc - 1], strerror(errno));
	return call;
}

static bool has_option(const struct call *call, const char *name)
{
	return !mnt_optstr_get_option(call->options, name, NULL, NULL);
}

/* The module looks at the ext4's options only when it is first mounted. */
static bool remount(const struct call *call)
{
	struct libmnt_fs *mount = mount_on(call->point);
	const char *source;

	if (!mount || !mnt_fs_match_fstype(mount, "hsmfs"))
		exit_with(MNT_EX_FAIL, call->point, "no hsmfs is mounted there");
	if (has_option(call, "nobarrier") || mnt_match_options(call->options, "barrier=0"))
		exit_with(MNT_EX_FAIL, call->point,
			  "without barriers a power cut could lose released files; leave them on");
	source = mnt_fs_get_srcpath(mount);
	return call->given['f'] ||
	       stack_remount(call->point, device_number(source) ? source : NULL, call->options);
}

/* The lock lasts until exit. */
static void check_device(const char *device, const char *point, struct problems *problems)
{
	struct libmnt_fs *present = mount_on(point);
	int fd = open(device, O_RDONLY | O_CLOEXEC);

	if (present && device_number(mnt_fs_get_srcpath(present)) == device_number(device))
		problems_add(problems, SEVERITY_FATAL,
			     "%s is mounted on %s already, as %s\nunmount that first", device,
			     point, mnt_fs_get_fstype(present));
	if (fd >= 0 && flock(fd, LOCK_SH | LOCK_NB) && errno == EWOULDBLOCK)
		problems_add(problems, SEVERITY_FATAL,
			     "%s is locked, as by 'hsmfs leave'\nwait for that to end", device);
	mnt_unref_fs(present);
}

static bool is_fit(const char *source, const char *point)
{
	struct problems problems = { 0 };
	char *device = NULL;

	system_load_module(false, &problems);
	if (device_number(source)) {
		device = format_text("%s", source);
		check_device(device, point, &problems);
	} else if (is_mounted_as(source, "ext4")) {
		device = lower_device(source);
	}
	if (device) {
		lower_check(device, &problems);
		lower_check_exposure(device, point, &problems);
	}
	free(device);
	return problems_report(&problems, SEVERITY_FATAL);
}

static bool mount_anew(const struct call *call)
{
	char *source = mnt_resolve_spec(call->source, NULL);
	bool done;

	if (!source || access(source, F_OK))
		exit_with(has_option(call, "nofail") ? MNT_EX_SUCCESS : MNT_EX_FAIL, call->source,
			  "there is no such device or directory");
	done = is_fit(source, call->point);
	if (done && !call->given['f']) {
		int mount = stack_open(source, call->options);

		done = mount >= 0 && stack_attach(mount, call->point);
	}
	if (!done && is_mounted_as(call->point, "ext4"))
		log_warn("%s shows a bare ext4, where released files read as zeros", call->point);
	if (done && call->given['v'])
		print_line("%s mounted on %s", source, call->point);
	free(source);
	return done;
}

static bool run_mount(int argc, char **argv)
{
	const struct call call = parse_call(argc, argv, "fhno:rsvwN:t:", 2, mount_help);

	if (call.given['s'])
		stack_be_sloppy();
	return has_option(&call, "remount") ? remount(&call) : mount_anew(&call);
}

static bool run_umount(int argc, char **argv)
{
	const struct call call = parse_call(argc, argv, "fhlnrvN:t:", 1, umount_help);
	const int flags = (call.given['f'] ? MNT_FORCE : 0) | (call.given['l'] ? MNT_DETACH : 0);
	bool done = !umount2(call.point, flags);

	if (!done && errno != EBUSY)
		exit_with(MNT_EX_FAIL, call.point, strerror(errno));
	done = done || service_unmount(call.point);
	if (done && call.given['v'])
		print_line("%s unmounted", call.point);
	if (done || !call.given['r'])
		return done;
	return system_run("mount", "-o", "remount,ro", call.point, NULL);
}

void run_if_mount_helper(const char *program, int argc, char **argv)
{
	if (!strcmp(program, "mount.hsmfs"))
		exit(run_mount(argc, argv) ? MNT_EX_SUCCESS : MNT_EX_FAIL);
	if (!strcmp(program, "umount.hsmfs"))
		exit(run_umount(argc, argv) ? MNT_EX_SUCCESS : MNT_EX_FAIL);
	if (strcmp(program, "fsck.hsmfs"))
		return;
	argv[0] = "/sbin/e2fsck";
	execv(argv[0], argv);
	exit_with(FSCK_EX_ERROR, argv[0], strerror(errno));
}
