// SPDX-License-Identifier: GPL-2.0
/* setup: from a mounted ext4 to an hsmfs that returns at every boot. */
#include <sys/mount.h>

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/human.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "lower.h"
#include "setup.h"
#include "stack.h"
#include "support/log.h"
#include "system.h"
#include "system_fstab.h"
#include "system_service.h"

/* What has been changed so far. */
struct changes {
	bool archive;
	bool config;
	bool enabled;
	bool fstab;
	bool unmounted;
};

static void show_fstab(const struct setup *setup)
{
	char *before = fstab_line(setup->old_fstab, setup->point);
	char *after = fstab_line(setup->fstab, setup->point);

	print_line("  - Change " FSTAB ", and keep the old one as " FSTAB_BACKUP ":");
	/* A tab would be shown as an escape. */
	for (char *tab = before; tab && (tab = strchr(tab, '\t'));)
		*tab = ' ';
	for (char *tab = after; (tab = strchr(tab, '\t'));)
		*tab = ' ';
	if (before)
		print_line("      was  %s", before);
	print_line("      %s  %s", before ? "now" : "new", after);
	free(after);
	free(before);
}

static void show_plan(const struct setup *setup)
{
	char *unit = system_unit(setup->point);

	print_line("To set up hsmfs on %s (%s), with its archive in %s:", setup->point,
		   setup->device, setup->archive);
	if (access(setup->archive, F_OK))
		print_line("  - Create %s.", setup->archive);
	print_line("  - %s %s.", setup->config ? "Write" : "Keep", setup->config_path);
	if (strcmp(setup->fstab, setup->old_fstab))
		show_fstab(setup);
	if (setup->is_bare)
		print_line("  - Unmount %s, and mount it as hsmfs. Its files stay as they are.",
			   setup->point);
	if (system_has_systemd())
		print_line("  - Enable and start %s.", unit);
	else if (!service_is_running(setup->point))
		print_line("  - Start hsmfsd in the background.");
	print_line("  - Archive, release and restore one small trial file.");
	free(unit);
}

static bool make_directory(const char *path, mode_t mode, bool *made)
{
	*made = !mkdir(path, mode);
	if (*made || errno == EEXIST)
		return true;
	log_error("cannot create %s: %s", path, strerror(errno));
	return false;
}

static bool write_files(const struct setup *setup, struct changes *changes)
{
	bool made, done;

	if (!make_directory(setup->archive, 0700, &changes->archive) ||
	    !make_directory(SYSTEM_CONFIG_DIR, 0755, &made))
		return false;
	changes->config = setup->config;
	if (setup->config && !system_write(setup->config_path, setup->config_path, setup->config))
		return false;
	/* Before fstab, so that no crash leads to a boot with hsmfs but without its daemon. */
	changes->enabled = !service_is_enabled(setup->point);
	if (!service_enable(setup->point, true))
		return false;
	done = fstab_replace(setup->old_fstab, setup->fstab);
	changes->fstab = strcmp(setup->fstab, setup->old_fstab) && (done || fstab_is(setup->fstab));
	return done;
}

/* It mounts by the line in fstab, as the next boot will. */
static bool switch_mount(const struct setup *setup, struct changes *changes)
{
	if (umount2(setup->point, 0)) {
		log_error(
			"cannot unmount %s: %s; a swap file, a loop device or NFS may be using it",
			setup->point, strerror(errno));
		return false;
	}
	changes->unmounted = true;
	if (!lower_is_unused(setup->device) || !system_run("mount", "--target", setup->point, NULL))
		return false;
	if (is_mounted_as(setup->point, "hsmfs"))
		return true;
	log_error("the line in " FSTAB " did not mount %s; check its first field", setup->point);
	return false;
}

static bool may_go_back(const struct setup *setup)
{
	if (setup_has_all_data(setup))
		return true;
	log_error("%s is to stay an hsmfs: its released files would read as zeros on the bare ext4",
		  setup->point);
	return false;
}

static bool restore_boot(const struct setup *setup, const struct changes *changes)
{
	if (changes->fstab) {
		if (!fstab_replace(setup->fstab, setup->old_fstab))
			return false;
		unlink(FSTAB_BACKUP);
	}
	return !changes->enabled || service_enable(setup->point, false);
}

static bool restore_ext4(const struct setup *setup, const struct changes *changes)
{
	const bool mounted = is_mounted_as(setup->point, "hsmfs");
	char *private_dir;

	if (mounted && !service_unmount(setup->point))
		return false;
	/* Until the unmount, a file could be released behind the first survey. */
	if ((mounted && !may_go_back(setup)) || !restore_boot(setup, changes)) {
		if (mounted && fstab_has_hsmfs(setup->point) &&
		    system_run("mount", "--target", setup->point, NULL))
			service_start(setup->point);
		return false;
	}
	if (!stack_mount_ext4(setup->device, mnt_fs_get_options(setup->mount), setup->point))
		return false;
	if (!setup->was_hsmfs) {
		private_dir = format_text("%s/" PRIVATE_DIR, setup->point);
		system_remove_tree(AT_FDCWD, private_dir);
		service_forget(setup->device);
		free(private_dir);
	}
	return true;
}

