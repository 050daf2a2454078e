// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <limits.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "agent/cli/report.h"
#include "agent/cli/walk.h"
#include "tests/unit/lib/property.h"

#define DESCRIPTORS 32

struct tree {
	char path[sizeof("/tmp/hsmfs-walk-XXXXXX")];
	int top;
	int files;
	size_t longest;
	int move_from; /* a directory whose "d" the visitor moves to the top, or 0 */
};

static int make_tree(void **state)
{
	struct tree *tree = calloc(1, sizeof(*tree));

	*state = tree;
	tree->top = open(mkdtemp(strcpy(tree->path, "/tmp/hsmfs-walk-XXXXXX")), O_PATH);
	return tree->top < 0;
}

static int remove_tree(void **state)
{
	struct tree *tree = *state;
	char command[64];

	snprintf(command, sizeof(command), "rm -rf %s", tree->path);
	close(tree->top);
	free(tree);
	return system(command);
}

/* Makes d/d/d..., and @siblings beside each d, with a file f in each. Returns the last d. */
static int make_chain(int top, int depth, const char *siblings)
{
	int dir = dup(top);

	while (depth--) {
		int parent = dir;

		for (const char *letter = siblings; *letter; letter++) {
			assert_int_equal(mkdirat(parent, (char[]){ *letter, 0 }, 0700), 0);
			assert_int_equal(mknodat(parent, (char[]){ *letter, '/', 'f', 0 }, 0600, 0),
					 0);
		}
		assert_int_equal(mkdirat(parent, "d", 0700), 0);
		dir = openat(parent, "d", O_PATH);
		assert_int_equal(mknodat(dir, "f", 0600, 0), 0);
		close(parent);
	}
	return dir;
}

static void count_file(const struct walk_entry *entry, void *context)
{
	struct tree *tree = context;
	size_t length = strlen(entry->path);

	tree->files += !faccessat(entry->parent, entry->name, F_OK, 0) &&
		       !strcmp(entry->path + length - 2, "/f");
	if (length > tree->longest)
		tree->longest = length;
	if (tree->move_from && length > 60)
		renameat(tree->move_from, "d", tree->top, "moved");
}

/* In a child, since a failure sticks to the process. Expects exactly these results. */
static void expect_walk(struct tree *tree, int files, size_t longest, int error)
{
	struct rlimit few = { DESCRIPTORS, DESCRIPTORS };
	pid_t child = fork();
	int status;

	if (!child) {
		dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
		setrlimit(RLIMIT_NOFILE, &few);
		walk_tree(tree->top, "t/", count_file, tree);
		_exit((tree->files != files) | (tree->longest != longest) << 1 |
		      (exit_status() != error) << 2);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_int_equal(status, 0);
}

static void links_and_special_files_are_passed_over(void **state)
{
	struct tree *tree = *state;

	close(make_chain(tree->top, 2, ""));
	assert_int_equal(symlinkat("d", tree->top, "tree"), 0);
	assert_int_equal(symlinkat("d/f", tree->top, "f"), 0);
	assert_int_equal(mkfifoat(tree->top, "d/d/fifo", 0600), 0);
	expect_walk(tree, 2, strlen("t/d/d/f"), 0);
}

static void a_branching_tree_needs_few_descriptors(void **state)
{
	struct tree *tree = *state;

	close(make_chain(tree->top, 100, "abyz"));
	expect_walk(tree, 500, strlen("t/f") + 2 * 100, 0);
}

static void only_what_is_too_deep_is_refused(void **state)
{
	struct tree *tree = *state;

	close(make_chain(tree->top, WALK_DEPTH_MAX + 1, ""));
	expect_walk(tree, WALK_DEPTH_MAX, strlen("t/f") + 2 * WALK_DEPTH_MAX, ELOOP);
}

static void a_moved_directory_does_not_lead_the_walk_astray(void **state)
{
	struct tree *tree = *state;

	tree->move_from = make_chain(tree->top, 20, "");
	close(make_chain(tree->move_from, 20, ""));
	expect_walk(tree, 40, strlen("t/f") + 2 * 40, ESTALE);
	close(tree->move_from);
}

#define tree_test(name) cmocka_unit_test_setup_teardown(name, make_tree, remove_tree)

int main(void)
{
	const struct CMUnitTest tests[] = {
		tree_test(links_and_special_files_are_passed_over),
		tree_test(a_branching_tree_needs_few_descriptors),
		tree_test(only_what_is_too_deep_is_refused),
		tree_test(a_moved_directory_does_not_lead_the_walk_astray),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
