// SPDX-License-Identifier: GPL-2.0
/* leave: brings every file back, and turns an hsmfs into a plain ext4. */
#include <sys/mount.h>

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/human.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "leave.h"
#include "lower.h"
#include "stack.h"
#include "support/log.h"
#include "system.h"
#include "system_fstab.h"
#include "system_mounts.h"
#include "system_service.h"

#define OPTION_IGNORE_SPACE 256
#define EXT4_ROOT_INODE 2
#define RETIRED ".left"

struct leave {
	bool dry_run;
	bool yes;
	bool ignore_space;

	char *point;
	char *word; /* the point, to paste */
	char *config;
	char *device;
	const char *source; /* the device, or the directory that hsmfs is stacked on */
	const char *options;
	bool on_device;
	bool on_itself; /* the source is the point, so an unmount bares the ext4 */
	bool had_daemon;
	struct offline offline;
	uint64_t stripped;
};

/* A view of the mount that leaves out what is mounted inside it. */
static int clone_mount(const char *point)
{
	int mount = open_tree(AT_FDCWD, point, OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC);

	if (mount < 0)
		report_error("look through", point, errno);
	return mount;
}

static bool is_plain_already(const struct leave *leave)
{
	char *private_dir = format_text("%s/" PRIVATE_DIR, leave->point);
	bool plain = is_mounted_as(leave->point, "ext4") && access(private_dir, F_OK) &&
		     !fstab_has_hsmfs(leave->point);

	free(private_dir);
	return plain;
}

/* What it finds is used until exit. */
static bool find_mount(struct leave *leave, struct problems *problems)
{
	struct libmnt_fs *mount = mount_on(leave->point);
	char real[PATH_MAX];

	if (!mount || !mnt_fs_match_fstype(mount, "hsmfs") || strcmp(mnt_fs_get_root(mount), "/")) {
		problems_add(problems, SEVERITY_FATAL,
			     "%s is not the root of a mounted hsmfs\n"
			     "mount it as one, so that its files can be brought back",
			     leave->point);
		return false;
	}
	leave->source = mnt_fs_get_source(mount);
	leave->on_device = device_number(leave->source);
	leave->on_itself = realpath(leave->source, real) && !strcmp(real, leave->point);
	leave->options = mnt_fs_get_options(
		fstab_has_hsmfs(leave->point) ? fstab_entry(leave->point) : mount);
	leave->device = lower_device(leave->point);
	if (!leave->device)
		problems_add(problems, SEVERITY_FATAL,
			     "the device of %s is not in /dev\nrun this outside any container",
			     leave->point);
	if (mnt_fs_match_options(mount, "ro") || mnt_match_options(leave->options, "ro"))
		problems_add(problems, SEVERITY_FATAL,
			     "%s is read-only\nmake it writable, in " FSTAB " too", leave->point);
	return leave->device;
}

/* Since the mount was made, another disk may have come to a directory that is its source. */
static bool source_is_ours(const struct leave *leave)
{
	struct stat root;

	if (leave->on_device ||
	    (!stat(leave->source, &root) && root.st_dev == device_number(leave->device) &&
	     root.st_ino == EXT4_ROOT_INODE))
		return true;
	log_error("%s is no longer the root of the ext4 on %s; mount that there again",
		  leave->source, leave->device);
	return false;
}

static void check_fstab(const struct leave *leave, struct problems *problems)
{
	fstab_check_source(leave->point, device_number(leave->device), leave->source, problems);
}

static void check_restores(const struct leave *leave, struct problems *problems)
{
	struct statvfs space;

	if (!leave->ignore_space && !statvfs(leave->point, &space) &&
	    leave->offline.bytes > space.f_bavail * space.f_frsize)
		problems_add(
			problems, SEVERITY_FATAL,
			"the released files need %s, and %s has %s free\n"
			"move files away or grow the ext4; if they are sparse, add --ignore-space",
			human_size(leave->offline.bytes).text, leave->point,
			human_size(space.f_bavail * space.f_frsize).text);
	if (leave->offline.files && !service_is_running(leave->point) &&
	    access(leave->config, F_OK))
		problems_add(
			problems, SEVERITY_FATAL,
			"files are released, but hsmfsd is not running and has no %s\nstart it",
			leave->config);
}

