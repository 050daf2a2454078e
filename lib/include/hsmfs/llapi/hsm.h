/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* HSM states, requests, copytools and their events. */
#ifndef _HSMFS_LLAPI_HSM_H_
#define _HSMFS_LLAPI_HSM_H_

#include <hsmfs/llapi/log.h>
#include <hsmfs/llapi/types.h>

#ifdef __cplusplus
extern "C" {
#endif

int llapi_hsm_state_get(const char *path, struct hsm_user_state *state);
int llapi_hsm_state_get_fd(int fd, struct hsm_user_state *state);
int llapi_hsm_state_set(const char *path, __u64 set, __u64 clear, __u32 archive_id);
int llapi_hsm_state_set_fd(int fd, __u64 set, __u64 clear, __u32 archive_id);
int llapi_hsm_current_action(const char *path, struct hsm_current_action *action);
/* -EPERM unless a copytool has confirmed a copy of that version. */
int llapi_hsm_data_version_set(int fd, __u64 version);

/* Returns a zeroed request for free(), or NULL. The caller fills in the counts. */
struct hsm_user_request *llapi_hsm_user_request_alloc(int itemcount, int data_len);
int llapi_hsm_request(const char *path, const struct hsm_user_request *request);

struct hsm_copytool_private;
struct hsm_copyaction_private;

int llapi_hsm_copytool_register(struct hsm_copytool_private **tool, const char *mount,
				int archive_count, int *archives, int rfd_flags);
int llapi_hsm_copytool_unregister(struct hsm_copytool_private **tool);
/* Returns the descriptor to poll, which stays the tool's. */
int llapi_hsm_copytool_get_fd(struct hsm_copytool_private *tool);
/* The list is valid until the next call. -ESHUTDOWN: the filesystem is going away. */
int llapi_hsm_copytool_recv(struct hsm_copytool_private *tool, struct hsm_action_list **list,
			    int *size);

/*
 * Different actions of one tool may be used from different threads. If this
 * fails, begin again with @is_error and end the action with the error; that end
 * gives -ENOENT, and changes nothing, if the kernel has ended the action already.
 */
int llapi_hsm_action_begin(struct hsm_copyaction_private **action,
			   const struct hsm_copytool_private *tool,
			   const struct hsm_action_item *item, int mdt_index, int open_flags,
			   bool is_error);
int llapi_hsm_action_progress(struct hsm_copyaction_private *action,
			      const struct hsm_extent *extent, __u64 total, int hp_flags);
/* Frees the action, whatever it returns. */
int llapi_hsm_action_end(struct hsm_copyaction_private **action, const struct hsm_extent *extent,
			 int hp_flags, int errval);
int llapi_hsm_action_get_dfid(const struct hsm_copyaction_private *action, struct lu_fid *fid);
/* Returns a descriptor for the data, for the caller to close: see HSMFS_IOC_ACTION_OPEN. */
int llapi_hsm_action_get_fd(const struct hsm_copyaction_private *action);

/*
 * Makes @path a released file with the size, owner, mode and times of @status, whose
 * copy is named by the new @fid. On failure nothing is left. -EEXIST: @path exists.
 */
int llapi_hsm_import(const char *path, int archive, const struct stat *status,
		     unsigned long long stripe_size, int stripe_offset, int stripe_count,
		     enum lov_pattern pattern, char *pool, struct lu_fid *fid);

/*
 * From now on the copytool calls write JSON events to this FIFO, and the process
 * ignores SIGPIPE. -EEXIST: @path is something other than a FIFO of mode 0644.
 */
int llapi_hsm_register_event_fifo(const char *path);
/* Removes the FIFO too, if registering made it. */
int llapi_hsm_unregister_event_fifo(const char *path);
/* A callback for llapi_error_callback_set() that turns messages into events. */
void llapi_hsm_log_error(enum llapi_message_level level, int err, const char *format,
			 va_list arguments);

#ifdef __cplusplus
}
#endif

#endif
