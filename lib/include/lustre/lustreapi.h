/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Lustre's HSM calls, served by hsmfs. Unless stated, each returns 0 or a
 * negative errno. <hsmfs/hsmfs.h> has the calls that Lustre lacks.
 */
#ifndef _LUSTREAPI_H_
#define _LUSTREAPI_H_

#include <stdbool.h>
#include <stddef.h>
#include <string.h>
#include <sys/types.h>

#include <hsmfs/lustre.h>

#ifdef __cplusplus
extern "C" {
#endif

#define lustre_fid struct lu_fid

#define FID_NOBRACE_LEN 40
#define FID_LEN (FID_NOBRACE_LEN + 2)
#define DFID_NOBRACE "%#llx:0x%x:0x%x"
#define DFID "[" DFID_NOBRACE "]"
#define PFID(fid) (unsigned long long)(fid)->f_seq, (fid)->f_oid, (fid)->f_ver

int llapi_path2fid(const char *path, struct lu_fid *fid);
int llapi_fd2fid(int fd, struct lu_fid *fid);
int llapi_fid_parse(const char *text, struct lu_fid *fid, char **end);
int llapi_get_data_version(int fd, __u64 *version, __u64 flags);

int llapi_hsm_state_get(const char *path, struct hsm_user_state *state);
int llapi_hsm_state_get_fd(int fd, struct hsm_user_state *state);
int llapi_hsm_state_set(const char *path, __u64 set, __u64 clear, __u32 archive_id);
int llapi_hsm_state_set_fd(int fd, __u64 set, __u64 clear, __u32 archive_id);
int llapi_hsm_current_action(const char *path, struct hsm_current_action *action);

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

void *hur_data(struct hsm_user_request *request);
size_t hur_len(struct hsm_user_request *request);
struct hsm_action_item *hai_first(struct hsm_action_list *list);
struct hsm_action_item *hai_next(struct hsm_action_item *item);

const char *hsm_user_action2name(enum hsm_user_action action);
const char *hsm_copytool_action2name(enum hsm_copytool_action action);
const char *hsm_progress_state2name(enum hsm_progress_states state);

#ifdef __cplusplus
}
#endif

#endif
