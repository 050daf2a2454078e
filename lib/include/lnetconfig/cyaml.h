/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What Lustre's copytool takes from liblnetconfig: reading a YAML file into a tree. */
#ifndef _LNETCONFIG_CYAML_H_
#define _LNETCONFIG_CYAML_H_

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

enum cYAML_object_type {
	CYAML_TYPE_FALSE = 0,
	CYAML_TYPE_TRUE,
	CYAML_TYPE_NULL,
	CYAML_TYPE_NUMBER,
	CYAML_TYPE_STRING,
	CYAML_TYPE_ARRAY,
	CYAML_TYPE_OBJECT,
};

struct cYAML {
	struct cYAML *cy_next, *cy_prev;
	struct cYAML *cy_child; /* the first member of an array or object */
	enum cYAML_object_type cy_type;
	char *cy_valuestring; /* the text of any scalar */
	int64_t cy_valueint;
	double cy_valuedouble;
	char *cy_string; /* the key, in an object */
};

/*
 * Returns the first document, or NULL with errno set. EINVAL: it is not YAML. E2BIG:
 * it has over 32 levels or 65,536 values. @errors and @debug are not used.
 */
struct cYAML *cYAML_load(FILE *file, struct cYAML **errors, bool debug);
void cYAML_free_tree(struct cYAML *tree);

#ifdef __cplusplus
}
#endif

#endif
