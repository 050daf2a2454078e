// SPDX-License-Identifier: GPL-2.0
/* The generic netlink family. <hsmfs/netlink.h> has its contract. */
#include <linux/file.h>
#include <linux/module.h>
#include <net/genetlink.h>

#include "state.h"

/* Leaves room for the headers, and for the flag that says there is more. */
#define RECORDS_END (HSMFS_NL_MESSAGE_MAX - 1024)

/* A daemon's socket. It holds the mount, and with that the module. */
struct session {
	struct kref ref;
	struct list_head link; /* sessions_lock */
	u32 port;
	struct vfsmount *mnt;
};

static DEFINE_MUTEX(sessions_lock);
static LIST_HEAD(sessions);
static struct genl_family family;

static struct hsmfs_sb *session_sb(const struct session *session)
{
	return HSMFS_SB(session->mnt->mnt_sb);
}

static void free_session(struct kref *ref)
{
	struct session *session = container_of(ref, struct session, ref);

	mntput(session->mnt);
	kfree(session);
}

static struct session *find_session(u32 port)
{
	struct session *session;

	lockdep_assert_held(&sessions_lock);
	list_for_each_entry(session, &sessions, link) {
		if (session->port == port)
			return session;
	}
	return NULL;
}

static int socket_closed(struct notifier_block *block, unsigned long event, void *data)
{
	const struct netlink_notify *closed = data;
	struct session *session;

	if (event != NETLINK_URELEASE || closed->protocol != NETLINK_GENERIC ||
	    !net_eq(closed->net, &init_net))
		return NOTIFY_DONE;

	mutex_lock(&sessions_lock);
	session = find_session(closed->portid);
	if (session) {
		list_del(&session->link);
		hsmfs_channel_detach(&session_sb(session)->channel);
	}
	mutex_unlock(&sessions_lock);
	if (session)
		kref_put(&session->ref, free_session);
	return NOTIFY_DONE;
}

static struct notifier_block close_notifier = { .notifier_call = socket_closed };

void hsmfs_netlink_ring(u32 port)
{
	struct sk_buff *skb = genlmsg_new(0, GFP_NOFS);
	void *header = skb ? genlmsg_put(skb, 0, 0, &family, 0, HSMFS_CMD_DOORBELL) : NULL;

	if (!header) {
		nlmsg_free(skb);
		return;
	}
	genlmsg_end(skb, header);
	genlmsg_unicast(&init_net, skb, port);
}

/* Returns room for one record of a listing, or NULL if the message is full. */
void *hsmfs_netlink_record(struct sk_buff *skb, int type, size_t size)
{
	struct nlattr *attribute;

	if (skb->len + nla_total_size(size) > RECORDS_END)
		return NULL;
	attribute = nla_reserve(skb, type, size);
	return attribute ? nla_data(attribute) : NULL;
}

struct reply {
	struct sk_buff *skb;
	void *header;
};

static int start_reply(struct reply *reply, struct genl_info *info, size_t size)
{
	reply->skb = genlmsg_new(size, GFP_KERNEL);
	if (!reply->skb)
		return -ENOMEM;
	reply->header = genlmsg_put_reply(reply->skb, info, &family, 0, info->genlhdr->cmd);
	return 0;
}

/* @err is from filling it in. A listing says with -EMSGSIZE that there is more. */
static int send_reply(struct reply *reply, struct genl_info *info, int err)
{
	if (err == -EMSGSIZE)
		err = nla_put_flag(reply->skb, HSMFS_A_MORE);
	if (err) {
		nlmsg_free(reply->skb);
		return err;
	}
	genlmsg_end(reply->skb, reply->header);
	return genlmsg_reply(reply->skb, info);
}

static u64 get_u64(const struct genl_info *info, int type)
{
	return info->attrs[type] ? nla_get_u64(info->attrs[type]) : 0;
}

static u32 get_u32(const struct genl_info *info, int type)
{
	return info->attrs[type] ? nla_get_u32(info->attrs[type]) : 0;
}

static int start_session(u32 port, struct vfsmount *mnt, u32 doorbell)
{
	struct session *session = kzalloc(sizeof(*session), GFP_KERNEL);
	int err;

	if (!session)
		return -ENOMEM;
	kref_init(&session->ref);
	session->port = port;
	session->mnt = mntget(mnt);

	mutex_lock(&sessions_lock);
	err = find_session(port) ? -EISCONN :
				   hsmfs_channel_attach(&session_sb(session)->channel, doorbell);
	if (!err)
		list_add(&session->link, &sessions);
	mutex_unlock(&sessions_lock);
	if (err)
		kref_put(&session->ref, free_session);
	return err;
}

