# SPDX-License-Identifier: GPL-2.0
# Unmounting and unloading, with work under way.

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

force_unmount() {
	umount -f "$HSMFS_MNT" 2>/dev/null || eventually umount "$HSMFS_MNT"
}

test_forced_unmount_fails_readers_and_loses_nothing() {
	local reader

	make_released f 4M
	make_file queued 1M
	configure bandwidth=64K
	hsmfs hsm_archive queued
	cd /
	cat "$dir/f" >"$tmp/got" 2>"$tmp/error" &
	reader=$!
	eventually has_lower_blocks "$dir/f"
	assert_fails busy umount "$HSMFS_MNT"

	force_unmount
	assert_status 1 wait $reader
	assert_matches "$(<"$tmp/error")" "No data available"
	assert_equal "$(<"$tmp/got")" ""
	eventually group_is_empty daemon
	daemon_logged "being unmounted"

	mount_hsmfs
	start_daemon
	assert_intact "$dir/f"
	eventually has_flag "$dir/queued" archived
}

test_forced_unmount_frees_readers_with_no_daemon() {
	make_released f
	stop_daemon
	cd /
	cat "$dir/f" 2>/dev/null &
	eventually is_blocked $!
	force_unmount
	assert_status 1 wait $!
}

test_lazy_unmount_lets_a_recall_finish() {
	make_released f
	hold_copytool
	cd /
	cat "$dir/f" >"$tmp/got" &
	eventually is_blocked $!
	umount -l "$HSMFS_MNT"
	resume_copytool
	wait $!
	cmp "$tmp/got" "$(reference "$dir/f")"
}

test_module_unloads_only_when_unused_and_state_survives() {
	local holder

	make_released f
	make_file mapped
	stop_daemon
	cd /
	assert_fails "in use" rmmod hsmfs
	fileop hold-map "$dir/mapped" >"$tmp/held" &
	holder=$!
	eventually contains "$tmp/held" held
	umount -l "$HSMFS_MNT"
	assert_fails "in use" rmmod hsmfs
	kill $holder
	wait $holder || true
	eventually rmmod hsmfs

	load_module
	mount_hsmfs
	start_daemon
	assert_intact "$dir/f"
}

test_key_of_a_deleted_file_outlives_daemon_and_mount() {
	fresh_daemon
	make_released unlinked
	make_released replaced
	stop_daemon
	forget_daemon_state
	rm unlinked
	echo new >other
	mv other replaced
	cd /
	umount "$HSMFS_MNT"
	mount_hsmfs
	start_daemon "$(posix_archive 1 "$objects")"$'\n[coordinator]\nremove_grace = 0'
	eventually has_objects 0
	assert_equal "$(ls "$HSMFS_LOWER/.hsmfs/dropped")" ""
}
