// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "request_lustre.h"

#define STAT "stat"
#define TAKE "take"
#define JOIN "add to the request"
#define READ_FID "read the FID of"
#define RESOLVE "resolve"
#define SEND "send a request for"

const struct lustre_message request_messages[] = {
	{ VERB_READ_LIST, 0, "Cannot read the file list $N: $E" },
	{ VERB_PARSE_FID, 0, "hsm: '$N' is not a valid FID" },
	{ STAT, 0, "Cannot stat $N: $E" },
	{ TAKE, 0, "error: \"$N\" is not a regular file" },
	{ JOIN, 0, "All files should be on the same filesystem: $N" },
	{ READ_FID, 0, "Cannot read FID of $N: $E" },
	{ RESOLVE, 0, "Could not find path '$N': $E" },
	{ SEND, 0, "Cannot send HSM request (use of $N): $E" },
	{ 0 },
};

struct gathering {
	const struct command *command;
	char *first; /* the mount, or else the first file */
	dev_t device; /* of the first file */
	struct buffer fids;
};

static bool refuse(const char *verb, const char *name, int error)
{
	report_error(verb, name, error);
	return false;
}

static bool find_fid(struct gathering *gathering, const char *path, struct lu_fid *fid)
{
	struct stat status;
	int err;

	if (lstat(path, &status))
		return refuse(STAT, path, errno);
	if (!S_ISREG(status.st_mode)) {
		report_error(TAKE, path, EINVAL);
		command_help(gathering->command);
		exit(EXIT_USAGE);
	}
	if (!gathering->first) {
		gathering->first = must_have(strdup(path));
		gathering->device = status.st_dev;
	}
	if (status.st_dev != gathering->device)
		return refuse(JOIN, path, EINVAL);
	err = llapi_path2fid(path, fid);
	return err ? refuse(READ_FID, path, -err) : true;
}

static int send_portion(const char *path, const struct order *order, const struct lu_fid *fids,
			size_t count)
{
	size_t data_length = order->header.hr_data_len;
	struct hsm_user_request *request =
		must_have(llapi_hsm_user_request_alloc(count, data_length));
	int err;

	request->hur_request = order->header;
	request->hur_request.hr_itemcount = count;
	for (size_t i = 0; i < count; i++)
		request->hur_user_item[i] = (struct hsm_user_item){
			.hui_fid = fids[i],
			.hui_extent.length = LUSTRE_EOF,
		};
	if (data_length)
		memcpy(hur_data(request), order->data, data_length);
	err = llapi_hsm_request(path, request);
	free(request);
	return err;
}

static void send_all(const struct gathering *gathering, const struct order *order)
{
	const struct lu_fid *fids = (const void *)gathering->fids.bytes;
	size_t count = gathering->fids.length / sizeof(*fids);
	char *path = realpath(gathering->first, NULL);
	int err = 0;

	if (!path) {
		report_error(RESOLVE, gathering->first, errno);
		return;
	}
	for (size_t sent = 0; sent < count && !err; sent += HSMFS_REQUEST_ITEMS_MAX)
		err = send_portion(path, order, fids + sent,
				   MIN(count - sent, HSMFS_REQUEST_ITEMS_MAX));
	if (err)
		report_error(SEND, gathering->first, -err);
	free(path);
}

int request_as_lustre(const struct command *command, const struct order *order,
		      struct operands *operands)
{
	struct gathering gathering = { .command = command };
	const char *name;
	struct lu_fid fid;

	if (operands->mount)
		gathering.first = must_have(strdup(operands->mount));
	while ((name = operands_next(operands))) {
		if (!(operands->mount ? parse_fid(name, &fid) : find_fid(&gathering, name, &fid)))
			break;
		buffer_append(&gathering.fids, &fid, sizeof(fid));
	}
	if (gathering.first && !failure_count())
		send_all(&gathering, order);
	free(gathering.first);
	free(gathering.fids.bytes);
	return exit_status();
}