static int attach(struct genl_info *info)
{
	const u32 doorbell = get_u32(info, HSMFS_A_DOORBELL_PORT);
	struct reply reply;
	struct file *dir;
	u64 cookie;
	int err;

	if (!doorbell || !info->attrs[HSMFS_A_MOUNT_FD])
		return -EINVAL;
	dir = fget(get_u32(info, HSMFS_A_MOUNT_FD));
	if (!dir)
		return -EBADF;
	err = dir->f_op == &hsmfs_dir_fops ?
		      start_session(info->snd_portid, dir->f_path.mnt, doorbell) :
		      -ENODEV;
	cookie = err ? 0 : READ_ONCE(HSMFS_SB(file_inode(dir)->i_sb)->actions.last_cookie);
	fput(dir);

	err = err ?: start_reply(&reply, info, nla_total_size_64bit(sizeof(cookie)));
	if (err)
		return err;
	return send_reply(&reply, info,
			  nla_put_u64_64bit(reply.skb, HSMFS_A_COOKIE, cookie, HSMFS_A_PAD));
}

static int configure(struct hsmfs_sb *sbi, struct genl_info *info)
{
	struct hsmfs_nl_settings settings;

	if (!info->attrs[HSMFS_A_SETTINGS])
		return -EINVAL;
	nla_memcpy(&settings, info->attrs[HSMFS_A_SETTINGS], sizeof(settings));
	if (settings.reserved)
		return -EINVAL;
	hsmfs_channel_configure(&sbi->channel, &settings);
	hsmfs_throttle_set(&sbi->throttle, settings.bandwidth);
	return 0;
}

static int list(struct hsmfs_sb *sbi, struct genl_info *info)
{
	const u64 after = get_u64(info, HSMFS_A_AFTER);
	struct reply reply;
	int err = start_reply(&reply, info, RECORDS_END);

	if (err)
		return err;
	if (info->genlhdr->cmd == HSMFS_CMD_EVENTS)
		err = hsmfs_channel_read(&sbi->channel, after, get_u64(info, HSMFS_A_ACK),
					 reply.skb);
	else if (info->genlhdr->cmd == HSMFS_CMD_COPYTOOLS)
		err = hsmfs_copytools_list(sbi, after, reply.skb);
	else
		err = hsmfs_actions_list(sbi, after, reply.skb);
	return send_reply(&reply, info, err);
}

static int answer(struct hsmfs_sb *sbi, struct genl_info *info)
{
	const struct nlattr *data = info->attrs[HSMFS_A_DATA];

	return hsmfs_channel_answer(&sbi->channel, get_u64(info, HSMFS_A_ID),
				    -(int)get_u32(info, HSMFS_A_ERROR),
				    data ? nla_data(data) : NULL, data ? nla_len(data) : 0);
}

/* Returns how many there are. With NULL for @orders it only counts. */
static unsigned int parse_orders(const struct genl_info *info, struct hsmfs_order *orders)
{
	const struct nlattr *attribute;
	unsigned int count = 0;
	int left;

	nlmsg_for_each_attr(attribute, info->nlhdr, GENL_HDRLEN, left) {
		if (nla_type(attribute) != HSMFS_A_ORDER)
			continue;
		if (orders) {
			nla_memcpy(&orders[count].order, attribute, sizeof(orders->order));
			orders[count].data = nla_data(attribute) + sizeof(orders->order);
			orders[count].data_size = nla_len(attribute) - sizeof(orders->order);
		}
		count++;
	}
	return count;
}

static int dispatch(struct hsmfs_sb *sbi, struct genl_info *info)
{
	const unsigned int count = parse_orders(info, NULL);
	const size_t size = count * sizeof(struct hsmfs_nl_verdict);
	struct hsmfs_nl_verdict *verdicts;
	struct hsmfs_order *orders;
	struct reply reply;
	int err;

	if (!count || count > HSMFS_BATCH_MAX)
		return -EINVAL;
	/* Nothing may fail between starting the actions and saying so. */
	err = start_reply(&reply, info, nla_total_size(size));
	if (err)
		return err;
	verdicts = hsmfs_netlink_record(reply.skb, HSMFS_A_DATA, size);
	orders = kvcalloc(count, sizeof(*orders), GFP_KERNEL);
	if (!orders)
		return send_reply(&reply, info, -ENOMEM);

	parse_orders(info, orders);
	err = hsmfs_dispatch(sbi, get_u64(info, HSMFS_A_ID), orders, count);
	for (unsigned int i = 0; i < count; i++) {
		verdicts[i].error = -orders[i].verdict.error;
		verdicts[i].reason = orders[i].verdict.reason;
	}
	kvfree(orders);
	return send_reply(&reply, info, err);
}

static int fence(struct hsmfs_sb *sbi, struct genl_info *info)
{
	const struct hsmfs_verdict verdict = { .error = -(int)get_u32(info, HSMFS_A_ERROR),
					       .reason = get_u32(info, HSMFS_A_REASON) };
	struct hsmfs_action *action;
	bool fenced;

	if (!verdict.error)
		return -EINVAL;
	action = hsmfs_action_find(sbi, get_u64(info, HSMFS_A_COOKIE));
	if (!action)
		return -ENOENT;
	fenced = hsmfs_action_fence(action, verdict, 0);
	hsmfs_action_put(action);
	return fenced ? 0 : -ENOENT;
}

