// SPDX-License-Identifier: GPL-2.0
/* hsmfsd: its command line, its signals and its loop. */
#include <errno.h>
#include <getopt.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "support/clock.h"
#include "coordinator.h"
#include "memory.h"
#include "paths.h"
#include "service.h"
#include "vetting.h"

#include "support/version.h"

#define EXIT_USAGE 2
#define STATE_PARENT "/var/lib/hsmfs"
#define ATTACH_PATIENCE_MS (5 * SECOND_MS)
#define ATTACH_POLL_US 50000
#define OPTION_CHECK 256
#define OPTION_VERSION 257

struct program {
	const char *config_file;
	const char *archive;
	const char *state_parent;
	const char *mount;
	struct hsmfs_info info;
	int signals;
	bool only_check;
	bool stopping;
	char *refused_reload; /* why the last one failed, escaped; or NULL */
	struct coordinator daemon;
};

static const char usage[] =
	"Usage: hsmfsd [--config FILE] [--archive DIR] [--state-dir DIR] [--verbose] MOUNT\n"
	"  or:  hsmfsd --check-config FILE\n"
	"Queue the archives and restores of one hsmfs mount, and run its copytools.\n"
	"\n"
	"  -c, --config FILE     read archives and settings from FILE\n"
	"  -a, --archive DIR     use DIR as POSIX archive 1; nothing else is needed\n"
	"  -s, --state-dir DIR   keep the queue below DIR (default " STATE_PARENT ")\n"
	"  -v, --verbose         log every attempt\n"
	"      --check-config FILE\n"
	"                        print the settings that FILE gives, or its first fault,\n"
	"                        and exit; this needs no mount and no privilege\n"
	"      --version         show the release\n"
	"  -h, --help            show this text\n"
	"\n"
	"It stays in the foreground. SIGHUP reads FILE again; SIGTERM stops it.\n"
	"\n"
	"Examples:\n"
	"  hsmfsd --archive /mnt/nas/archive /data\n"
	"  hsmfsd --config /etc/hsmfs/data.conf /data\n"
	"  hsmfsd --check-config /etc/hsmfs/data.conf\n";

__attribute__((noreturn)) static void exit_with_hint(const char *problem)
{
	if (problem)
		log_error("%s", problem);
	fputs("Try 'hsmfsd --help'.\n", stderr);
	exit(EXIT_USAGE);
}

static void parse_arguments(struct program *program, int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "archive", required_argument, NULL, 'a' },
		{ "state-dir", required_argument, NULL, 's' },
		{ "verbose", no_argument, NULL, 'v' },
		{ "check-config", required_argument, NULL, OPTION_CHECK },
		{ "version", no_argument, NULL, OPTION_VERSION },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	int option;

	while ((option = getopt_long(argc, argv, "c:a:s:vh", options, NULL)) != -1) {
		if (optarg && !*optarg)
			exit_with_hint("an option's value is empty");
		switch (option) {
		case 'c':
		case OPTION_CHECK:
			if (program->config_file)
				exit_with_hint("only one configuration file can be read");
			program->config_file = optarg;
			program->only_check = option == OPTION_CHECK;
			break;
		case 'a':
			if (program->archive)
				exit_with_hint("for more than one archive, use --config");
			program->archive = optarg;
			break;
		case 's':
			program->state_parent = optarg;
			break;
		case 'v':
			log_set_verbose(true);
			break;
		case OPTION_VERSION:
			puts("hsmfsd " HSMFS_VERSION);
			exit(EXIT_SUCCESS);
		case 'h':
			fputs(usage, stdout);
			exit(EXIT_SUCCESS);
		default:
			exit_with_hint(NULL);
		}
	}
	if (program->only_check && (optind < argc || program->archive))
		exit_with_hint("--check-config takes a file and nothing else");
	if (!program->only_check && argc - optind != 1)
		exit_with_hint("exactly one mount point is needed");
	program->mount = argv[optind];
}

static bool open_mount(struct program *program)
{
	struct coordinator *daemon = &program->daemon;
	int error;

	daemon->mount = realpath(program->mount, NULL);
	daemon->root = daemon->mount ? hsmfs_open_mount(daemon->mount) : -errno;
	error = daemon->root < 0 ? daemon->root : hsmfs_get_info(daemon->root, &program->info);
	if (error)
		log_error("%s: %s", program->mount,
			  error == -ENODEV ? "not an hsmfs mount" : strerror(-error));
	return !error;
}

