# SPDX-License-Identifier: GPL-2.0
# mount.hsmfs and its kin, as mount(8), umount(8) and fsck(8) run them.

# shellcheck source=tests/guest/setup-lib.sh
. "${BASH_SOURCE[0]%/*}/setup-lib.sh"

test_one_line_of_fstab_mounts_a_device() {
	new_disk
	list_disk hsmfs ro,nodev,noatime,commit=17,fsname=big,x-note
	assert_matches "$(fsck -A -a)" '^fsck from.*data: clean'
	mount -a
	mount -a
	assert_equal "$(types_of_disk)" hsmfs
	assert_matches "$(findmnt -no OPTIONS "$data")" '^ro,nodev,noatime,.*fsname=big'
	assert_matches "$(ext4_options)" '^ro.*commit=17'
	assert_fails 'mounted on .* already' mount "$data"

	mount -o remount,rw,commit=9 "$data"
	echo kept >"$data/f"
	assert_matches "$(ext4_options)" '^rw.*commit=9'
	assert_fails 'without barriers' mount -o remount,nobarrier "$data"
	mount -o remount,ro "$data"
	assert_matches "$(ext4_options)" '^ro'
	assert_equal "$(<"$data/f")" kept
	umount "$disk"
	[[ ! -e /proc/fs/ext4/${disk##*/} ]]
}

test_a_refusal_gives_its_reason_and_leaves_no_ext4() {
	tolerate_kernel_message "EXT4-fs"
	new_disk
	assert_fails 'mounted with nobarrier' mount -t hsmfs -o nobarrier "$disk" "$data"
	assert_fails "Unknown parameter 'colour'" mount -t hsmfs -o colour=blue "$disk" "$data"
	assert_fails 'fsname must be' mount -t hsmfs -o fsname=far-too-long "$disk" "$data"
	assert_fails 'not the root' mount -t hsmfs "$plain" "$data"
	assert_fails "locked, as by 'hsmfs leave'" flock "$disk" mount -t hsmfs "$disk" "$data"
	assert_status 1 mount.hsmfs "$disk"
	mount.hsmfs -f "$disk" "$data"
	tune2fs -O ^has_journal "$disk"
	assert_status 32 mount -t hsmfs "$disk" "$data" 2>"$tmp/said"
	contains "$tmp/said" "has no journal; run 'tune2fs -j $disk'"
	assert_equal "$(types_of_disk)" ""
	[[ ! -e /proc/fs/ext4/${disk##*/} ]]
}

test_risks_are_named() {
	local cache=/sys/block/vda/queue/write_cache

	new_disk
	echo 'write through' >$cache
	mount -t hsmfs /dev/vda "$data" 2>"$tmp/said" || true
	echo 'write back' >$cache
	contains "$tmp/said" "warning: /dev/vda has a volatile write cache"
	contains "$tmp/said" "the bare ext4 is mounted on $HSMFS_LOWER"
	assert_equal "$(findmnt -no FSTYPE "$data")" hsmfs
}

test_a_missing_module_is_explained() {
	new_disk
	stop_daemon
	umount "$HSMFS_MNT"
	rmmod hsmfs
	assert_fails 'not built for Linux 6.*dkms' mount -t hsmfs "$disk" "$data"
	assert_equal "$(types_of_disk)" ""
}

test_umount_stops_the_daemon_unless_programs_use_the_mount() {
	local held

	new_disk
	exec {held}<"$dir"
	assert_fails "in use by .*\($BASHPID\)" umount "$HSMFS_MNT"
	daemon_is_running
	exec {held}<&-
	umount "$HSMFS_MNT"
	refute daemon_is_running
}

test_drain_fails_readers_that_wait_too_long() {
	local reader drain

	make_released f
	hold_copytool
	cat f >/dev/null &
	reader=$!
	eventually is_blocked $reader
	hsmfs drain --patience 1ms "$HSMFS_MNT" &
	drain=$!
	assert_status 1 wait $reader
	kill_daemon
	wait $drain

	cat f >/dev/null &
	reader=$!
	eventually is_blocked $reader
	hsmfs drain "$HSMFS_MNT"
	assert_status 1 wait $reader
	start_daemon
	assert_intact f
}
