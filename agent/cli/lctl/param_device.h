/* SPDX-License-Identifier: GPL-2.0 */
/* Each mounted hsmfs stands for one of Lustre's metadata targets. */
#ifndef CLI_PARAM_DEVICE_H
#define CLI_PARAM_DEVICE_H

#include <hsmfs/hsmfs.h>

struct device {
	char *name; /* FSNAME-MDT0000 */
	int mount;
	__u8 uuid[16];
};

/* One for each filesystem, however often it is mounted. They last until the program ends. */
const struct device *device_list(size_t *count);
/* By its name, its filesystem's name, or its number in the list. Returns NULL if there is none. */
const struct device *device_find(const char *name);

#endif
