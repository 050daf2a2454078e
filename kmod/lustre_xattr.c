// SPDX-License-Identifier: GPL-2.0
/* The xattrs that Lustre keeps for itself. Ours are worked out when read, and never listed. */
#include <linux/sizes.h>

#include "state.h"

#define LINK_XATTR "trusted.link"
#define LINK_MAGIC 0x11EAF1DF
#define LINK_SIZE_MAX SZ_4K

struct link_header {
	u32 magic;
	u32 count;
	u64 size;
	u32 overflow_time; /* not zero if some links are left out */
	u32 padding;
};

struct link_entry {
	__be16 size;
	__be64 parent_seq;
	__be32 parent_oid;
	__be32 parent_ver;
	char name[];
} __packed;

static bool is_layout(const char *name)
{
	return !strcmp(name, XATTR_LUSTRE_LOV) || !strcmp(name, XATTR_NAME_LOV);
}

static int give(const void *data, size_t length, void *value, size_t room)
{
	if (room && room < length)
		return -ERANGE;
	if (room)
		memcpy(value, data, length);
	return length;
}

static int list_links(struct inode *inode, struct link_header *header)
{
	struct hsmfs_link link;
	int err;

	*header = (struct link_header){ .magic = LINK_MAGIC, .size = sizeof(*header) };
	while (!(err = hsmfs_link_get(HSMFS_SB(inode->i_sb), hsmfs_lower_inode(inode),
				      header->count, &link))) {
		struct link_entry *entry = (void *)header + header->size;
		const size_t size = sizeof(*entry) + strlen(link.name);

		if (header->size + size > LINK_SIZE_MAX) {
			header->overflow_time = ktime_get_real_seconds();
			return 0;
		}
		entry->size = cpu_to_be16(size);
		entry->parent_seq = cpu_to_be64(link.parent.f_seq);
		entry->parent_oid = cpu_to_be32(link.parent.f_oid);
		entry->parent_ver = 0;
		memcpy(entry->name, link.name, size - sizeof(*entry));
		header->size += size;
		header->count++;
	}
	return err == -ENODATA && header->count ? 0 : err;
}

static int get_links(struct inode *inode, void *value, size_t room)
{
	struct link_header *header = kmalloc(LINK_SIZE_MAX, GFP_KERNEL);
	int ret;

	if (!header)
		return -ENOMEM;
	ret = list_links(inode, header) ?: give(header, header->size, value, room);
	kfree(header);
	return ret;
}

/* For a name that ext4 has answered with the error @missing. */
int hsmfs_lustre_xattr_get(struct inode *inode, const char *name, void *value, size_t room,
			   int missing)
{
	struct hsmfs_layout layout;

	if (!strcmp(name, LINK_XATTR))
		return get_links(inode, value, room);
	if (!is_layout(name))
		return missing;
	if (!S_ISREG(inode->i_mode))
		return -ENODATA;
	return give(&layout, hsmfs_layout_of(inode, &layout), value, room);
}

/*
 * Files that are copied from Lustre bring these along, and Lustre itself ignores
 * them. Returns 1 if @name is none of them.
 */
int hsmfs_lustre_xattr_set(const char *name, size_t size)
{
	if (is_layout(name))
		return size < sizeof(struct lov_user_md_v1) ? -ERANGE : 0;
	if (!strcmp(name, HSMFS_STATE_XATTR))
		return size == HSMFS_LUSTRE_STATE_SIZE ? 0 : -EPERM;
	return strcmp(name, LINK_XATTR) ? 1 : 0;
}
