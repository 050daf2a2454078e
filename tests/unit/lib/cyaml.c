// SPDX-License-Identifier: GPL-2.0
#include <lnetconfig/cyaml.h>

#include "property.h"

static struct cYAML *load(const char *text)
{
	FILE *file = fmemopen((char *)text, strlen(text), "r");
	struct cYAML *tree = cYAML_load(file, NULL, false);
	int err = errno;

	fclose(file);
	errno = err;
	return tree;
}

static void a_document_becomes_a_tree(void **state)
{
	struct cYAML *tree = load("archive_path: /a b\nlist: [12, '12', true]\n");
	const struct cYAML *path = tree->cy_child, *item = path->cy_next->cy_child;

	(void)state;
	assert_int_equal(tree->cy_type, CYAML_TYPE_OBJECT);
	assert_int_equal(path->cy_type, CYAML_TYPE_STRING);
	assert_string_equal(path->cy_string, "archive_path");
	assert_string_equal(path->cy_valuestring, "/a b");
	assert_int_equal(path->cy_next->cy_type, CYAML_TYPE_ARRAY);
	assert_int_equal(item->cy_type, CYAML_TYPE_NUMBER);
	assert_int_equal(item->cy_valueint, 12);
	assert_int_equal(item->cy_next->cy_type, CYAML_TYPE_STRING);
	assert_int_equal(item->cy_next->cy_next->cy_type, CYAML_TYPE_TRUE);
	assert_null(item->cy_next->cy_next->cy_next);
	cYAML_free_tree(tree);

	tree = load("# nothing\n");
	assert_int_equal(tree->cy_type, CYAML_TYPE_OBJECT);
	assert_null(tree->cy_child);
	cYAML_free_tree(tree);
}

static void bad_and_endless_documents_are_refused(void **state)
{
	(void)state;
	assert_null(load("a: [b"));
	assert_int_equal(errno, EINVAL);
	assert_null(load("a: b\n[c]: d"));
	assert_int_equal(errno, EINVAL);
	assert_null(load("&loop [*loop, *loop]"));
	assert_int_equal(errno, E2BIG);
}

static void any_text_is_survived(void **state)
{
	char text[24];

	(void)state;
	for (int i = 0; i < ROUNDS / 10; i++) {
		random_text(text, sizeof(text), "a1- :\n[]{},&*'");
		if (*text)
			cYAML_free_tree(load(text));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_document_becomes_a_tree),
		cmocka_unit_test(bad_and_endless_documents_are_refused),
		cmocka_unit_test(any_text_is_survived),
	};

	return cmocka_run_group_tests(tests, seed_random, NULL);
}
