// SPDX-License-Identifier: GPL-2.0
/* Tells what has become of requests. The daemon knows the queue, and we the progress. */
#include "state.h"

int hsmfs_query_outcomes(struct hsmfs_sb *sbi, struct hsmfs_outcome *outcomes, u32 count)
{
	const size_t size = count * sizeof(*outcomes);
	const bool admin = hsmfs_caller_is_admin();
	struct hsmfs_nl_action running;
	ssize_t answered;

	if (!count)
		return 0;
	answered = hsmfs_channel_call(&sbi->channel, HSMFS_EVENT_QUERY, outcomes, size, outcomes,
				      size);
	if (answered != size)
		return answered < 0 ? answered : -EPROTO;

	for (struct hsmfs_outcome *outcome = outcomes; outcome < outcomes + count; outcome++) {
		if (outcome->state == HPS_RUNNING)
			outcome->extent.length = hsmfs_actions_describe(sbi, &outcome->fid,
									&running) ?
							 running.bytes_done :
							 0;
		/* A note may name places in the archive. */
		if (!admin)
			memset(outcome->note, 0, sizeof(outcome->note));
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
