// SPDX-License-Identifier: GPL-2.0
/* Plays a copytool that was started by hand, and checks the rules for its actions. */
#include <poll.h>

#include "library-checks.h"

#define HAS_COPY (HS_EXISTS | HS_ARCHIVED)

static const struct hsm_extent whole = { 0, LUSTRE_EOF };
static struct hsm_copytool_private *tool;

/* Passes over other items. What it returns lasts until the next call. */
static const struct hsm_action_item *receive(enum hsm_copytool_action action, struct lu_fid fid)
{
	struct pollfd pipe = { .fd = llapi_hsm_copytool_get_fd(tool), .events = POLLIN };

	for (;;) {
		struct hsm_action_list *list;
		struct hsm_action_item *item;
		int size;

		require(poll(&pipe, 1, PATIENCE_MS) == 1);
		require(!llapi_hsm_copytool_recv(tool, &list, &size));
		expect(list->hal_archive_id, UNSERVED_ARCHIVE);
		item = hai_first(list);
		for (__u32 i = 0; i < list->hal_count; i++, item = hai_next(item)) {
			if (item->hai_action == action &&
			    !memcmp(&item->hai_fid, &fid, sizeof(fid)))
				return item;
		}
	}
}

static struct hsm_copyaction_private *begin(const struct hsm_action_item *item)
{
	struct hsm_copyaction_private *action = NULL;

	expect(llapi_hsm_action_begin(&action, tool, item, -1, 0, false), 0);
	require(action);
	return action;
}

static const struct hsm_action_item *order_archive(struct lu_fid fid)
{
	require(!ask(HUA_ARCHIVE, fid, UNSERVED_ARCHIVE));
	return receive(HSMA_ARCHIVE, fid);
}

static int end(struct hsm_copyaction_private *action, int flags, int error)
{
	return llapi_hsm_action_end(&action, &whole, flags, error);
}

static struct lu_fid make_released(const char *name)
{
	struct lu_fid fid = make_file(name, 0);

	require(!end(begin(order_archive(fid)), 0, 0) && !ask(HUA_RELEASE, fid, 0));
	return fid;
}

static const struct hsm_action_item *order_restore(struct lu_fid fid)
{
	require(!ask(HUA_RESTORE, fid, 0));
	return receive(HSMA_RESTORE, fid);
}

static void check_registration(void)
{
	int archive = UNSERVED_ARCHIVE, size;
	struct hsm_action_list *list;

	expect(llapi_hsm_copytool_register(&tool, ".", 1, NULL, 0), -EINVAL);
	expect(llapi_hsm_copytool_register(&tool, ".", 1, &(int){ -1 }, 0), -EINVAL);
	expect(llapi_hsm_copytool_register(&tool, "/proc", 1, &archive, 0), -ENOENT);
	become(NOBODY);
	expect(llapi_hsm_copytool_register(&tool, ".", 1, &archive, 0), -EPERM);
	become(0);
	require(!llapi_hsm_copytool_register(&tool, ".", 1, &archive, O_NONBLOCK));
	expect(llapi_hsm_copytool_recv(tool, &list, &size), -EAGAIN);
	expect(llapi_hsm_copytool_recv(tool, NULL, &size), -EINVAL);
	expect(fcntl(llapi_hsm_copytool_get_fd(tool), F_GETFD), FD_CLOEXEC);
	expect(fcntl(llapi_hsm_copytool_get_fd(tool), F_GETPIPE_SZ), 1024 * 1024);
}