static int fail_readers(struct hsmfs_sb *sbi, struct genl_info *info)
{
	struct inode *inode;
	struct lu_fid fid;

	if (!info->attrs[HSMFS_A_FID])
		return -EINVAL;
	nla_memcpy(&fid, info->attrs[HSMFS_A_FID], sizeof(fid));
	/* Waiters would be holding the file, so an error means that there are none. */
	inode = hsmfs_file_by_fid(sbi->sb, &fid);
	if (IS_ERR(inode))
		return 0;
	mutex_lock(&HSMFS_I(inode)->state_lock);
	hsmfs_recall_end(inode, -ENODATA);
	mutex_unlock(&HSMFS_I(inode)->state_lock);
	iput(inode);
	return 0;
}

static int (*const handlers[])(struct hsmfs_sb *sbi, struct genl_info *info) = {
	[HSMFS_CMD_CONFIGURE] = configure, [HSMFS_CMD_EVENTS] = list,
	[HSMFS_CMD_ANSWER] = answer,	   [HSMFS_CMD_COPYTOOLS] = list,
	[HSMFS_CMD_DISPATCH] = dispatch,   [HSMFS_CMD_ACTIONS] = list,
	[HSMFS_CMD_FENCE] = fence,	   [HSMFS_CMD_FAIL_READERS] = fail_readers,
};

static int handle(struct sk_buff *skb, struct genl_info *info)
{
	struct session *session;
	int err;

	if (!netlink_capable(skb, CAP_SYS_ADMIN))
		return -EPERM;
	if (info->genlhdr->cmd == HSMFS_CMD_ATTACH)
		return attach(info);

	mutex_lock(&sessions_lock);
	session = find_session(info->snd_portid);
	if (session)
		kref_get(&session->ref);
	mutex_unlock(&sessions_lock);
	if (!session)
		return -ENOTCONN;
	err = handlers[info->genlhdr->cmd](session_sb(session), info);
	kref_put(&session->ref, free_session);
	return err;
}

static const struct nla_policy policy[HSMFS_A_MAX + 1] = {
	[HSMFS_A_MOUNT_FD] = { .type = NLA_U32 },
	[HSMFS_A_DOORBELL_PORT] = { .type = NLA_U32 },
	[HSMFS_A_COOKIE] = { .type = NLA_U64 },
	[HSMFS_A_ID] = { .type = NLA_U64 },
	[HSMFS_A_AFTER] = { .type = NLA_U64 },
	[HSMFS_A_ACK] = { .type = NLA_U64 },
	/* Higher numbers are the kernel's own, and must not come back from a call. */
	[HSMFS_A_ERROR] = NLA_POLICY_MAX(NLA_U32, ERESTARTSYS - 1),
	[HSMFS_A_REASON] = { .type = NLA_U32 },
	[HSMFS_A_FID] = NLA_POLICY_EXACT_LEN(sizeof(struct lu_fid)),
	[HSMFS_A_DATA] = { .type = NLA_BINARY },
	[HSMFS_A_SETTINGS] = NLA_POLICY_EXACT_LEN(sizeof(struct hsmfs_nl_settings)),
	[HSMFS_A_ORDER] = NLA_POLICY_MIN_LEN(sizeof(struct hsmfs_nl_order)),
};

static const struct genl_small_ops ops[] = {
	{ .cmd = HSMFS_CMD_ATTACH, .doit = handle },
	{ .cmd = HSMFS_CMD_CONFIGURE, .doit = handle },
	{ .cmd = HSMFS_CMD_EVENTS, .doit = handle },
	{ .cmd = HSMFS_CMD_ANSWER, .doit = handle },
	{ .cmd = HSMFS_CMD_COPYTOOLS, .doit = handle },
	{ .cmd = HSMFS_CMD_DISPATCH, .doit = handle },
	{ .cmd = HSMFS_CMD_ACTIONS, .doit = handle },
	{ .cmd = HSMFS_CMD_FENCE, .doit = handle },
	{ .cmd = HSMFS_CMD_FAIL_READERS, .doit = handle },
};

static struct genl_family family __ro_after_init = {
	.name = HSMFS_NL_NAME,
	.version = HSMFS_NL_VERSION,
	.maxattr = HSMFS_A_MAX,
	.policy = policy,
	.parallel_ops = true,
	.module = THIS_MODULE,
	.small_ops = ops,
	.n_small_ops = ARRAY_SIZE(ops),
};

int __init hsmfs_netlink_init(void)
{
	int err = netlink_register_notifier(&close_notifier);

	if (err)
		return err;
	err = genl_register_family(&family);
	if (err)
		netlink_unregister_notifier(&close_notifier);
	return err;
}

void hsmfs_netlink_exit(void)
{
	genl_unregister_family(&family);
	netlink_unregister_notifier(&close_notifier);
}
