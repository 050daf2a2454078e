# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
# Part of "make uninstall", and of the packages' scripts.

# hsmfs_in TABLE: the mount points of type hsmfs, with odd bytes escaped.
hsmfs_in() {
	[ ! -e "$1" ] || findmnt --raw --noheadings --types hsmfs --output TARGET --tab-file "$1" || true
}

# check_removal MOUNT_TABLE FSTAB
check_removal() {
	uses=$(
		hsmfs_in "$1" | sed 's/.*/  & is mounted/'
		hsmfs_in "$2" | sed 's|.*|  & is in /etc/fstab|'
	)
	[ -n "$uses" ] || return 0
	printf '%s\n' "hsmfs is in use, and released files read as zeros without it:" "$uses" >&2
	if [ "${HSMFS_FORCE_REMOVAL-}" = yes ]; then
		echo "Removing it all the same. Install it again before you use those files." >&2
		return 0
	fi
	printf '%s\n' "First run 'hsmfs leave DIR' for each: it restores every file and leaves a plain ext4." \
		"To remove hsmfs all the same, set HSMFS_FORCE_REMOVAL=yes." >&2
	return 1
}