static void check_archive(void)
{
	struct hsm_request header = { HUA_ARCHIVE, UNSERVED_ARCHIVE, 0, 1, 0 };
	struct lu_fid fid = make_file("archived", 0), data_fid;
	const struct hsm_action_item *item;
	struct hsm_copyaction_private *action;
	struct hsmfs_action_info info;
	char data[FILE_SIZE + 1], path[256];
	int fd;

	require(!send_request(header, &fid, "tape=7"));
	item = receive(HSMA_ARCHIVE, fid);
	expect(item->hai_len - sizeof(*item), strlen("tape=7"));
	expect(memcmp(item->hai_data, "tape=7", strlen("tape=7")), 0);

	action = begin(item);
	expect(flags_of("archived"), HS_EXISTS);
	expect(llapi_hsm_action_get_dfid(action, &data_fid), 0);
	expect(memcmp(&data_fid, &fid, sizeof(fid)), 0);
	expect(hsmfs_action_info(action, &info, path, sizeof(path)), 0);
	expect(info.size, FILE_SIZE);
	expect(strcmp(basename(path), "archived"), 0);
	fd = llapi_hsm_action_get_fd(action);
	expect(raw(read(fd, data, sizeof(data))), FILE_SIZE);
	expect(memcmp(data, file_data(), FILE_SIZE), 0);
	expect(raw(write(fd, data, 1)), -EBADF);
	close(fd);
	expect(llapi_hsm_action_end(&action, &whole, 0, 0), 0);
	expect(llapi_hsm_action_end(&action, &whole, 0, 0), -EINVAL);
	expect(flags_of("archived"), HAS_COPY);
	expect(archive_id_of("archived"), UNSERVED_ARCHIVE);

	require(!ask(HUA_REMOVE, fid, 0));
	action = begin(receive(HSMA_REMOVE, fid));
	expect(llapi_hsm_action_get_fd(action), -EINVAL);
	expect(end(action, 0, 0), 0);
	expect(flags_of("archived"), 0);
}

static int report(struct hsm_progress progress)
{
	return raw(ioctl(mount_dir, LL_IOC_HSM_PROGRESS, &progress));
}

static void check_progress(void)
{
	static const struct {
		struct hsm_extent extent;
		__u64 total;
	} steps[] = {
		{ { 1000, 1000 }, 1000 },
		{ { 1000, 1000 }, 1000 },
		{ { 5000, 0 }, 1000 },
		{ { 3000, 1000 }, 2000 },
		{ { 0, 1500 }, 3000 },
		{ { 1999, 1002 }, 4000 },
		{ { FILE_SIZE, FILE_SIZE }, 4000 + FILE_SIZE },
	};
	struct lu_fid fid = make_file("progress", 0), other = make_file("bystander", 0);
	struct hsm_action_item item = *order_archive(fid);
	struct hsm_copyaction_private *action = begin(&item);
	__u64 cookie = item.hai_cookie;

	expect(hsmfs_action_keep_alive(tool, &item), 0);
	for (size_t i = 0; i < sizeof(steps) / sizeof(*steps); i++) {
		expect(llapi_hsm_action_progress(action, &steps[i].extent, FILE_SIZE, 0), 0);
		expect(action_of("progress").hca_location.length, steps[i].total);
	}
	expect(action_of("progress").hca_state, HPS_RUNNING);
	expect(report((struct hsm_progress){ fid, .hp_cookie = cookie + 1000 }), -ENOENT);
	expect(report((struct hsm_progress){ other, .hp_cookie = cookie }), -EINVAL);
	expect(report((struct hsm_progress){ fid, cookie, .hp_errval = EIO }), -EINVAL);
	expect(report((struct hsm_progress){ fid, cookie, .hp_extent = { 2, LUSTRE_EOF } }),
	       -EINVAL);
	expect(report((struct hsm_progress){ fid, cookie, .hp_extent = whole }), 0);
	become(NOBODY);
	expect(report((struct hsm_progress){ fid, .hp_cookie = cookie }), -EPERM);
	become(0);

	expect(report((struct hsm_progress){ fid, cookie, .hp_flags = HP_FLAG_COMPLETED }), 0);
	expect(flags_of("progress"), HAS_COPY);
	expect(end(action, 0, EIO), -ENOENT);
	expect(flags_of("progress"), HAS_COPY);
}

static void check_failures(void)
{
	struct lu_fid fid = make_file("failed", 0);
	struct hsm_action_item first = *order_archive(fid), second;
	struct hsm_copyaction_private *action;
	struct hsmfs_outcome outcome;

	expect(end(begin(&first), HP_FLAG_RETRY, -EIO), 0);
	second = *receive(HSMA_ARCHIVE, fid);
	expect(second.hai_cookie > first.hai_cookie, true);

	/* This is how Lustre's tools answer a begin that failed. */
	expect(llapi_hsm_action_begin(&action, tool, &first, -1, 0, false), -ENOENT);
	require(!llapi_hsm_action_begin(&action, tool, &first, -1, 0, true));
	expect(end(action, 0, ENOENT), -ENOENT);

	action = begin(&second);
	expect(hsmfs_action_note(action, "no tape"), 0);
	expect(end(action, 0, 1 << 16), 0);
	outcome = await_outcome(HUA_ARCHIVE, fid);
	expect(outcome.error, EIO);
	expect(strcmp(outcome.note, "no tape"), 0);
	expect(flags_of("failed"), HS_EXISTS);

	require(!llapi_hsm_action_begin(&action, tool, order_archive(fid), -1, 0, true));
	expect(end(action, 0, 0) < 0, true);
	expect(flags_of("failed"), HS_EXISTS);
	expect(ask(HUA_CANCEL, fid, 0), 0);
}

