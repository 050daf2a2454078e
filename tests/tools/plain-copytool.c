// SPDX-License-Identifier: GPL-2.0
/*
 * plain-copytool [--archive ID]... [--events FIFO] [--mover] DIRECTORY MOUNT
 * plain-copytool [--archive ID] --import OBJECT DIRECTORY FILE
 *
 * A copytool as a Lustre site would write one, on <lustre/lustreapi.h> alone. A
 * file's copy is DIRECTORY/[FID]. With --mover another process moves the data,
 * through .lustre/fid. --import makes FILE of OBJECT, and links that into DIRECTORY.
 *
 * A test steers it with files in DIRECTORY. Each applies to every action, or as
 * [FID].NAME to those of one file.
 *   hold    While it exists, stop in silence after half of the data.
 *   fail    Then end with the errno that it holds.
 *   retry   The same, but ask for another attempt, and remove the file.
 *
 * It prints these lines, and leaves on SIGTERM or SIGINT.
 *   registered
 *   got ACTION [FID] archive=ID flags=FLAGS data=DATA
 *   held ACTION [FID]
 *   ended ACTION [FID] error=ERRNO result=ERRNO    (what it reported, and the answer)
 */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <lustre/lustreapi.h>

#define ARCHIVES_MAX 64
#define BLOCK_BYTES (256 * 1024)
#define HOLD_POLL_US 50000

struct job {
	struct hsm_action_item *item;
	struct hsm_copyaction_private *action;
	char fid[FID_LEN + 1];
	const char *verb;
};

static struct hsm_copytool_private *tool;
static int archive_dir, mount_dir;
static bool use_mover;

static int complain(const char *what, int err)
{
	llapi_error(LLAPI_MSG_ERROR, err, "%s", what);
	return EXIT_FAILURE;
}

/* Fills in @name with the control file that applies to the job, if there is one. */
static bool find_control(const struct job *job, const char *control, char name[NAME_MAX])
{
	snprintf(name, NAME_MAX, "%s.%s", job->fid, control);
	if (!faccessat(archive_dir, name, F_OK, 0))
		return true;
	snprintf(name, NAME_MAX, "%s", control);
	return !faccessat(archive_dir, name, F_OK, 0);
}

static int errno_in(const char *name)
{
	int fd = openat(archive_dir, name, O_RDONLY);
	char text[16] = "";
	ssize_t got = read(fd, text, sizeof(text) - 1);

	close(fd);
	return got > 0 ? -atoi(text) : -EIO;
}

static int obey_controls(const struct job *job)
{
	char name[NAME_MAX];

	if (find_control(job, "hold", name))
		dprintf(STDOUT_FILENO, "held %s %s\n", job->verb, job->fid);
	while (find_control(job, "hold", name))
		usleep(HOLD_POLL_US);
	if (find_control(job, "fail", name) || find_control(job, "retry", name))
		return errno_in(name);
	return 0;
}

static int take_retry_flag(const struct job *job)
{
	char name[NAME_MAX];

	if (!find_control(job, "retry", name))
		return 0;
	unlinkat(archive_dir, name, 0);
	return HP_FLAG_RETRY;
}

static int copy_range(const struct job *job, int from, int to, off_t start, off_t end, off_t total)
{
	struct hsm_extent extent = { start, end - start };
	char block[BLOCK_BYTES];

	while (start < end) {
		size_t wanted = end - start < BLOCK_BYTES ? end - start : BLOCK_BYTES;
		ssize_t moved = pread(from, block, wanted, start);

		if (moved > 0)
			moved = pwrite(to, block, moved, start);
		if (moved <= 0)
			return moved ? -errno : -ENODATA;
		start += moved;
	}
	return llapi_hsm_action_progress(job->action, &extent, total, 0);
}

