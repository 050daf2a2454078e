// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "engine/job.h"
#include "support/clock.h"
#include "support/log.h"

#define PROGRESS_MS 500

static const char *action_name(const struct hsm_action_item *item)
{
	switch (item->hai_action) {
	case HSMA_ARCHIVE:
		return "archive";
	case HSMA_RESTORE:
		return "restore";
	case HSMA_REMOVE:
		return "remove";
	case HSMFS_HSMA_VERIFY:
		return "verify";
	default:
		return NULL;
	}
}

static struct job *job_of(struct transfer *transfer)
{
	return (struct job *)((char *)transfer - offsetof(struct job, transfer));
}

static int report_progress(struct transfer *transfer, uint64_t position)
{
	struct job *job = job_of(transfer);
	const struct hsm_extent extent = { job->reported, position - job->reported };
	uint64_t now = steady_ms();

	job->tool->advanced = true;
	if (job->stop || now - job->reported_ms < PROGRESS_MS)
		return -job->stop;
	job->reported = position;
	job->reported_ms = now;
	return llapi_hsm_action_progress(job->action, &extent, transfer->size, 0);
}

struct job *job_new(struct tool *tool, const struct hsm_action_item *item, bool blocking)
{
	struct job *job = calloc(1, sizeof(*job) + item->hai_len);

	if (!job)
		return NULL;
	job->tool = tool;
	job->item = memcpy(job + 1, item, item->hai_len);
	job->blocking = blocking;
	job->transfer.backend = tool->backend;
	job->transfer.filesystem = tool->filesystem;
	job->transfer.advance = report_progress;
	job->transfer.fd = -1;
	job->transfer.object.hint = job->item->hai_data;
	job->transfer.object.hint_size = item->hai_len - sizeof(*item);
	return job;
}

void job_free(struct job *job)
{
	free(job);
}

void job_refuse(struct tool *tool, const struct hsm_action_item *item, int error)
{
	int flags = error == ECANCELED || error == EOPNOTSUPP ? 0 : HP_FLAG_RETRY;
	const struct hsm_extent nothing = { 0, 0 };
	struct hsm_copyaction_private *action;

	if (!llapi_hsm_action_begin(&action, tool->kernel, item, -1, 0, true))
		llapi_hsm_action_end(&action, &nothing, flags, error);
}

/* Returns the kernel's verdict. */
static int end(struct job *job)
{
	static const int flags[] = {
		[FAILURE_FINAL] = 0,
		[FAILURE_TRANSIENT] = HP_FLAG_RETRY,
		[FAILURE_LOST] = HSMFS_HP_FLAG_LOST,
	};
	struct object *object = &job->transfer.object;
	struct failure *failure = &object->failure;
	const struct hsm_extent done = { 0, failure->error ? job->reported : job->transfer.size };
	int err;

	if (failure->error && failure->error != ECANCELED) {
		if (*object->name)
			fail_about(failure, object->name);
		log_error("cannot %s " DFID ": %s", action_name(job->item),
			  PFID(&job->item->hai_fid), failure->note);
		hsmfs_action_note(job->action, failure->note);
	}
	err = llapi_hsm_action_end(&job->action, &done, flags[failure->kind], failure->error);
	log_debug("%s " DFID " ended: %s", action_name(job->item), PFID(&job->item->hai_fid),
		  strerror(err ? -err : failure->error));
	job->tool->advanced = true;
	return err;
}

static int identify(struct job *job, char path[PATH_MAX])
{
	struct transfer *transfer = &job->transfer;
	struct failure *failure = &transfer->object.failure;
	struct hsmfs_action_info info = { 0 };
	bool wants_path = job->item->hai_action == HSMA_ARCHIVE;
	int err = hsmfs_action_info(job->action, &info, wants_path ? path : NULL,
				    wants_path ? PATH_MAX : 0);

	if (err == -ENAMETOOLONG || err == -ERANGE) {
		path[0] = '\0';
		err = hsmfs_action_info(job->action, &info, NULL, 0);
	}
	if (err)
		return fail_errno(failure, -err, "cannot learn the action's key");
	if (uuid_is_null(info.key.bytes))
		return fail(
			failure, FAILURE_FINAL, ENOKEY,
			"there is no key: the file is deleted, or another kind of copytool archived it");
	transfer->object.key = info.key;
	transfer->fid = info.fid;
	transfer->size = info.size;
	return 0;
}

