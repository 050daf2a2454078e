/* SPDX-License-Identifier: GPL-2.0 */
/* Half-sound arguments for each of hsmfs's ioctls. */
#ifndef TESTS_JUNK_IOCTLS_H
#define TESTS_JUNK_IOCTLS_H

#include <sys/mman.h>

#include "junk-world.h"

#define ARENA_SIZE (1 << 20)
#define PAGE 4096
#define ARGUMENT(type, ...) place(OUTER, &(typeof(type)){ __VA_ARGS__ }, sizeof(type))

enum arena {
	OUTER,
	INNER,
	SECOND_INNER,
	ARENA_COUNT
};

static char *arenas[ARENA_COUNT]; /* each is a read-only page, the room, and an unmapped page */
static uint64_t draft[ARENA_SIZE / sizeof(uint64_t)];
static int tool_pipe[2], action_fd = -1;

static void prepare_ioctls(void)
{
	for (int i = 0; i < ARENA_COUNT; i++) {
		arenas[i] = mmap(NULL, ARENA_SIZE + 2 * PAGE, PROT_NONE,
				 MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
		require(!mprotect(arenas[i], PAGE, PROT_READ) &&
			!mprotect(arenas[i] + PAGE, ARENA_SIZE, PROT_READ | PROT_WRITE));
	}
	require(!pipe2(tool_pipe, O_NONBLOCK));
}

/* Returns the address of a copy that ends where its mapping does, or now and then a bad one. */
static uint64_t place(enum arena arena, const void *bytes, size_t size)
{
	char *end = arenas[arena] + PAGE + ARENA_SIZE;

	if (one_in(32))
		return ONE_OF(0, 1, -1, 1ULL << 47, 0xffff888000000000, (uintptr_t)arenas[arena]);
	if (size && one_in(32))
		size = below(size);
	return (uintptr_t)memcpy(end - size, bytes, size);
}

static uint64_t place_junk(enum arena arena, size_t size)
{
	fill_with_junk(draft, size);
	return place(arena, draft, size);
}

static uint64_t for_fid(void)
{
	return place_junk(OUTER, sizeof(struct lu_fid));
}

static uint64_t for_output(void)
{
	return place_junk(OUTER, sizeof(struct hsmfs_info));
}

static uint64_t for_state_get(void)
{
	return ARGUMENT(struct hsmfs_file_state, .fid = some_fid(), .flags = mostly(0));
}

static struct hsm_state_set some_change(void)
{
	return (struct hsm_state_set){
		.hss_valid = mostly(below(8)),
		.hss_archive_id = mostly(below(2)),
		.hss_setmask = mostly(one_in(3) ? 1 << below(9) : 0),
		.hss_clearmask =
			mostly(ONE_OF(1 << below(9), HS_NORELEASE | HS_NOARCHIVE | HS_LOST)),
	};
}

static uint64_t for_file_state_set(void)
{
	struct hsm_state_set change = some_change();

	return place(OUTER, &change, sizeof(change));
}

static uint64_t for_state_set(void)
{
	return ARGUMENT(struct hsmfs_file_state_set, some_fid(), some_change());
}

static uint32_t some_request(void)
{
	return mostly(ONE_OF(HUA_NONE, HUA_ARCHIVE, HUA_RESTORE, HUA_RELEASE, HUA_RELEASE,
			     HUA_REMOVE, HUA_CANCEL, HSMFS_HUA_VERIFY));
}

static struct hsm_request some_header(uint32_t count, uint32_t data_size)
{
	return (struct hsm_request){ some_request(), mostly(below(2)), mostly(below(8)),
				     mostly(count), mostly(data_size) };
}

static uint64_t for_request(void)
{
	uint32_t count = count_up_to(HSMFS_BATCH_MAX), data_size = count_up_to(HSMFS_DATA_MAX);
	uint64_t data = place_junk(SECOND_INNER, data_size);
	struct hsmfs_request_item *items = (void *)draft;

	for (uint32_t i = 0; i < count; i++)
		items[i] = (struct hsmfs_request_item){ some_fid(), some_extent(), mostly(0), 0 };
	return ARGUMENT(struct hsmfs_request, some_header(count, data_size),
			place(INNER, items, count * sizeof(*items)), data);
}

static uint64_t for_lustre_request(void)
{
	uint32_t count = count_up_to(one_in(8) ? HSMFS_REQUEST_ITEMS_MAX : HSMFS_BATCH_MAX);
	uint32_t data_size = count_up_to(HSMFS_DATA_MAX);
	struct hsm_user_request *request = (void *)draft;

	request->hur_request = some_header(count, data_size);
	for (uint32_t i = 0; i < count; i++)
		request->hur_user_item[i] = i > 2 ? request->hur_user_item[0] :
						    (struct hsm_user_item){ some_fid(),
									    some_extent() };
	return place(OUTER, request,
		     sizeof(*request) + count * sizeof(struct hsm_user_item) + data_size);
}

static uint64_t for_outcomes(void)
{
	uint32_t count = count_up_to(HSMFS_OUTCOMES_MAX);
	struct hsmfs_outcome *outcomes = (void *)draft;

	fill_with_junk(outcomes, count * sizeof(*outcomes));
	for (uint32_t i = 0; i < count; i++) {
		outcomes[i].fid = some_fid();
		outcomes[i].action = some_request();
	}
	return ARGUMENT(struct hsmfs_outcomes, mostly(count), mostly(0),
			place(INNER, outcomes, count * sizeof(*outcomes)));
}

static uint64_t for_control(void)
{
	static const char sound[] = "{\"command\":\"counts\"}";
	size_t size = one_in(2) ? strlen(sound) : count_up_to(HSMFS_CONTROL_MAX);
	size_t room = ONE_OF(0, 10, PAGE, PAGE, HSMFS_CONTROL_MAX + 1);
	uint64_t message = size == strlen(sound) ? place(INNER, sound, size) :
						   place_junk(INNER, size);

	return ARGUMENT(struct hsmfs_control, message, place(SECOND_INNER, draft, room),
			mostly(size), mostly(room));
}

static uint64_t for_copytool(void)
{
	uint32_t count = count_up_to(HSMFS_COPYTOOL_ARCHIVES_MAX);
	struct lustre_kernelcomm *tool = (void *)draft;

	*tool = (struct lustre_kernelcomm){
		.lk_wfd = mostly(one_in(16) ? mount_dir : tool_pipe[1]),
		.lk_rfd = mostly(tool_pipe[0]),
		.lk_group = mostly(KUC_GRP_HSM),
		.lk_data_count = mostly(count),
		.lk_flags = mostly((one_in(8) ? LK_FLG_STOP : 0) | ONE_OF(0, LK_FLG_DATANR) |
				   (one_in(4) ? 0 : HSMFS_LK_FLG_KEYED)),
	};
	for (uint32_t i = 0; i < count; i++)
		tool->lk_data[i] = i ? i : mostly(1);
	return place(OUTER, tool, sizeof(*tool) + count * sizeof(__u32));
}

static uint16_t some_progress_flags(void)
{
	return mostly(one_in(4) ? ONE_OF(HP_FLAG_COMPLETED, HP_FLAG_RETRY, HSMFS_HP_FLAG_LOST) : 0);
}

static uint64_t for_copy(void)
{
	struct known_action action = some_action();

	return ARGUMENT(struct hsm_copy, .hc_data_version = mostly(0),
			.hc_flags = some_progress_flags(), .hc_errval = mostly(one_in(8) ? EIO : 0),
			.hc_hai = { mostly(sizeof(struct hsm_action_item)), mostly(HSMA_ARCHIVE),
				    action.fid, action.fid, some_extent(), action.cookie, 0 });
}

static uint64_t for_progress(void)
{
	struct known_action action = some_action();

	return ARGUMENT(struct hsm_progress, action.fid, action.cookie, some_extent(),
			some_progress_flags(), mostly(0), mostly(0));
}

static uint64_t for_action_info(void)
{
	size_t room = ONE_OF(0, 1, 2, 10, PAGE);

	return ARGUMENT(struct hsmfs_action_info, .cookie = some_action().cookie,
			.path = place(INNER, draft, room), .path_size = mostly(room));
}

static uint64_t for_action_open(void)
{
	return ARGUMENT(uint64_t, some_action().cookie);
}

static uint64_t for_action_note(void)
{
	struct hsmfs_action_note note = { .cookie = some_action().cookie };

	memset(note.note, 1 + below(255), ONE_OF(0, 5, sizeof(note.note)));
	return place(OUTER, &note, sizeof(note));
}

static uint64_t for_dropped(void)
{
	uint32_t count = count_up_to(HSMFS_BATCH_MAX);
	struct hsmfs_dropped_key *keys = (void *)draft;
	uint64_t cursor = one_in(2) ? junk_number() : 0;

	for (uint32_t i = 0; i < count; i++) {
		keys[i] = world->dropped;
		if (one_in(2))
			damage(&keys[i], sizeof(*keys));
	}
	return ARGUMENT(struct hsmfs_dropped_keys, cursor,
			place(INNER, keys, count * sizeof(*keys)), mostly(count), mostly(0));
}

static uint64_t for_path(void)
{
	struct getinfo_fid2path *query = (void *)draft;
	uint32_t room = ONE_OF(0, 1, 64, PATH_MAX);

	*query = (struct getinfo_fid2path){ .gf_fid = some_fid(),
					    .gf_linkno = mostly(below(2)),
					    .gf_pathlen = mostly(room) };
	return place(OUTER, query, sizeof(*query) + room);
}

static uint64_t for_parent(void)
{
	struct getparent *query = (void *)draft;
	uint32_t room = ONE_OF(0, 1, 64, PATH_MAX);

	*query = (struct getparent){ .gp_linkno = mostly(0), .gp_name_size = mostly(room) };
	return place(OUTER, query, sizeof(*query) + room);
}

static uint64_t for_name(void)
{
	fill_with_junk(draft, PAGE);
	if (!one_in(4))
		strcpy((char *)draft, one_in(2) ? "targets" : ".lustre");
	return place(OUTER, draft, PAGE);
}

static uint64_t for_layout(void)
{
	return place_junk(OUTER, sizeof(struct lov_user_md) + sizeof(struct lov_user_ost_data));
}

static uint64_t for_import(void)
{
	return ARGUMENT(struct hsmfs_import, .file = { .hui_size = mostly(FILE_SIZE),
						       .hui_mtime = mostly(0),
						       .hui_mtime_ns = mostly(0),
						       .hui_uid = mostly(0),
						       .hui_archive_id = mostly(1) });
}

static uint64_t for_times(void)
{
	return ARGUMENT(struct ll_futimes_3, mostly(0), mostly(0), mostly(0), mostly(0), mostly(0),
			mostly(0));
}

static uint64_t for_lease(void)
{
	return ARGUMENT(struct ll_ioc_lease, .lil_mode = mostly(below(5)), .lil_flags = mostly(0));
}

static uint64_t for_group(void)
{
	return mostly(below(3));
}

static uint64_t for_reader(void)
{
	struct hsmfs_changelog_reader reader = { .id = mostly(below(8)),
						 .mask = mostly(CHANGELOG_ALLMASK),
						 .index = mostly(below(100)) };

	if (one_in(4))
		fill_with_junk(reader.name, sizeof(reader.name));
	return place(OUTER, &reader, sizeof(reader));
}

static uint64_t for_log_settings(void)
{
	return ARGUMENT(struct hsmfs_changelog_settings, mostly(below(4)), mostly(0), mostly(0));
}

static uint64_t for_waiters(void)
{
	uint32_t count = count_up_to(HSMFS_BATCH_MAX);

	return ARGUMENT(struct hsmfs_waiters,
			place_junk(INNER, count * sizeof(struct hsmfs_waiter)), mostly(count),
			mostly(0));
}

static uint64_t for_log_info(void)
{
	return place_junk(OUTER, sizeof(struct hsmfs_changelog_info));
}

enum ioctl_traits {
	ON_FILE = 1,
	FOR_ADMIN = 2,
	ASKS_DAEMON = 4
};

#define IOCTL(number, ...)                     \
	{                                      \
		(#number), number, __VA_ARGS__ \
	}

static const struct junk_ioctl {
	const char *name;
	unsigned int number;
	uint64_t (*argument)(void);
	unsigned int traits;
} ioctls[] = {
	IOCTL(LL_IOC_PATH2FID, for_fid, ON_FILE),
	IOCTL(LL_IOC_HSM_STATE_GET, for_output, ON_FILE),
	IOCTL(LL_IOC_HSM_STATE_SET, for_file_state_set, ON_FILE),
	IOCTL(LL_IOC_DATA_VERSION, for_output, ON_FILE),
	IOCTL(LL_IOC_HSM_ACTION, for_output, ON_FILE | ASKS_DAEMON),
	IOCTL(LL_IOC_HSM_REQUEST, for_lustre_request, ASKS_DAEMON),
	IOCTL(LL_IOC_HSM_CT_START, for_copytool, FOR_ADMIN),
	IOCTL(LL_IOC_HSM_COPY_START, for_copy, FOR_ADMIN),
	IOCTL(LL_IOC_HSM_COPY_END, for_copy, FOR_ADMIN),
	IOCTL(LL_IOC_HSM_PROGRESS, for_progress, FOR_ADMIN),
	IOCTL(OBD_IOC_FID2PATH, for_path, FOR_ADMIN),
	IOCTL(LL_IOC_GETPARENT, for_parent, ON_FILE | FOR_ADMIN),
	IOCTL(IOC_MDC_GETFILEINFO_V1, for_name, 0),
	IOCTL(IOC_MDC_GETFILEINFO_V2, for_name, 0),
	IOCTL(LL_IOC_LOV_GETSTRIPE, for_layout, ON_FILE),
	IOCTL(HSMFS_IOC_IMPORT, for_import, ON_FILE | FOR_ADMIN),
	IOCTL(LL_IOC_FUTIMES_3, for_times, ON_FILE | FOR_ADMIN),
	IOCTL(LL_IOC_SET_LEASE, for_lease, ON_FILE),
	IOCTL(LL_IOC_GROUP_LOCK, for_group, ON_FILE),
	IOCTL(HSMFS_IOC_CHANGELOG_REGISTER, for_reader, FOR_ADMIN),
	IOCTL(HSMFS_IOC_CHANGELOG_DEREGISTER, for_reader, FOR_ADMIN),
	IOCTL(HSMFS_IOC_CHANGELOG_CLEAR, for_reader, FOR_ADMIN),
	IOCTL(HSMFS_IOC_CHANGELOG_CONFIGURE, for_log_settings, FOR_ADMIN),
	IOCTL(HSMFS_IOC_CHANGELOG_INFO, for_log_info, FOR_ADMIN),
	IOCTL(HSMFS_IOC_WAITERS, for_waiters, 0),
	IOCTL(HSMFS_IOC_INFO, for_output, 0),
	IOCTL(HSMFS_IOC_STATE_GET, for_state_get, 0),
	IOCTL(HSMFS_IOC_STATE_SET, for_state_set, 0),
	IOCTL(HSMFS_IOC_REQUEST, for_request, ASKS_DAEMON),
	IOCTL(HSMFS_IOC_STATE_JUDGE, for_state_set, 0),
	IOCTL(HSMFS_IOC_REQUEST_JUDGE, for_request, 0),
	IOCTL(HSMFS_IOC_OUTCOMES, for_outcomes, ASKS_DAEMON),
	IOCTL(HSMFS_IOC_CONTROL, for_control, FOR_ADMIN | ASKS_DAEMON),
	IOCTL(HSMFS_IOC_ACTION_INFO, for_action_info, FOR_ADMIN),
	IOCTL(HSMFS_IOC_ACTION_OPEN, for_action_open, FOR_ADMIN),
	IOCTL(HSMFS_IOC_ACTION_NOTE, for_action_note, FOR_ADMIN),
	IOCTL(HSMFS_IOC_DROPPED_LIST, for_dropped, FOR_ADMIN),
	IOCTL(HSMFS_IOC_DROPPED_FORGET, for_dropped, FOR_ADMIN),
};

/* The descriptor is kept, so that it is also used after its action has ended. */
static void use_action_fd(void)
{
	size_t size = ONE_OF(0, 1, PAGE, FILE_SIZE);
	void *buffer = (void *)place(INNER, draft, size);
	struct stat status;
	long result;

	switch (below(6)) {
	case 0:
		result = pread(action_fd, buffer, size, mostly(0));
		break;
	case 1:
		result = pwrite(action_fd, buffer, size, mostly(0));
		break;
	case 2:
		result = lseek(action_fd, mostly(0), below(6));
		break;
	case 3:
		result = fstat(action_fd, &status);
		break;
	default:
		result = ftruncate(action_fd, mostly(FILE_SIZE));
	}
	require(result >= 0 || errno < KERNEL_ERRNO_MIN);
}

static void learn_dropped_key(void)
{
	struct hsmfs_dropped_key key;
	__u64 cursor = (uint64_t)random() << 32;

	if (hsmfs_dropped_list(mount_dir, &cursor, &key, 1) == 1)
		world->dropped = key;
}

/* @avoided are traits. */
static void send_junk_ioctl(unsigned int avoided)
{
	const struct junk_ioctl *call = &ioctls[below(ARRAY_SIZE(ioctls))];
	bool on_file = !!(call->traits & ON_FILE) != one_in(32);
	int fd = mount_dir, result;

	if (call->traits & avoided)
		return;
	if (call->number == HSMFS_IOC_DROPPED_FORGET)
		learn_dropped_key();
	if (on_file)
		fd = open(world->names[some_target()], O_RDONLY | O_NONBLOCK);
	if (fd < 0)
		return;
	result = raw(ioctl(fd, call->number, call->argument()));
	count_result(&world->ioctls[call - ioctls], call->name, result,
		     (call->traits & FOR_ADMIN) && geteuid());
	if (on_file)
		close(fd);

	if (call->number == HSMFS_IOC_ACTION_OPEN && result >= 0) {
		close(action_fd);
		action_fd = result;
		for (int i = 0; i < 4; i++)
			use_action_fd();
	} else if (action_fd >= 0 && one_in(8)) {
		use_action_fd();
	}
	while (one_in(16) && read(tool_pipe[0], draft, sizeof(draft)) > 0)
		;
}

#endif
