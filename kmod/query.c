// SPDX-License-Identifier: GPL-2.0
/* Tells what has become of requests. The daemon knows the queue, and we the progress. */
#include "state.h"

/* A file that has left the cache cannot be checked, and its requester may still be waiting. */
static void censor(struct hsmfs_sb *sbi, struct hsmfs_outcome *outcome)
{
	struct inode *inode = hsmfs_file_by_fid(sbi->sb, &outcome->fid);

	/* A note may name places in the archive. */
	memset(outcome->note, 0, sizeof(outcome->note));
	if (IS_ERR(inode))
		return;
	if (!hsmfs_caller_may(inode, MAY_READ))
		*outcome = (struct hsmfs_outcome){ .fid = outcome->fid, .action = HUA_NONE };
	iput(inode);
}

static u64 bytes_done(struct hsmfs_sb *sbi, const struct lu_fid *fid)
{
	struct hsmfs_nl_action running;

	return hsmfs_actions_describe(sbi, fid, &running) ? running.bytes_done : 0;
}

int hsmfs_query_outcomes(struct hsmfs_sb *sbi, struct hsmfs_outcome *outcomes, u32 count)
{
	const size_t size = count * sizeof(*outcomes);
	const bool admin = hsmfs_caller_is_admin();
	ssize_t answered;

	if (!count)
		return 0;
	/* "What is running?" should agree with the state that the caller can see already. */
	if (outcomes->action == HUA_NONE)
		hsmfs_results_flush(&sbi->results);
	answered = hsmfs_channel_call(&sbi->channel, HSMFS_EVENT_QUERY, outcomes, size, outcomes,
				      size);
	if (answered != size)
		return answered < 0 ? answered : -EPROTO;

	for (struct hsmfs_outcome *outcome = outcomes; outcome < outcomes + count; outcome++) {
		if (outcome->state == HPS_RUNNING)
			outcome->extent.length = bytes_done(sbi, &outcome->fid);
		if (!admin)
			censor(sbi, outcome);
		outcome->note[sizeof(outcome->note) - 1] = '\0';
	}
	return 0;
}

static void answer_without_daemon(struct inode *inode, struct hsmfs_outcome *outcome)
{
	struct hsmfs_nl_action running;

	if (hsmfs_actions_describe(HSMFS_SB(inode->i_sb), &outcome->fid, &running)) {
		outcome->state = HPS_RUNNING;
		outcome->action = hsmfs_request_for(running.action);
		outcome->extent.length = running.bytes_done;
	} else if (READ_ONCE(HSMFS_I(inode)->recall)) {
		outcome->state = HPS_WAITING;
		outcome->action = HUA_RESTORE;
		outcome->extent.length = LUSTRE_EOF;
	}
}

int hsmfs_current_action(struct inode *inode, struct hsm_current_action *out)
{
	struct hsmfs_outcome outcome = { .fid = hsmfs_fid(inode), .action = HUA_NONE };
	int err = hsmfs_query_outcomes(HSMFS_SB(inode->i_sb), &outcome, 1);

	if (err == -EAGAIN)
		answer_without_daemon(inode, &outcome);
	else if (err)
		return err;

	if (outcome.state == HPS_WAITING || outcome.state == HPS_RUNNING)
		*out = (struct hsm_current_action){ .hca_state = outcome.state,
						    .hca_action = outcome.action,
						    .hca_location = outcome.extent };
	else
		*out = (struct hsm_current_action){ .hca_state = HPS_WAITING,
						    .hca_action = HUA_NONE };
	return 0;
}