static int check_config(const char *file)
{
	char problem[PROBLEM_SIZE];
	struct config config;

	if (!config_load(&config, file, NULL, problem) ||
	    !vet_copytools(&config, file, true, problem)) {
		log_error("%s", problem);
		return EXIT_FAILURE;
	}
	paths_check_archives(&config, file, NULL, problem);
	if (!config.archive_count)
		log_warn("%s: no archive is configured", file);
	config_print(&config, stdout);
	config_free(&config);
	if (!fflush(stdout) && !ferror(stdout))
		return EXIT_SUCCESS;
	log_error("cannot write the settings: %s", strerror(errno));
	return EXIT_FAILURE;
}

static bool configure_and_open_mount(struct program *program)
{
	struct config *config = &program->daemon.config;
	const char *file = program->config_file;
	char problem[PROBLEM_SIZE];
	bool good = config_load(config, file, program->archive, problem);

	if (good && !open_mount(program))
		return false;
	if (!good || !paths_check_archives(config, file, &program->info, problem)) {
		log_error("%s", problem);
		return false;
	}
	/* Readers of the other archives should not wait for this one to be mended. */
	if (!vet_copytools(config, file, false, problem))
		log_error("%s", problem);
	return true;
}

/* A daemon that was killed a moment ago may not have closed its socket yet. */
static bool claim_mount(struct program *program, uint64_t *last_cookie)
{
	struct coordinator *daemon = &program->daemon;
	uint64_t give_up = steady_ms() + ATTACH_PATIENCE_MS;
	int error = kernel_open(&daemon->kernel);

	while (!error) {
		error = kernel_attach(&daemon->kernel, daemon->root, last_cookie);
		if (error != -EBUSY || steady_ms() > give_up)
			break;
		usleep(ATTACH_POLL_US);
		error = 0;
	}
	if (error == -EBUSY)
		log_error("%s: another hsmfsd serves this mount already", program->mount);
	else if (error)
		log_error("%s: cannot attach to the kernel: %s", program->mount, strerror(-error));
	return !error;
}

/* To go on without them could remove copies that were to stay. */
static bool load_kept_settings(struct coordinator *daemon, const char *directory)
{
	char problem[PROBLEM_SIZE];

	if (!kept_open(&daemon->kept, directory, problem)) {
		log_error("%s; mend or delete the file", problem);
		return false;
	}
	kept_apply(&daemon->kept, &daemon->config.settings);
	return true;
}

/* Only the mount's one daemon may open its state. */
static bool attach_with_store(struct program *program)
{
	char *directory = paths_make_state_directory(program->state_parent, &program->info);
	struct coordinator *daemon = &program->daemon;
	uint64_t last_cookie = 0;

	if (directory && claim_mount(program, &last_cookie) &&
	    load_kept_settings(daemon, directory))
		daemon->store = store_open(directory);
	if (daemon->store)
		store_skip_ids(daemon->store, last_cookie);
	free(directory);
	return daemon->store;
}

static bool catch_signals(struct program *program)
{
	sigset_t caught;

	sigemptyset(&caught);
	sigaddset(&caught, SIGTERM);
	sigaddset(&caught, SIGINT);
	sigaddset(&caught, SIGHUP);
	sigaddset(&caught, SIGCHLD);
	sigprocmask(SIG_BLOCK, &caught, NULL);
	/* If it was inherited as ignored, children could not be waited for. */
	signal(SIGCHLD, SIG_DFL);
	program->signals = signalfd(-1, &caught, SFD_CLOEXEC | SFD_NONBLOCK);
	if (program->signals < 0)
		log_error("cannot catch signals: %s", strerror(errno));
	return program->signals >= 0;
}

static void show_status(const struct program *program)
{
	const struct coordinator *daemon = &program->daemon;
	const struct settings *settings = &daemon->config.settings;
	const char *state = settings->paused ? "Paused" : "Serving";

	if (program->refused_reload)
		service_status("Reload refused, the old settings stay: %.900s",
			       program->refused_reload);
	else
		service_status("%s; requests: %zu", settings->stopped ? "Stopped" : state,
			       daemon->queue.count);
}

