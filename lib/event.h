/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef LIB_EVENT_H
#define LIB_EVENT_H

#include <jansson.h>

#include "internal.h"

/* Returns an event with its time and type, or NULL if no FIFO is registered. */
json_t *hsmfs_event_new(const char *type);
/* A text that is not UTF-8 goes through hsmfs_escape(). */
void hsmfs_event_add_text(json_t *event, const char *key, const char *text);
void hsmfs_event_add_error(json_t *event, int err);
/* Frees the event. */
void hsmfs_event_send(json_t *event);

/* The events of copytools. After the start, @item is as LL_IOC_HSM_COPY_START left it. */
void hsmfs_event_tool(const struct hsm_copytool_private *tool, const char *type);
void hsmfs_event_start(const struct hsm_copytool_private *tool, const struct hsm_action_item *item);
void hsmfs_event_progress(const struct hsm_copytool_private *tool,
			  const struct hsm_action_item *item, __u64 bytes, __u64 total);
void hsmfs_event_end(const struct hsm_action_item *item, int err);

#endif
