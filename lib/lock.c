// SPDX-License-Identifier: LGPL-2.1-or-later
/* Group locks and leases. */
#include "internal.h"

static int call_with_group(int fd, unsigned long request, __u64 group)
{
	return ioctl(fd, request, (unsigned long)group) ? -errno : 0;
}

int llapi_group_lock64(int fd, __u64 group)
{
	return call_with_group(fd, LL_IOC_GROUP_LOCK, group);
}

int llapi_group_unlock64(int fd, __u64 group)
{
	return call_with_group(fd, LL_IOC_GROUP_UNLOCK, group);
}

int llapi_group_lock(int fd, int group)
{
	return llapi_group_lock64(fd, (__u32)group);
}

int llapi_group_unlock(int fd, int group)
{
	return llapi_group_unlock64(fd, (__u32)group);
}

int llapi_lease_set(int fd, const struct ll_ioc_lease *lease)
{
	return call_kernel(fd, LL_IOC_SET_LEASE, lease);
}

int llapi_lease_acquire(int fd, enum ll_lease_mode mode)
{
	struct ll_ioc_lease lease = { .lil_mode = mode };

	if (mode != LL_LEASE_RDLCK && mode != LL_LEASE_WRLCK)
		return -EINVAL;
	return llapi_lease_set(fd, &lease);
}

int llapi_lease_release(int fd)
{
	struct ll_ioc_lease lease = { .lil_mode = LL_LEASE_UNLCK };

	return llapi_lease_set(fd, &lease);
}

int llapi_lease_check(int fd)
{
	return call_kernel(fd, LL_IOC_GET_LEASE, NULL);
}

int llapi_lease_get(int fd, int mode)
{
	return llapi_lease_acquire(fd, mode);
}

int llapi_lease_put(int fd)
{
	return llapi_lease_release(fd);
}
