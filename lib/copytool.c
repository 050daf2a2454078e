// SPDX-License-Identifier: LGPL-2.1-or-later
/* Registering a copytool, and receiving its work. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "event.h"

#define PIPE_BYTES (1024 * 1024)

static int check_archives(int count, const int *archives)
{
	if (count < 0 || count > HSMFS_COPYTOOL_ARCHIVES_MAX || (count && !archives))
		return -EINVAL;
	for (int i = 0; i < count; i++) {
		if (archives[i] < 0 || archives[i] > HSMFS_ARCHIVE_ID_MAX)
			return -EINVAL;
	}
	return 0;
}

static int announce(struct hsm_copytool_private *tool, int write_end, int count,
		    const int *archives)
{
	struct lustre_kernelcomm *channel = calloc(1, sizeof(*channel) + count * sizeof(__u32));
	int err;

	if (!channel)
		return -ENOMEM;
	channel->lk_rfd = tool->pipe;
	channel->lk_wfd = write_end;
	channel->lk_uid = getpid();
	channel->lk_group = KUC_GRP_HSM;
	channel->lk_flags = LK_FLG_DATANR | (tool->keyed ? HSMFS_LK_FLG_KEYED : 0);
	channel->lk_data_count = count;
	for (int i = 0; i < count; i++) {
		channel->lk_data[i] = archives[i];
		if (!archives[i])
			channel->lk_data_count = 0; /* id 0 stands for every archive */
	}
	tool->archive_count = channel->lk_data_count;
	err = call_kernel(tool->mount, LL_IOC_HSM_CT_START, channel);
	free(channel);
	return err;
}

static int open_channel(struct hsm_copytool_private *tool, int count, const int *archives,
			int rfd_flags)
{
	int ends[2], err;

	if (pipe2(ends, O_CLOEXEC))
		return -errno;
	tool->pipe = ends[0];
	/* If this is refused, the daemon only has to send work in smaller portions. */
	fcntl(tool->pipe, F_SETPIPE_SZ, PIPE_BYTES);

	if (fcntl(tool->pipe, F_SETFL, rfd_flags))
		err = -errno;
	else
		err = announce(tool, ends[1], count, archives);
	close(ends[1]);
	if (err)
		close(tool->pipe);
	return err;
}

static int register_tool(struct hsm_copytool_private **result, const char *mount, int count,
			 const int *archives, int rfd_flags, bool keyed)
{
	struct hsm_copytool_private *tool;
	int err;

	if (!result || !mount || check_archives(count, archives))
		return -EINVAL;
	tool = calloc(1, sizeof(*tool));
	if (!tool)
		return -ENOMEM;
	tool->magic = COPYTOOL_MAGIC;
	tool->keyed = keyed;
	copy_text(tool->mount_path, sizeof(tool->mount_path), mount);
	tool->mount = hsmfs_open_mount(mount);
	if (tool->mount < 0) {
		/* Lustre says ENOENT of a directory that is not on one of its mounts. */
		err = tool->mount == -ENODEV && !keyed ? -ENOENT : tool->mount;
		goto free_tool;
	}
	err = open_channel(tool, count, archives, rfd_flags);
	if (err)
		goto close_mount;
	hsmfs_event_tool(tool, "REGISTER");
	*result = tool;
	return 0;

close_mount:
	close(tool->mount);
free_tool:
	free(tool);
	return err;
}

int llapi_hsm_copytool_register(struct hsm_copytool_private **tool, const char *mount,
				int archive_count, int *archives, int rfd_flags)
{
	return register_tool(tool, mount, archive_count, archives, rfd_flags, false);
}

int hsmfs_copytool_register(struct hsm_copytool_private **tool, const char *mount,
			    int archive_count, const int *archives, int rfd_flags)
{
	return register_tool(tool, mount, archive_count, archives, rfd_flags, true);
}

int llapi_hsm_copytool_unregister(struct hsm_copytool_private **tool)
{
	struct lustre_kernelcomm stop = {
		.lk_wfd = LK_NOFD,
		.lk_rfd = LK_NOFD,
		.lk_uid = getpid(),
		.lk_group = KUC_GRP_HSM,
		.lk_flags = LK_FLG_STOP,
	};

	if (!tool || !is_tool(*tool))
		return -EINVAL;
	/* Closing would do, unless a forked child shares the descriptor. */
	call_kernel((*tool)->mount, LL_IOC_HSM_CT_START, &stop);
	hsmfs_event_tool(*tool, "UNREGISTER");
	close((*tool)->mount);
	close((*tool)->pipe);
	free(*tool);
	*tool = NULL;
	return 0;
}

int llapi_hsm_copytool_get_fd(struct hsm_copytool_private *tool)
{
	return is_tool(tool) ? tool->pipe : -EINVAL;
}

/* Messages are written atomically, so a part of one is a broken one. */
static int read_part(int pipe, void *buffer, size_t length)
{
	ssize_t got = TEMP_FAILURE_RETRY(read(pipe, buffer, length));

	if (got < 0)
		return -errno;
	if ((size_t)got == length)
		return 0;
	return got ? -EPROTO : -EPIPE;
}

int llapi_hsm_copytool_recv(struct hsm_copytool_private *tool, struct hsm_action_list **list,
			    int *size)
{
	struct kuc_hdr header;
	int length, err;

	if (!is_tool(tool) || !list || !size)
		return -EINVAL;
	*list = NULL;
	*size = 0;

	/* Reading ahead would hide waiting messages from the caller's poll(). */
	err = read_part(tool->pipe, &header, sizeof(header));
	if (err)
		return err;
	length = hsmfs_message_body_length(&header);
	if (length < 0)
		return length;
	err = read_part(tool->pipe, tool->message, length);
	if (!err)
		err = hsmfs_message_check_body(tool->message, length);
	if (err)
		return err;

	*list = (struct hsm_action_list *)tool->message;
	*size = length;
	return 0;
}
