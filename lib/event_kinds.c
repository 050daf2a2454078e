// SPDX-License-Identifier: LGPL-2.1-or-later
/* What each event of a copytool holds. */
#include <limits.h>
#include <stdio.h>

#include "event.h"

void hsmfs_event_tool(const struct hsm_copytool_private *tool, const char *type)
{
	json_t *event = hsmfs_event_new(type);
	struct obd_uuid uuid = { "" };

	if (!event)
		return;
	call_kernel(tool->mount, OBD_IOC_GETUUID, &uuid);
	json_object_set_new(event, "archive", json_integer(tool->archive_count));
	hsmfs_event_add_text(event, "mount_point", tool->mount_path);
	hsmfs_event_add_text(event, "uuid", uuid.uuid);
	hsmfs_event_send(event);
}

static json_t *action_event(const struct hsm_action_item *item, const char *stage)
{
	char type[32];

	snprintf(type, sizeof(type), "%s_%s", hsm_copytool_action2name(item->hai_action), stage);
	return hsmfs_event_new(type);
}

/* Jansson's integers are signed. */
static void add_bytes(json_t *event, const char *key, __u64 bytes)
{
	json_object_set_new(event, key, json_integer(bytes < INT64_MAX ? bytes : INT64_MAX));
}

static void send_with_fids(json_t *event, const struct lu_fid *source, const struct lu_fid *data)
{
	json_object_set_new(event, "source_fid", json_sprintf(DFID_NOBRACE, PFID(source)));
	json_object_set_new(event, "data_fid", json_sprintf(DFID_NOBRACE, PFID(data)));
	hsmfs_event_send(event);
}

static void send_with_file(json_t *event, const struct hsm_copytool_private *tool,
			   const struct hsm_action_item *item, __u64 total)
{
	char path[PATH_MAX] = ""; /* and so it stays for a file with no name */

	llapi_fid2path_at(tool->mount, &item->hai_fid, path, sizeof(path), NULL, NULL);
	add_bytes(event, "total_bytes", total);
	hsmfs_event_add_text(event, "lustre_path", path);
	send_with_fids(event, &item->hai_fid, &item->hai_dfid);
}

void hsmfs_event_start(const struct hsm_copytool_private *tool, const struct hsm_action_item *item)
{
	json_t *event = action_event(item, "START");

	if (event)
		send_with_file(event, tool, item, 0);
}

void hsmfs_event_progress(const struct hsm_copytool_private *tool,
			  const struct hsm_action_item *item, __u64 bytes, __u64 total)
{
	json_t *event = action_event(item, "RUNNING");

	if (!event)
		return;
	add_bytes(event, "current_bytes", bytes);
	send_with_file(event, tool, item, total);
}

void hsmfs_event_end(const struct hsm_action_item *item, int err)
{
	bool failed = err && err != ECANCELED;
	json_t *event = action_event(item, failed ? "ERROR" : err ? "CANCEL" : "FINISH");

	if (!event)
		return;
	if (failed)
		hsmfs_event_add_error(event, err);
	/* Lustre ends a restore under its data FID, and monitors pair events by that. */
	send_with_fids(event, item->hai_action == HSMA_RESTORE ? &item->hai_dfid : &item->hai_fid,
		       &item->hai_dfid);
}
