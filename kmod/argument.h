/* SPDX-License-Identifier: GPL-2.0 */
/* Moves the arguments of ioctls in and out. */
#ifndef HSMFS_ARGUMENT_H
#define HSMFS_ARGUMENT_H

#include <linux/slab.h>
#include <linux/uaccess.h>

static inline int hsmfs_get(void *to, const void __user *from, size_t size)
{
	return copy_from_user(to, from, size) ? -EFAULT : 0;
}

static inline int hsmfs_put(void __user *to, const void *from, size_t size)
{
	return copy_to_user(to, from, size) ? -EFAULT : 0;
}

/* Zeroed, charged to the caller, and never NULL for a size of 0. */
static inline void *hsmfs_alloc_argument(size_t size)
{
	return kvzalloc(size ?: 1, GFP_KERNEL_ACCOUNT) ?: ERR_PTR(-ENOMEM);
}

static inline void *hsmfs_dup_argument(const void __user *from, size_t size)
{
	void *copy = hsmfs_alloc_argument(size);

	if (IS_ERR(copy) || !hsmfs_get(copy, from, size))
		return copy;
	kvfree(copy);
	return ERR_PTR(-EFAULT);
}

#endif