/* Takes @data, which may be a negative errno, and closes it. */
static int copy(const struct job *job, int data, int object)
{
	bool archiving = job->item->hai_action == HSMA_ARCHIVE;
	int from = archiving ? data : object, to = archiving ? object : data;
	struct stat source;
	int err;

	if (data < 0)
		return data;
	err = fstat(from, &source) ? -errno : 0;
	if (!err)
		err = copy_range(job, from, to, 0, source.st_size / 2, source.st_size);
	if (!err)
		err = obey_controls(job);
	if (!err)
		err = copy_range(job, from, to, source.st_size / 2, source.st_size, source.st_size);
	close(data);
	return err;
}

static int open_data_fid(const struct job *job)
{
	char path[PATH_MAX];
	struct lu_fid fid;
	int fd, err = llapi_hsm_action_get_dfid(job->action, &fid);

	if (err)
		return err;
	snprintf(path, sizeof(path), ".lustre/fid/" DFID, PFID(&fid));
	fd = openat(mount_dir, path, job->item->hai_action == HSMA_ARCHIVE ? O_RDONLY : O_WRONLY);
	return fd < 0 ? -errno : fd;
}

static int move_data(const struct job *job, int object)
{
	pid_t mover;
	int status;

	if (!use_mover)
		return copy(job, llapi_hsm_action_get_fd(job->action), object);
	mover = fork();
	if (!mover)
		_exit(-copy(job, open_data_fid(job), object));
	if (mover < 0 || waitpid(mover, &status, 0) < 0)
		return -errno;
	return WIFEXITED(status) ? -WEXITSTATUS(status) : -EINTR;
}

static int archive(const struct job *job)
{
	char partial[NAME_MAX];
	int object, err;

	snprintf(partial, sizeof(partial), "%llx.partial", job->item->hai_cookie);
	object = openat(archive_dir, partial, O_WRONLY | O_CREAT | O_TRUNC, 0600);
	if (object < 0)
		return -errno;
	err = move_data(job, object);
	if (!err && (fsync(object) || renameat(archive_dir, partial, archive_dir, job->fid) ||
		     fsync(archive_dir)))
		err = -errno;
	if (err)
		unlinkat(archive_dir, partial, 0);
	close(object);
	return err;
}

static int restore(const struct job *job)
{
	int object = openat(archive_dir, job->fid, O_RDONLY), err;

	if (object < 0)
		return -errno;
	err = move_data(job, object);
	close(object);
	return err;
}

static int remove_copy(const struct job *job)
{
	int err = obey_controls(job);

	if (!err && unlinkat(archive_dir, job->fid, 0))
		err = -errno;
	return err;
}

static int perform(struct job *job)
{
	int err = llapi_hsm_action_begin(&job->action, tool, job->item, -1, 0, false);

	if (err) {
		llapi_hsm_action_begin(&job->action, tool, job->item, -1, 0, true);
		return err;
	}
	switch (job->item->hai_action) {
	case HSMA_ARCHIVE:
		return archive(job);
	case HSMA_RESTORE:
		return restore(job);
	case HSMA_REMOVE:
		return remove_copy(job);
	default:
		return -ENOSYS;
	}
}

static void *run_job(void *argument)
{
	struct job *job = argument;
	struct hsm_extent extent = job->item->hai_extent;
	int err = perform(job), result;

	if (err)
		llapi_error(LLAPI_MSG_ERROR, err, "%s of %s failed", job->verb, job->fid);
	result = llapi_hsm_action_end(&job->action, &extent, err ? take_retry_flag(job) : 0, -err);
	dprintf(STDOUT_FILENO, "ended %s %s error=%d result=%d\n", job->verb, job->fid, -err,
		-result);
	free(job);
	return NULL;
}

/* A cancel is only logged: the action that it names learns of it from its next call. */
static int start_job(const struct hsm_action_list *list, const struct hsm_action_item *item)
{
	struct job *job = calloc(1, sizeof(*job) + item->hai_len);
	pthread_t thread;
	int err = 0;

	if (!job)
		return -ENOMEM;
	job->item = memcpy(job + 1, item, item->hai_len);
	job->verb = hsm_copytool_action2name(item->hai_action);
	snprintf(job->fid, sizeof(job->fid), DFID, PFID(&item->hai_fid));
	dprintf(STDOUT_FILENO, "got %s %s archive=%u flags=0x%llx data=%.*s\n", job->verb, job->fid,
		list->hal_archive_id, list->hal_flags, (int)(item->hai_len - sizeof(*item)),
		item->hai_data);
	if (item->hai_action != HSMA_CANCEL) {
		err = pthread_create(&thread, NULL, run_job, job);
		if (!err)
			return -pthread_detach(thread);
	}
	free(job);
	return -err;
}

