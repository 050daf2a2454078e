/* SPDX-License-Identifier: GPL-2.0 */
/* Lustre's parameters, such as mdt.NAME-MDT0000.hsm.policy, for every mounted hsmfs. */
#ifndef CLI_PARAM_H
#define CLI_PARAM_H

#include "param_device.h"

enum param_mode {
	PARAM_SET,
	PARAM_KEEP, /* -P */
	PARAM_FORGET, /* -P -d */
};

/* One parameter of one filesystem, being read or written. */
struct param_access {
	const struct param *param;
	int mount;
	enum param_mode mode;
	const char *value; /* to write; NULL with PARAM_FORGET */
	char *why; /* for free(): what a failure's errno does not say */
	/* Reading hands each line of the value to this. */
	void (*take_line)(struct param_access *access, const char *line);
};

struct param {
	const char *name; /* after the device */
	/* Both return 0 or a negative errno. A directory has neither. */
	int (*get)(struct param_access *access);
	int (*set)(struct param_access *access); /* NULL: read-only */
};

/* Those below mdt and below mdd. An entry with no name ends each. */
extern const struct param hsm_params[];
extern const struct param changelog_params[];

__attribute__((format(printf, 2, 3))) void param_print(struct param_access *access,
						       const char *format, ...);
/* Sets @access->why and returns -EINVAL. */
int param_refuse(struct param_access *access, const char *why);

int param_get_actions(struct param_access *access);
int param_get_active_requests(struct param_access *access);
int param_get_agents(struct param_access *access);

/* A parameter, or with no @param a directory of them. */
struct param_node {
	char *name;
	const struct param *param;
	int mount;
};

/* All of them, sorted by name. They last until the program ends. */
const struct param_node *param_nodes(size_t *count);
/* A wildcard does not match a dot. With @recursive, all below a match matches too. */
bool param_matches(const struct param_node *node, const char *pattern, bool recursive);
/* @name with slashes for dots, for free(). */
char *param_path(const char *name);

#endif