static void check_change_during_archive(void)
{
	struct lu_fid fid = make_file("changed", 0);
	struct hsm_copyaction_private *action = begin(order_archive(fid));

	append_byte("changed");
	expect(end(action, 0, 0), -EBUSY);
	expect(flags_of("changed") & HS_ARCHIVED, 0);
	expect(ask(HUA_CANCEL, fid, 0), 0);
}

static void check_cancel_fences(void)
{
	struct lu_fid fid = make_released("fenced");
	struct hsm_action_item item = *order_restore(fid);
	struct hsm_copyaction_private *action = begin(&item);
	int stale = llapi_hsm_action_get_fd(action), fd;
	char data[FILE_SIZE + 1];

	expect(raw(write(stale, "early", 5)), 5);
	expect(ask(HUA_CANCEL, fid, 0), 0);
	expect(receive(HSMA_CANCEL, fid)->hai_cookie, item.hai_cookie);
	expect(llapi_hsm_action_progress(action, &whole, 0, 0), -ECANCELED);
	expect(raw(ftruncate(stale, FILE_SIZE)), -ECANCELED);
	expect(end(action, 0, 0), -ECANCELED);
	expect(flags_of("fenced"), HAS_COPY | HS_RELEASED);

	action = begin(order_restore(fid));
	fd = llapi_hsm_action_get_fd(action);
	expect(raw(lseek(fd, 0, SEEK_END)), 0);
	expect(raw(write(fd, file_data(), FILE_SIZE)), FILE_SIZE);
	expect(raw(write(fd, "x", 1)), -EFBIG);
	expect(raw(pwrite(stale, "late", 4, 0)), -ECANCELED);
	expect(end(action, 0, 0), 0);
	expect(raw(pwrite(fd, "late", 4, 0)), -ECANCELED);
	close(stale);
	close(fd);

	require(flags_of("fenced") == HAS_COPY);
	fd = open("fenced", O_RDONLY);
	expect(raw(read(fd, data, sizeof(data))), FILE_SIZE);
	expect(memcmp(data, file_data(), FILE_SIZE), 0);
	close(fd);
}

static void check_short_restore(void)
{
	struct lu_fid fid = make_released("short");
	struct hsm_copyaction_private *action = begin(order_restore(fid));
	int fd = llapi_hsm_action_get_fd(action);

	expect(raw(write(fd, file_data(), FILE_SIZE - 1)), FILE_SIZE - 1);
	close(fd);
	expect(end(action, 0, 0), -EIO);
	expect(flags_of("short"), HAS_COPY | HS_RELEASED);
	expect(ask(HUA_CANCEL, fid, 0), 0);
}

static void check_data_fid(void)
{
	struct lu_fid fid = make_released("by-fid"), data_fid;
	struct hsm_copyaction_private *action = begin(order_restore(fid));
	int fd;

	expect(llapi_hsm_action_get_dfid(action, &data_fid), 0);
	expect(data_fid.f_seq == fid.f_seq, false);
	fd = llapi_open_by_fid_at(mount_dir, &data_fid, O_WRONLY);
	expect(fd < 0 ? fd : raw(write(fd, file_data(), FILE_SIZE)), FILE_SIZE);
	close(fd);
	expect(llapi_hsm_action_progress(action, &(struct hsm_extent){ 0, 100 }, FILE_SIZE, 0), 0);
	expect(end(action, 0, 0), 0);
	expect(flags_of("by-fid"), HAS_COPY);
}

/* The argument is a FIFO for the events. */
int main(int argc, char **argv)
{
	require(argc == 2 && !llapi_hsm_register_event_fifo(argv[1]));
	open_mount();
	check_registration();
	check_archive();
	check_progress();
	check_failures();
	check_change_during_archive();
	check_cancel_fences();
	check_short_restore();
	check_data_fid();
	expect(llapi_hsm_copytool_unregister(&tool), 0);
	expect(llapi_hsm_copytool_unregister(&tool), -EINVAL);
	return broken;
}