static int receive(void)
{
	struct hsm_action_list *list;
	struct hsm_action_item *item;
	int size, err = llapi_hsm_copytool_recv(tool, &list, &size);

	if (err)
		return err;
	item = hai_first(list);
	for (__u32 i = 0; !err && i < list->hal_count; i++, item = hai_next(item))
		err = start_job(list, item);
	return err;
}

static int open_stop_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	return signalfd(-1, &signals, 0);
}

static int serve(const char *mount, int count, int *archives)
{
	struct pollfd waits[] = { { open_stop_signals(), POLLIN, 0 }, { -1, POLLIN, 0 } };
	int err;

	mount_dir = open(mount, O_PATH | O_DIRECTORY);
	err = llapi_hsm_copytool_register(&tool, mount, count, archives, 0);
	if (err)
		return complain("cannot register", err);
	waits[1].fd = llapi_hsm_copytool_get_fd(tool);
	dprintf(STDOUT_FILENO, "registered\n");
	while (!err && TEMP_FAILURE_RETRY(poll(waits, 2, -1)) > 0 && !waits[0].revents)
		err = receive();
	llapi_hsm_copytool_unregister(&tool);
	return err && err != -ESHUTDOWN ? complain("cannot receive", err) : EXIT_SUCCESS;
}

static int import(const char *object, const char *file, int archive_id)
{
	char name[FID_LEN + 1];
	struct stat attributes;
	struct lu_fid fid;
	int err;

	if (stat(object, &attributes))
		return complain(object, -errno);
	err = llapi_hsm_import(file, archive_id, &attributes, 0, -1, 0, 0, NULL, &fid);
	if (err)
		return complain(file, err);
	snprintf(name, sizeof(name), DFID, PFID(&fid));
	if (linkat(AT_FDCWD, object, archive_dir, name, 0))
		return complain(object, -errno);
	return EXIT_SUCCESS;
}

static int serve_with_events(const char *fifo, const char *mount, int count, int *archives)
{
	int status, err = llapi_hsm_register_event_fifo(fifo);

	if (err)
		return complain(fifo, err);
	llapi_error_callback_set(llapi_hsm_log_error);
	status = serve(mount, count, archives);
	llapi_hsm_unregister_event_fifo(fifo);
	return status;
}

static int usage(void)
{
	fputs("Usage: plain-copytool [--archive ID]... [--events FIFO] [--mover] DIRECTORY MOUNT\n"
	      "       plain-copytool [--archive ID] --import OBJECT DIRECTORY FILE\n",
	      stderr);
	return 2;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "archive", required_argument, NULL, 'a' },
		{ "events", required_argument, NULL, 'e' },
		{ "import", required_argument, NULL, 'i' },
		{ "mover", no_argument, NULL, 'm' },
		{},
	};
	int archives[ARCHIVES_MAX] = { 1 }, count = 0, option;
	const char *fifo = NULL, *object = NULL;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == 'a' && count < ARCHIVES_MAX)
			archives[count++] = atoi(optarg);
		else if (option == 'e')
			fifo = optarg;
		else if (option == 'i')
			object = optarg;
		else if (option == 'm')
			use_mover = true;
		else
			return usage();
	}
	if (argc - optind != 2)
		return usage();
	archive_dir = open(argv[optind], O_RDONLY | O_DIRECTORY);
	if (archive_dir < 0)
		return complain(argv[optind], -errno);
	if (object)
		return import(object, argv[optind + 1], archives[0]);
	if (fifo)
		return serve_with_events(fifo, argv[optind + 1], count, archives);
	return serve(argv[optind + 1], count, archives);
}