static void reload(struct program *program)
{
	struct coordinator *daemon = &program->daemon;
	const char *file = program->config_file;
	char problem[PROBLEM_SIZE];
	struct config config;
	int error;

	if (!file) {
		log_info("there is no configuration file to read again");
		return;
	}
	free(program->refused_reload);
	program->refused_reload = NULL;
	if (!config_load(&config, file, program->archive, problem) ||
	    !paths_check_archives(&config, file, &program->info, problem) ||
	    !vet_copytools(&config, file, false, problem)) {
		config_free(&config);
		log_error("%s", problem);
		log_warn("keeping the old configuration");
		program->refused_reload = must(hsmfs_escape(problem));
		return;
	}
	config_free(&daemon->config);
	daemon->config = config;
	kept_apply(&daemon->kept, &daemon->config.settings);
	children_configure(&daemon->children, &daemon->config, daemon->mount);
	error = coordinator_apply_settings(daemon);
	if (error)
		log_error("the kernel refuses the settings: %s", strerror(-error));
	else
		log_info("reloaded %s", program->config_file);
}

static void read_signals(struct program *program)
{
	struct signalfd_siginfo received;

	while (read(program->signals, &received, sizeof(received)) == sizeof(received)) {
		if (received.ssi_signo == SIGHUP) {
			service_reloading();
			reload(program);
			show_status(program);
			service_ready();
		} else if (received.ssi_signo != SIGCHLD) {
			program->stopping = true;
		}
	}
}

/* Returns whether a signal came. */
static bool wait_for_news(struct program *program, int timeout_ms)
{
	struct pollfd sources[] = {
		{ .fd = kernel_doorbell_fd(&program->daemon.kernel), .events = POLLIN },
		{ .fd = program->signals, .events = POLLIN },
	};

	poll(sources, ARRAY_SIZE(sources), timeout_ms);
	if (sources[0].revents)
		kernel_doorbell_clear(&program->daemon.kernel);
	if (sources[1].revents)
		read_signals(program);
	return sources[1].revents;
}

static int serve(struct program *program)
{
	struct coordinator *daemon = &program->daemon;
	uint64_t next_second = 0;

	while (!program->stopping && !daemon->unmounting) {
		uint64_t now = steady_ms();
		int more, timeout;

		service_alive();
		if (now >= next_second) {
			next_second = now + SECOND_MS;
			children_tend(&daemon->children);
			coordinator_every_second(daemon);
			show_status(program);
		}
		more = coordinator_work(daemon);
		if (more < 0)
			return more;
		timeout = daemon->queue.delayed ? QUEUE_TICK_MS : next_second - now;
		if (timeout > service_patience_ms())
			timeout = service_patience_ms();
		if (wait_for_news(program, more || daemon->unmounting ? 0 : timeout) &&
		    !program->stopping)
			children_tend(&daemon->children);
	}
	return 0;
}

static int run(struct program *program)
{
	struct coordinator *daemon = &program->daemon;
	int error;

	daemon->config_file = program->config_file;
	queue_init(&daemon->queue);
	children_init(&daemon->children);
	CDS_INIT_LIST_HEAD(&daemon->tools);
	CDS_INIT_LIST_HEAD(&daemon->attempts);

	service_status("Taking up the queue");
	error = coordinator_recover(daemon);
	if (!error) {
		children_configure(&daemon->children, &daemon->config, daemon->mount);
		children_tend(&daemon->children);
		if (!daemon->config.archive_count)
			log_warn(
				"no archive is configured: requests wait for a copytool started by hand");
		log_info("ready: %s, %zu requests queued", daemon->mount, daemon->queue.count);
		show_status(program);
		service_ready();
		error = serve(program);
	}
	service_stopping();
	if (error)
		log_error("%s: cannot go on: %s", daemon->mount, strerror(-error));
	else
		log_info("stopping%s",
			 daemon->unmounting ? ": the filesystem is being unmounted" : "");

	/* The mount is let go first. Results that come now stay in the kernel for the next daemon. */
	close(daemon->root);
	store_commit(daemon->store);
	store_close(daemon->store);
	kept_close(&daemon->kept);
	kernel_close(&daemon->kernel);
	children_stop(&daemon->children);
	coordinator_free(daemon);
	return error;
}

int main(int argc, char **argv)
{
	static struct program program = { .state_parent = STATE_PARENT };

	log_init("hsmfsd");
	signal(SIGPIPE, SIG_IGN);
	parse_arguments(&program, argc, argv);
	if (program.only_check)
		return check_config(program.config_file);
	log_omit_name_in_journal();
	service_init();
	if (!catch_signals(&program) || !configure_and_open_mount(&program) ||
	    !attach_with_store(&program))
		return EXIT_FAILURE;
	return run(&program) ? EXIT_FAILURE : EXIT_SUCCESS;
}
