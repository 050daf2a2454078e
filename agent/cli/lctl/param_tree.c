// SPDX-License-Identifier: GPL-2.0
/* The names of the parameters, and what their readers and writers share. */
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>

#include "cli/report.h"
#include "param.h"

static struct param_node *nodes;
static size_t node_count;

/* Takes @name over. */
static void add_node(char *name, const struct param *param, int mount)
{
	nodes = must_have(reallocarray(nodes, node_count + 1, sizeof(*nodes)));
	nodes[node_count++] = (struct param_node){ name, param, mount };
}

static void add_params(const char *top, const struct device *device, const struct param *params)
{
	add_node(format_text("%s.%s", top, device->name), NULL, -1);
	for (const struct param *param = params; param->name; param++)
		add_node(format_text("%s.%s.%s", top, device->name, param->name),
			 param->get ? param : NULL, device->mount);
}

static int compare_nodes(const void *a, const void *b)
{
	return strcmp(((const struct param_node *)a)->name, ((const struct param_node *)b)->name);
}

static void build_nodes(void)
{
	size_t count;
	const struct device *devices = device_list(&count);

	if (!count)
		return;
	add_node(format_text("mdd"), NULL, -1);
	add_node(format_text("mdt"), NULL, -1);
	for (size_t i = 0; i < count; i++) {
		add_params("mdd", &devices[i], changelog_params);
		add_params("mdt", &devices[i], hsm_params);
	}
	qsort(nodes, node_count, sizeof(*nodes), compare_nodes);
}

const struct param_node *param_nodes(size_t *count)
{
	if (!nodes)
		build_nodes();
	*count = node_count;
	return nodes;
}

char *param_path(const char *name)
{
	char *path = format_text("%s", name);

	for (char *dot = path; (dot = strchr(dot, '.'));)
		*dot = '/';
	return path;
}

bool param_matches(const struct param_node *node, const char *pattern, bool recursive)
{
	char *wanted = param_path(pattern), *path = param_path(node->name);
	bool matches = !fnmatch(wanted, path, FNM_PATHNAME | (recursive ? FNM_LEADING_DIR : 0));

	free(wanted);
	free(path);
	return matches;
}

void param_print(struct param_access *access, const char *format, ...)
{
	va_list args;
	char *line;

	va_start(args, format);
	line = vformat_text(format, args);
	va_end(args);
	access->take_line(access, line);
	free(line);
}

int param_refuse(struct param_access *access, const char *why)
{
	access->why = format_text("%s", why);
	return -EINVAL;
}