static int read_file_id(const struct job *job, struct file_id *id)
{
	const struct transfer *transfer = &job->transfer;
	int mount, err;

	if (transfer->fd >= 0)
		return file_id_read(transfer->fd, &transfer->object.key, id);
	mount = hsmfs_open_mount(job->tool->mount);
	if (mount < 0)
		return mount;
	err = file_id_of_fid(mount, &transfer->fid, &transfer->object.key, id);
	close(mount);
	return err;
}

static int fetch(struct transfer *transfer)
{
	struct object *object = &transfer->object;
	struct file_id id;
	int err;

	if (!key_is_foreign(&object->key))
		return transfer_fetch(transfer);
	err = read_file_id(job_of(transfer), &id);
	if (err == -EBADMSG)
		return fail(&object->failure, FAILURE_LOST, EBADMSG,
			    HSMFS_FILE_ID_XATTR " is not what it was imported with");
	if (err == -EPROTONOSUPPORT)
		return fail(&object->failure, FAILURE_FINAL, -err, "a newer hsmfs imported it");
	if (err)
		return fail_errno(&object->failure, -err, "cannot read " HSMFS_FILE_ID_XATTR);
	object->foreign = &id;
	err = transfer_fetch(transfer);
	object->foreign = NULL;
	return err;
}

static int with_file(struct job *job, int (*move)(struct transfer *transfer))
{
	struct transfer *transfer = &job->transfer;
	int fd = llapi_hsm_action_get_fd(job->action);
	int err;

	if (fd < 0)
		return fail_errno(&transfer->object.failure, -fd, "cannot open the file");
	transfer->fd = fd;
	err = move(transfer);
	close(fd);
	transfer->fd = -1;
	return err;
}

static int perform(struct job *job)
{
	char path[PATH_MAX];
	int err;

	path[0] = '\0';
	err = identify(job, path);
	if (err)
		return err;
	switch (job->item->hai_action) {
	case HSMA_ARCHIVE:
		job->transfer.path = path;
		err = with_file(job, transfer_store);
		job->transfer.path = NULL;
		return err;
	case HSMA_RESTORE:
		return with_file(job, fetch);
	case HSMA_REMOVE:
		return transfer_remove(&job->transfer);
	default:
		return fetch(&job->transfer);
	}
}

bool job_run(struct job *job, char *buffer)
{
	const struct hsm_action_item *item = job->item;
	const struct object *object = &job->transfer.object;
	int err;

	if (!action_name(item)) {
		log_error("action %u on " DFID " is unknown", item->hai_action,
			  PFID(&item->hai_fid));
		job_refuse(job->tool, item, EOPNOTSUPP);
		return false;
	}
	log_debug("%s " DFID "%s, data \"%.*s\"", action_name(item), PFID(&item->hai_fid),
		  job->blocking ? " for a blocked reader" : "", (int)object->hint_size,
		  item->hai_data);
	err = llapi_hsm_action_begin(&job->action, job->tool->kernel, item, -1, 0, false);
	if (err) {
		/* If it was the kernel that refused, it has ended the action and ignores this. */
		log_debug("%s " DFID " did not begin: %s", action_name(item), PFID(&item->hai_fid),
			  strerror(-err));
		job_refuse(job->tool, item, -err);
		return false;
	}
	job->transfer.buffer = buffer;
	job->reported_ms = steady_ms();
	if (!perform(job) && item->hai_action == HSMA_ARCHIVE)
		return true;
	end(job);
	return false;
}

static void end_archive(struct job *job)
{
	const struct backend *backend = job->tool->backend;
	struct object *object = &job->transfer.object;
	int err;

	if (object->failure.error) {
		backend->discard(object);
		end(job);
	} else {
		/* Only these verdicts prove that no file relies on the copy. */
		err = end(job);
		if (err == -EBUSY || err == -ECANCELED)
			backend->discard(object);
	}
	backend->close(object);
}

void job_commit(struct job **jobs, size_t count)
{
	struct object *objects[JOB_GROUP_MAX];
	size_t wanted = 0;

	for (size_t i = 0; i < count; i++) {
		struct object *object = &jobs[i]->transfer.object;

		if (jobs[i]->stop == ECANCELED)
			fail_errno(&object->failure, ECANCELED, "stopped");
		else
			objects[wanted++] = object;
	}
	if (wanted)
		jobs[0]->tool->backend->commit(objects, wanted);
	for (size_t i = 0; i < count; i++)
		end_archive(jobs[i]);
}
