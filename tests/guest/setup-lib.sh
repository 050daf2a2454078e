# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A disk, an fstab and mount(8)'s helpers, as on a machine where hsmfs is installed.

uninstall() {
	rm -rf /sbin/{mount,umount,fsck}.hsmfs /etc/hsmfs /etc/fstab.hsmfs-backup /var/log/hsmfsd-*
	rm -rf /run/systemd/system
	: >/etc/fstab
	chmod 644 /etc/fstab
}

# Afterwards $disk holds an ext4 with the label "data", and $data is an empty directory.
new_disk() {
	local name

	needs_repair
	trap uninstall EXIT
	for name in /sbin/{mount,umount,fsck}.hsmfs; do
		ln -sf "$BUILD/bin/hsmfs" "$name"
	done
	data=$tmp/data
	mkdir "$data"
	mkfs.ext4 -q -b 4096 -I 256 -L data -E lazy_journal_init=1 "$tmp/disk.img" 24M >/dev/null
	disk=$(losetup --find --show "$tmp/disk.img")
	cd /
}

# list_disk TYPE OPTIONS: makes it the subject of /etc/fstab.
list_disk() {
	printf '# disks\nLABEL=data\t%s  %s %s 0 2\n' "$data" "$1" "$2" >/etc/fstab
}

# A systemd whose units do not start. It logs each change, with the type that fstab has then.
mock_systemctl() {
	mkdir -p /run/systemd/system "$tmp/bin"
	cat >"$tmp/bin/systemctl" <<-EOF
		#!/bin/sh
		case \$2 in
		enable | disable | start) echo \$2 \$(grep -ow -m1 'ext4\\| hsmfs' /etc/fstab) >>$tmp/systemctl.log ;;
		esac
		[ "\$2" != start ] && [ "\$2" != is-enabled ]
	EOF
	chmod +x "$tmp/bin/systemctl"
	PATH=$tmp/bin:$PATH
}

# The types of all that is mounted from $disk.
types_of_disk() {
	local source type types=()

	while read -r source _ type _; do
		[[ $source != "$disk" ]] || types+=("$type")
	done </proc/self/mounts
	echo "${types[*]}"
}

ext4_options() {
	echo "$(<"/proc/fs/ext4/${disk##*/}/options")"
}