static bool prepare(struct leave *leave)
{
	struct problems problems = { 0 };

	if (find_mount(leave, &problems)) {
		service_check_idle(leave->point, &problems);
		check_fstab(leave, &problems);
		if (leave->on_device)
			lower_check_exposure(leave->device, leave->point, &problems);
	}
	if (!problems_report(&problems, SEVERITY_RISK) ||
	    (!leave->on_itself && !source_is_ours(leave)) ||
	    !leave_survey(clone_mount(leave->point), leave->point, PASS_COUNT, &leave->offline))
		return false;
	check_restores(leave, &problems);
	return problems_report(&problems, SEVERITY_RISK);
}

static void show_plan(const struct leave *leave)
{
	print_line("To turn %s (%s) into a plain ext4:", leave->point, leave->device);
	if (leave->offline.files)
		print_line("  - Restore %" PRIu64 " released %s, %s in all.", leave->offline.files,
			   plural(leave->offline.files, "file", "files"),
			   human_size(leave->offline.bytes).text);
	print_line("  - Stop hsmfsd, unmount, and confirm that every file is on the disk.");
	print_line("  - Remove the files' HSM state, the changelog and the daemon's queue.");
	if (!access(leave->config, F_OK))
		print_line("  - Rename %s to end in " RETIRED ".", leave->config);
	if (fstab_has_hsmfs(leave->point))
		print_line("  - Take hsmfs out of " FSTAB ".");
	if (leave->on_device)
		print_line("  - Mount the ext4 on %s.", leave->point);
}

static bool restore_all(struct leave *leave)
{
	if (!leave->offline.files)
		return true;
	on_interrupt("queued restores continue, and %s is still an hsmfs; "
		     "'hsmfs leave %s' goes on from here",
		     leave->point, leave->word);
	return service_start(leave->point) &&
	       leave_survey(clone_mount(leave->point), leave->point, PASS_RESTORE, &leave->offline);
}

/* Keeps mount.hsmfs off the device until exit, and a loop device in place. */
static bool lock_device(const char *device)
{
	int fd = open(device, O_RDONLY | O_CLOEXEC);

	if (fd >= 0 && !flock(fd, LOCK_EX))
		return true;
	report_error("lock", device, errno);
	return false;
}

/* Both passes are on mounts that nobody else can reach, so no file is released behind them. */
static bool clean_in_private(struct leave *leave)
{
	on_interrupt("no file has lost data, but hsmfs is not mounted on %s; "
		     "mount it, or go on with 'hsmfs leave %s'",
		     leave->point, leave->word);
	return (!leave->on_device || lower_is_unused(leave->device)) &&
	       leave_survey(stack_open(leave->source, leave->options), leave->point, PASS_CONFIRM,
			    &leave->offline) &&
	       leave_strip(leave->on_device ? stack_open_ext4(leave->device, leave->options) :
					      clone_mount(leave->source),
			   leave->point, &leave->stripped);
}

static void mount_again(const struct leave *leave)
{
	int mount = stack_open(leave->source, leave->options);

	if (mount < 0 || !stack_attach(mount, leave->point))
		log_error("hsmfs is not mounted on %s; mount it before any file there is used",
			  leave->point);
	else if (leave->had_daemon && (access(leave->config, F_OK) || !service_start(leave->point)))
		log_error("hsmfsd has been stopped; start it again");
}

