// SPDX-License-Identifier: LGPL-2.1-or-later
/* YAML files as trees, for the --config of Lustre's copytool. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include <lnetconfig/cyaml.h>

/* An alias can make a document endless. */
#define DEPTH_MAX 32
#define VALUES_MAX 65536

struct conversion {
	yaml_document_t document;
	unsigned int values;
};

static int convert(struct conversion *job, int id, int depth, struct cYAML *value);

static bool read_number(struct cYAML *value)
{
	const char *text = value->cy_valuestring;
	char *end;
	double number = strtod(text, &end);

	if (!isdigit((unsigned char)text[*text == '-']) || *end)
		return false;
	value->cy_valuedouble = number;
	value->cy_valueint = strtoll(text, NULL, 0);
	return true;
}

static int convert_scalar(const yaml_node_t *node, struct cYAML *value)
{
	const char *text = (const char *)node->data.scalar.value;

	value->cy_type = CYAML_TYPE_STRING;
	value->cy_valuestring = strdup(text);
	if (!value->cy_valuestring)
		return -ENOMEM;
	if (node->data.scalar.style != YAML_PLAIN_SCALAR_STYLE)
		return 0;
	if (!*text || !strcmp(text, "null"))
		value->cy_type = CYAML_TYPE_NULL;
	else if (!strcmp(text, "false"))
		value->cy_type = CYAML_TYPE_FALSE;
	else if (!strcmp(text, "true"))
		value->cy_type = CYAML_TYPE_TRUE;
	else if (read_number(value))
		value->cy_type = CYAML_TYPE_NUMBER;
	value->cy_valueint |= value->cy_type == CYAML_TYPE_TRUE;
	return 0;
}

static struct cYAML *add_member(struct cYAML *parent, struct cYAML *last)
{
	struct cYAML *member = calloc(1, sizeof(*member));

	if (!member)
		return NULL;
	member->cy_prev = last;
	if (last)
		last->cy_next = member;
	else
		parent->cy_child = member;
	return member;
}

static int convert_array(struct conversion *job, const yaml_node_t *node, int depth,
			 struct cYAML *array)
{
	const yaml_node_item_t *item = node->data.sequence.items.start;
	struct cYAML *member = NULL;
	int err = 0;

	array->cy_type = CYAML_TYPE_ARRAY;
	for (; !err && item < node->data.sequence.items.top; item++) {
		member = add_member(array, member);
		err = member ? convert(job, *item, depth + 1, member) : -ENOMEM;
	}
	return err;
}

static int convert_object(struct conversion *job, const yaml_node_t *node, int depth,
			  struct cYAML *object)
{
	const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
	struct cYAML *member = NULL;
	int err = 0;

	object->cy_type = CYAML_TYPE_OBJECT;
	for (; !err && pair < node->data.mapping.pairs.top; pair++) {
		const yaml_node_t *key = yaml_document_get_node(&job->document, pair->key);

		if (key->type != YAML_SCALAR_NODE)
			return -EINVAL;
		member = add_member(object, member);
		if (!member)
			return -ENOMEM;
		member->cy_string = strdup((const char *)key->data.scalar.value);
		err = member->cy_string ? convert(job, pair->value, depth + 1, member) : -ENOMEM;
	}
	return err;
}

static int convert(struct conversion *job, int id, int depth, struct cYAML *value)
{
	const yaml_node_t *node = yaml_document_get_node(&job->document, id);

	if (depth > DEPTH_MAX || ++job->values > VALUES_MAX)
		return -E2BIG;
	if (!node) {
		value->cy_type = CYAML_TYPE_OBJECT; /* the file is empty */
		return 0;
	}
	if (node->type == YAML_SEQUENCE_NODE)
		return convert_array(job, node, depth, value);
	if (node->type == YAML_MAPPING_NODE)
		return convert_object(job, node, depth, value);
	return convert_scalar(node, value);
}

static int load(FILE *file, struct cYAML *tree)
{
	struct conversion job = { .values = 0 };
	yaml_parser_t parser;
	int err = -EINVAL;

	if (!yaml_parser_initialize(&parser))
		return -ENOMEM;
	yaml_parser_set_input_file(&parser, file);
	if (yaml_parser_load(&parser, &job.document)) {
		err = convert(&job, 1, 0, tree); /* node 1 is the root */
		yaml_document_delete(&job.document);
	}
	yaml_parser_delete(&parser);
	return err;
}

struct cYAML *cYAML_load(FILE *file, struct cYAML **errors, bool debug)
{
	struct cYAML *tree = calloc(1, sizeof(*tree));
	int err = tree ? load(file, tree) : -ENOMEM;

	(void)errors;
	(void)debug;
	if (!err)
		return tree;
	cYAML_free_tree(tree);
	errno = -err;
	return NULL;
}

void cYAML_free_tree(struct cYAML *tree)
{
	while (tree) {
		struct cYAML *next = tree->cy_next;

		cYAML_free_tree(tree->cy_child);
		free(tree->cy_valuestring);
		free(tree->cy_string);
		free(tree);
		tree = next;
	}
}
