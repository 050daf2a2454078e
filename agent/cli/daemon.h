/* SPDX-License-Identifier: GPL-2.0 */
/* Control messages to hsmfsd, and the JSON that it and the copytools write. */
#ifndef CLI_DAEMON_H
#define CLI_DAEMON_H

#include <jansson.h>

#include <hsmfs/hsmfs.h>

/* Those that the daemon queues. */
#define REQUEST_KINDS 4

struct request_kind {
	enum hsm_user_action action;
	const char *word;
};

extern const struct request_kind request_kinds[REQUEST_KINDS];

bool has_daemon(int mount);

/*
 * Takes @message over. Returns 0 or a negative errno. @reply, which may be NULL,
 * gets the reply for json_decref(), even a refusal, or NULL if none came.
 */
int daemon_ask(int mount, json_t *message, json_t **reply);

typedef void item_visitor(const json_t *item, void *context);

/*
 * Visits every item of the listing @command. @state is for "requests", else NULL.
 * -EINPROGRESS: the daemon says that the listing is not complete.
 */
int daemon_list(int mount, const char *command, const char *state, item_visitor *visit,
		void *context);

/* From the reply to "settings"; 0 if there was none. */
unsigned int default_archive_of(const json_t *reply);

/* Reports why daemon_ask() failed. @reply may be NULL. */
void report_daemon_error(const char *verb, const char *path, int err, const json_t *reply);

/* The daemon's word for a request that it queues, such as "archive", or NULL. */
const char *request_word(enum hsm_user_action action);

/* A field that is missing is "", 0 or false. */
const char *field_word(const json_t *item, const char *name);
json_int_t field_number(const json_t *item, const char *name);
/* Undoes hsmfs_escape(), for free(). */
char *unescape(const char *escaped);
char *field_text(const json_t *item, const char *name);
/* 0 unless its "action" is a word of request_word(). */
enum hsm_user_action field_request(const json_t *item);
bool field_fid(const json_t *item, struct lu_fid *fid);
bool field_uuid(const json_t *item, const char *name, __u8 uuid[16]);

#endif
