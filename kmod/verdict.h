/* SPDX-License-Identifier: GPL-2.0 */
#ifndef HSMFS_VERDICT_H
#define HSMFS_VERDICT_H

#include <hsmfs/ioctl.h>

/* A negative errno or 0, and the reason to show with it. */
struct hsmfs_verdict {
	int error;
	enum hsmfs_reason reason;
};

#define VERDICT(err, why) ((struct hsmfs_verdict){ .error = (err), .reason = HSMFS_REASON_##why })
#define VERDICT_ERRNO(err) VERDICT(err, NONE)
#define VERDICT_OK VERDICT(0, NONE)
#define VERDICT_NOTHING_TO_DO VERDICT(-EALREADY, NOTHING_TO_DO)

#endif
