// SPDX-License-Identifier: LGPL-2.1-or-later
/* From a FID to its file and its names. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "internal.h"

int llapi_fid2path_at(int mount, const struct lu_fid *fid, char *path, int size, long long *recno,
		      int *linkno)
{
	char room[sizeof(struct getinfo_fid2path) + PATH_MAX] = { 0 };
	struct getinfo_fid2path *query = (void *)room;
	const char *found = room + sizeof(*query);
	int err;

	(void)recno;
	if (!fid || !path || size < 0)
		return -EINVAL;
	query->gf_fid = *fid;
	query->gf_linkno = linkno && *linkno > 0 ? *linkno : 0;
	query->gf_pathlen = PATH_MAX;
	err = call_kernel(mount, OBD_IOC_FID2PATH, query);
	if (err)
		return err == -EOVERFLOW ? -ERANGE : err;
	if (copy_text(path, size, *found ? found : "/"))
		return -ERANGE;
	if (linkno)
		*linkno = query->gf_linkno;
	return 0;
}

int llapi_fid2path(const char *device, const char *text, char *path, int size, long long *recno,
		   int *linkno)
{
	struct lu_fid fid;
	int mount, err = llapi_fid_parse(text, &fid, NULL) ?: llapi_root_path_open(device, &mount);

	if (err)
		return err;
	return close_and_return(mount, llapi_fid2path_at(mount, &fid, path, size, recno, linkno));
}

int llapi_fd2parent(int fd, unsigned int linkno, struct lu_fid *parent, char *name, size_t size)
{
	char room[sizeof(struct getparent) + NAME_MAX + 1] = { 0 };
	struct getparent *query = (void *)room;
	int err;

	query->gp_linkno = linkno;
	query->gp_name_size = NAME_MAX + 1;
	err = call_kernel(fd, LL_IOC_GETPARENT, query);
	if (err)
		return err;
	if (name && copy_text(name, size, query->gp_name))
		return -EOVERFLOW;
	if (parent)
		*parent = query->gp_fid;
	return 0;
}

int llapi_path2parent(const char *path, unsigned int linkno, struct lu_fid *parent, char *name,
		      size_t size)
{
	int fd = open(path, OPEN_TO_ASK | O_NOFOLLOW);

	if (fd < 0)
		return -errno;
	return close_and_return(fd, llapi_fd2parent(fd, linkno, parent, name, size));
}

static int open_handle(int mount, const struct lu_fid *fid, int flags)
{
	struct lustre_file_handle content = { .lfh_child = *fid };
	union {
		struct file_handle handle;
		char room[sizeof(struct file_handle) + sizeof(struct lustre_file_handle)];
	} buffer = { .handle = { .handle_bytes = sizeof(content), .handle_type = FILEID_LUSTRE } };
	int fd;

	memcpy(buffer.room + offsetof(struct file_handle, f_handle), &content, sizeof(content));
	fd = open_by_handle_at(mount, &buffer.handle, flags);
	return fd < 0 ? -errno : fd;
}

/* A restore's data is no file of the ext4, and so has no handle. */
static int open_restore(int mount, const struct lu_fid *fid, int flags)
{
	char path[sizeof(dot_lustre_name "/fid/") + FID_LEN];
	int fd;

	snprintf(path, sizeof(path), dot_lustre_name "/fid/" DFID_NOBRACE, PFID(fid));
	fd = openat(mount, path, flags & ~O_CREAT, 0);
	return fd < 0 ? -errno : fd;
}

int llapi_open_by_fid_at(int mount, const struct lu_fid *fid, int flags)
{
	int fd;

	if (!fid)
		return -EINVAL;
	if (fid->f_seq >= HSMFS_FID_SEQ_RESTORE)
		return open_restore(mount, fid, flags);
	if (flags & (O_NONBLOCK | O_PATH))
		return open_handle(mount, fid, flags);

	/* With O_NONBLOCK the open recalls nothing, and the first I/O waits instead. */
	fd = open_handle(mount, fid, flags | O_NONBLOCK);
	if (fd == -EWOULDBLOCK) /* someone has to give up an F_SETLEASE */
		return open_handle(mount, fid, flags);
	if (fd >= 0 && fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) & ~O_NONBLOCK))
		return close_and_return(fd, -errno);
	return fd;
}

int llapi_open_by_fid(const char *device, const struct lu_fid *fid, int flags)
{
	int mount, err = llapi_root_path_open(device, &mount);

	return err ?: close_and_return(mount, llapi_open_by_fid_at(mount, fid, flags));
}

int llapi_get_mdt_index_by_fid(int mount, const struct lu_fid *fid, int *index)
{
	int result = call_kernel(mount, LL_IOC_FID2MDTIDX, fid);

	if (result >= 0 && index)
		*index = result;
	return result;
}

int llapi_file_fget_mdtidx(int fd, int *index)
{
	return call_kernel(fd, LL_IOC_GET_MDTIDX, index);
}