/* fstab comes last: until then, a second run finds an hsmfs to leave. */
static bool retire(const struct leave *leave)
{
	char *retired = format_text("%s" RETIRED, leave->config);
	char *old = system_read(FSTAB), *text = old ? fstab_without_hsmfs(old, leave->point) : NULL;
	struct problems problems = { 0 };
	bool done;

	/* The restores may have taken days. */
	check_fstab(leave, &problems);
	done = problems_report(&problems, SEVERITY_RISK) && old &&
	       service_enable(leave->point, false);
	if (done && rename(leave->config, retired) && errno != ENOENT)
		log_warn("cannot rename %s: %s", leave->config, strerror(errno));
	if (done)
		service_forget(leave->device);
	done = done && fstab_replace(old, text);
	free(text);
	free(old);
	free(retired);
	return done;
}

static bool carry_out(struct leave *leave)
{
	bool cleaned;

	if (!restore_all(leave) || !lock_device(leave->device))
		return false;
	leave->had_daemon = service_is_running(leave->point);
	on_interrupt("%s may be without its daemon; 'hsmfs leave %s' goes on from here",
		     leave->point, leave->word);
	if (leave->on_itself)
		hold_interrupts();
	if (!service_unmount(leave->point) || !source_is_ours(leave))
		return false;
	cleaned = clean_in_private(leave);
	hold_interrupts();
	if (!cleaned || !retire(leave)) {
		mount_again(leave);
		return false;
	}
	return !leave->on_device || stack_mount_ext4(leave->device, leave->options, leave->point);
}

static void show_result(const struct leave *leave)
{
	print_line("%s is a plain ext4, and every file is on it.",
		   leave->on_device ? leave->point : leave->source);
	print_line("Only ctimes have moved: of its root, and of %" PRIu64 " %s that had HSM state.",
		   leave->stripped, plural(leave->stripped, "file", "files"));
	print_line("The archive is untouched. This filesystem no longer needs its copies there.");
}

static void parse_options(const struct command *command, int argc, char **argv, struct leave *leave)
{
	static const struct option options[] = {
		{ "dry-run", no_argument, NULL, 'n' },
		{ "ignore-space", no_argument, NULL, OPTION_IGNORE_SPACE },
		{ "yes", no_argument, NULL, 'y' },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	int option;

	while ((option = next_option(command, argc, argv, ":hny", options)) != -1) {
		leave->dry_run |= option == 'n';
		leave->yes |= option == 'y';
		leave->ignore_space |= option == OPTION_IGNORE_SPACE;
	}
	expect_at_most(command, argc, 1);
}

static int run_leave(const struct command *command, int argc, char **argv)
{
	static struct leave leave;

	parse_options(command, argc, argv, &leave);
	leave.point = service_point("leave", argv[optind], leave.dry_run);
	if (!leave.point || chdir("/"))
		return exit_status() ?: EXIT_FAILURE;
	if (is_plain_already(&leave)) {
		print_line("%s is a plain ext4 already.", leave.point);
		return exit_status();
	}
	leave.word = shell_word(leave.point);
	leave.config = system_config(leave.point);
	if (!prepare(&leave))
		return exit_status() ?: EXIT_FAILURE;
	show_plan(&leave);
	if (leave.dry_run)
		return exit_status();
	if (!system_confirm(leave.yes))
		return EXIT_FAILURE;
	if (!carry_out(&leave)) {
		log_error("not finished; mend the cause, and run 'hsmfs leave %s' again",
			  leave.word);
		return exit_status() ?: EXIT_FAILURE;
	}
	show_result(&leave);
	return exit_status();
}

const struct command leave_command = {
	.name = "leave",
	.operands = "DIR",
	.summary = "restore everything, and leave a plain ext4",
	.help = "Restore every released file of the hsmfs on DIR. Then stop hsmfsd, take hsmfs's\n"
		"state off the disk, put /etc/fstab back and mount the plain ext4. It does not\n"
		"finish while any file is offline or lost. It can be interrupted and run again.\n"
		"The archive stays as it is.\n\n"
		"  -n, --dry-run       check and show the plan, and change nothing\n"
		"  -y, --yes           do not ask\n"
		"      --ignore-space  go on though the files' sizes exceed the free space\n" HELP_OPTION_HELP
		"\nExamples:\n"
		"  hsmfs leave --dry-run /data\n"
		"  hsmfs leave /data\n",
	.run = run_leave,
};
