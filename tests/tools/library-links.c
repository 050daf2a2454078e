// SPDX-License-Identifier: GPL-2.0
/*
 * library-links SEED ROUNDS: changes names at random in the root of a new mount,
 * and compares the paths that FIDs give, from cold caches, with a walk of the tree.
 */
#include <ftw.h>
#include <signal.h>
#include <sys/wait.h>

#include "library-checks.h"

#define NAMES_MAX 2048
#define CHANGES_PER_ROUND 60
#define FILES_IN_CROWD 300
#define RACING_SEARCHES 300

static struct name {
	char *path;
	struct lu_fid fid;
	nlink_t links;
	bool is_directory;
} names[NAMES_MAX];
static size_t name_count;

static int note_name(const char *path, const struct stat *status, int type, struct FTW *place)
{
	struct name *name = &names[name_count++];

	(void)place;
	require(name_count <= NAMES_MAX && !llapi_path2fid(path, &name->fid));
	free(name->path);
	name->path = strdup(path);
	name->is_directory = type == FTW_D;
	name->links = name->is_directory ? 1 : status->st_nlink;
	return 0;
}

static void walk(void)
{
	name_count = 0;
	require(!nftw("tree", note_name, 16, FTW_PHYS));
}

static void forget_dentries(void)
{
	int fd = open("/proc/sys/vm/drop_caches", O_WRONLY);

	/* Each upper dentry holds a lower one. */
	require(write(fd, "2", 1) == 1 && write(fd, "2", 1) == 1 && !close(fd));
}

static const struct name *some_name(bool directory)
{
	const struct name *name;

	do {
		name = &names[random() % name_count];
	} while (directory && !name->is_directory);
	return name;
}

/* Many of these fail, which changes nothing. */
static void change_something(void)
{
	const char *old = some_name(false)->path, *other = some_name(false)->path;
	char fresh[PATH_MAX];
	int ignored = 0;

	snprintf(fresh, sizeof(fresh), "%s/%lx", some_name(true)->path, random() % 4096);
	switch (random() % 10) {
	case 0:
		mkdir(fresh, 0755);
		break;
	case 1:
		mknod(fresh, random() % 2 ? S_IFREG : S_IFIFO, 0);
		break;
	case 2 ... 4:
		ignored = link(old, fresh);
		break;
	case 5 ... 6:
		rename(old, fresh);
		break;
	case 7:
		rename(old, other);
		break;
	case 8:
		renameat2(AT_FDCWD, old, AT_FDCWD, other, RENAME_EXCHANGE);
		break;
	default:
		if (strcmp(old, "tree"))
			remove(old);
	}
	(void)ignored;
}

static void check_name(const struct name *name)
{
	char path[PATH_MAX];
	nlink_t links = 0;
	int matches = 0, link = 0, asked;

	do {
		asked = link;
		expect(llapi_fid2path_at(mount_dir, &name->fid, path, sizeof(path), NULL, &link),
		       0);
		matches += !strcmp(path, name->path);
		links++;
	} while (link != asked && !broken);
	expect(matches, 1);
	expect(links, name->links);
	if (broken) {
		fprintf(stderr, "that was for %s\n", name->path);
		exit(1);
	}
}

static void check_random_changes(int rounds)
{
	char path[PATH_MAX];

	require(!mkdir("tree", 0755) && !mkdir("tree/a", 0755) && !mknod("tree/f", S_IFREG, 0));
	for (int round = 0; round < rounds; round++) {
		for (int i = 0; i < CHANGES_PER_ROUND; i++) {
			if (i % 10 == 0)
				walk();
			change_something();
		}
		walk();
		forget_dentries();
		for (size_t i = 0; i < name_count; i++)
			check_name(&names[i]);
	}

	/* Enough for ext4 to give the directory an index, and split its blocks. */
	for (int i = 0; i < FILES_IN_CROWD; i++) {
		snprintf(path, sizeof(path), "tree/%064d", i);
		require(i % 50 == 1 ? !link("tree/first", path) :
				      !mknod(i ? path : "tree/first", S_IFREG, 0));
	}
	walk();
	forget_dentries();
	for (size_t i = 0; i < name_count; i++)
		check_name(&names[i]);
}

static void check_search_during_renames(void)
{
	char path[PATH_MAX];
	struct lu_fid fid;
	pid_t renamer;

	require(!mkdir("here", 0755) && !mkdir("there", 0755) && !mknod("here/f", S_IFREG, 0));
	/* With a second link, the dentry cache does not answer. */
	require(!link("here/f", "still") && !llapi_path2fid("still", &fid));
	renamer = fork();
	while (!renamer) {
		rename("here/f", "there/f");
		rename("there/f", "here/f");
	}
	for (int i = 0; i < RACING_SEARCHES && !broken; i++) {
		int link = 1;

		expect(llapi_fid2path_at(mount_dir, &fid, path, sizeof(path), NULL, &link), 0);
		expect(strcmp(path, "here/f") && strcmp(path, "there/f"), 0);
	}
	require(!kill(renamer, SIGKILL) && waitpid(renamer, NULL, 0) == renamer);
}

int main(int argc, char **argv)
{
	require(argc == 3);
	srandom(atoi(argv[1]));
	open_mount();
	check_random_changes(atoi(argv[2]));
	check_search_during_renames();
	return broken;
}
