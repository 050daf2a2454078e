// SPDX-License-Identifier: GPL-2.0
/*
 * junk-plant SEED COUNT MODEL DIR DROPPED: on a bare ext4, makes COUNT files in DIR
 * with damaged copies of MODEL's state xattr, and as many odd entries in DROPPED.
 */
#include <linux/fs.h>
#include <sys/xattr.h>

#include "kmod/state_format.h"

#include "junk.h"
#include "library-checks.h"

#define OWNER_OFFSET 8

static void plant_state(int dir, int number, const uint8_t *model)
{
	size_t size = one_in(5) ? ONE_OF(0, 1, HSMFS_LUSTRE_STATE_SIZE, 67, 69, 3000) :
				  HSMFS_STATE_SIZE;
	uint8_t value[3000];
	uint32_t generation[2];
	char name[32];
	int fd;

	snprintf(name, sizeof(name), "planted%d", number);
	fd = openat(dir, name, O_WRONLY | O_CREAT | O_EXCL, 0666);
	require(!ftruncate(fd, ONE_OF(0, 1, FILE_SIZE)) && !fchown(fd, NOBODY, NOBODY));
	require(!one_in(2) || write(fd, "data", 4) == 4);
	require(!ioctl(fd, FS_IOC_GETVERSION, generation));

	fill_with_junk(value, sizeof(value));
	memcpy(value, model, HSMFS_STATE_SIZE);
	if (!one_in(4))
		memcpy(value + OWNER_OFFSET, generation, sizeof(*generation));
	damage(value, one_in(2) ? 4 : HSMFS_STATE_SIZE);
	require(!fsetxattr(fd, HSMFS_STATE_XATTR, value, size, 0) && !close(fd));
}

static void plant_record(int dir)
{
	uint64_t sequence = mostly(below(200)), key[2];
	char name[256];
	int length, err;

	fill_with_junk(key, sizeof(key));
	length = snprintf(name, sizeof(name), "%016lx.%08x.%04x.%016lx%016lx", sequence,
			  (uint32_t)mostly(0), (uint16_t)mostly(1), key[0], key[1]);
	if (one_in(8)) {
		length = 1 + below(sizeof(name) - 1);
		fill_with_junk(name, length);
		name[length] = '\0';
	} else if (one_in(3)) {
		damage(name, length);
	}
	for (int i = 0; i < length; i++)
		if (!name[i] || name[i] == '/')
			name[i] = '-';

	if (one_in(8))
		err = mkdirat(dir, name, 0700);
	else if (one_in(8))
		err = symlinkat("nowhere", dir, name);
	else
		err = mknodat(dir, name, ONE_OF(S_IFSOCK, S_IFSOCK, S_IFREG, S_IFIFO), 0);
	require(!err || errno == EEXIST);
}

int main(int argc, char **argv)
{
	uint8_t model[HSMFS_STATE_SIZE];
	int files, dropped;

	require(argc == 6);
	srandom(atoi(argv[1]));
	require(getxattr(argv[3], HSMFS_STATE_XATTR, model, sizeof(model)) == sizeof(model));
	files = open(argv[4], O_RDONLY | O_DIRECTORY);
	dropped = open(argv[5], O_RDONLY | O_DIRECTORY);
	require(files >= 0 && dropped >= 0);
	for (int i = 0; i < atoi(argv[2]); i++) {
		plant_state(files, i, model);
		plant_record(dropped);
	}
	return 0;
}