static bool restore_system(const struct setup *setup, const struct changes *changes)
{
	/* A daemon that now runs on an older hsmfs needs what has been written. */
	if (!setup->is_bare && service_is_running(setup->point))
		return false;
	if ((changes->fstab || changes->unmounted) && !may_go_back(setup))
		return false;
	return changes->unmounted ? restore_ext4(setup, changes) : restore_boot(setup, changes);
}

static void undo(const struct setup *setup, const struct changes *changes)
{
	const bool undone = restore_system(setup, changes);

	if (undone && changes->config)
		unlink(setup->config_path);
	if (undone && changes->archive)
		rmdir(setup->archive);
	if (undone)
		log_error("the set-up has failed, and %s is as it was", setup->point);
	else
		log_error("the set-up is not complete; mend the cause and run it again");
}

static void show_result(const struct setup *setup)
{
	char *word = shell_word(setup->point), *log = system_log(setup->point);
	struct libmnt_fs *entry = fstab_entry(setup->point);

	print_line("%s is ready: the trial file came back intact.", setup->point);
	if (!system_has_systemd())
		print_line(
			"Without systemd, hsmfsd will not return after a reboot: run this command "
			"again then. Its log is %s.",
			log);
	if (entry && !mnt_fs_get_option(entry, "noauto", NULL, NULL))
		print_line("With noauto in " FSTAB ", it is not mounted at boot.");
	print_line("Nothing moves to the archive until you ask:");
	print_line("  hsmfs hsm_archive -R --wait %s && hsmfs hsm_release -R %s", word, word);
	print_line("'hsmfs status' shows what goes on, and 'hsmfs leave %s' is the way out.", word);
	mnt_unref_fs(entry);
	free(log);
	free(word);
}

static bool carry_out(const struct setup *setup)
{
	struct changes changes = { 0 };
	struct stat root;
	bool done;

	/* A loop device would vanish with its mount. This stays open until exit. */
	if (open(setup->device, O_RDONLY | O_CLOEXEC) < 0 || stat(setup->point, &root)) {
		log_error("cannot open %s: %s", setup->device, strerror(errno));
		return false;
	}
	hold_interrupts();
	done = write_files(setup, &changes) && !system_is_interrupted() &&
	       (!setup->is_bare || switch_mount(setup, &changes)) && service_start(setup->point) &&
	       setup_prove(setup->point);
	if (!done)
		undo(setup, &changes);
	if (changes.unmounted && is_mounted_as(setup->point, NULL))
		utimensat(AT_FDCWD, setup->point, (struct timespec[]){ root.st_atim, root.st_mtim },
			  0);
	return done;
}

static int run_setup(const struct command *command, int argc, char **argv)
{
	static const struct option options[] = {
		{ "archive", required_argument, NULL, 'a' },
		{ "dry-run", no_argument, NULL, 'n' },
		{ "yes", no_argument, NULL, 'y' },
		{ "help", no_argument, NULL, 'h' },
		{ NULL, 0, NULL, 0 },
	};
	static struct setup setup;
	bool dry_run = false, yes = false;
	const char *where = "";
	int option;

	while ((option = next_option(command, argc, argv, ":ha:ny", options)) != -1) {
		if (option == 'a' && *where)
			usage_error(command, "--archive is given twice");
		where = option == 'a' ? optarg : where;
		dry_run |= option == 'n';
		yes |= option == 'y';
	}
	expect_at_most(command, argc, 1);
	if (!*where)
		usage_error(command, "say with --archive where the copies go");
	setup.point = service_point("set up", argv[optind], dry_run);
	if (!setup.point || !setup_prepare(&setup, where))
		return exit_status() ?: EXIT_FAILURE;
	show_plan(&setup);
	if (dry_run)
		return exit_status();
	if (!system_confirm(yes) || chdir("/") || !carry_out(&setup))
		return exit_status() ?: EXIT_FAILURE;
	show_result(&setup);
	return exit_status();
}

const struct command setup_command = {
	.name = "setup",
	.operands = "DIR --archive WHERE",
	.summary = "turn a mounted ext4 into an hsmfs, for good",
	.help = "Check that the ext4 on DIR can carry hsmfs, and show a plan. Then write the\n"
		"configuration and /etc/fstab, mount, start hsmfsd, and try it with a small file.\n"
		"No file on DIR is changed. A failure is undone, and it can be run again.\n\n"
		"  -a, --archive WHERE the directory for the copies, on another disk or a server\n"
		"  -n, --dry-run       check and show the plan, and change nothing\n"
		"  -y, --yes           do not ask\n" HELP_OPTION_HELP "\nExamples:\n"
		"  hsmfs setup /data --archive /mnt/nas/archive\n"
		"  hsmfs setup --dry-run /home --archive /mnt/nas/home\n",
	.run = run_setup,
};
