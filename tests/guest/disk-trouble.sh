# SPDX-License-Identifier: GPL-2.0
# What happens when the managed disk is full, over quota, frozen, read-only or failing.

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

# serve_scratch SIZE [MKFS_OPTIONS [EXT4_OPTIONS]]: and works in it, with the archive $objects.
serve_scratch() {
	objects=$plain/archive
	mkdir "$objects"
	scratch_hsmfs "$@"
	start_daemon "$(posix_archive 1 "$objects")"$'\n[coordinator]\nremove_grace = 0' "$scratch"
	cd "$scratch" || return
}

fill_disk() {
	refute cat /dev/zero >>filler 2>/dev/null
	sync -f .
	refute dd if=/dev/zero bs=4K status=none >>filler 2>/dev/null
}

assert_restore_does_not_fit() {
	assert_fails "No data available" cat "$1"
	assert_fails "$2" restore "$1"
	assert_state "$1" "released exists archived"
	assert_equal "$(lower_blocks "$1")" 0
}

test_full_disk_allows_archive_release_and_unlink() {
	serve_scratch 16M
	make_file f 2M
	make_released deleted
	fill_disk
	archive f
	release f
	assert_equal "$(lower_blocks f)" 0
	fill_disk
	assert_restore_does_not_fit f "No space left"
	rm deleted filler
	sync -f .
	assert_intact f
	eventually has_objects 1
}

test_quota_binds_a_restore_but_not_a_release() {
	modprobe quota_v2 2>/dev/null || true
	serve_scratch 32M "-O quota" usrquota
	make_file f 2M
	chown 65534 f
	sync -f .
	setquota -u 65534 0 1024 0 0 "$scratch_lower"
	archive f
	release f
	assert_restore_does_not_fit f "quota exceeded"
	setquota -u 65534 0 4096 0 0 "$scratch_lower"
	assert_intact f
}

is_waiting_for_thaw() {
	contains "/proc/$1/stack" hsmfs_lower_write_wait
}

test_freeze_waits_for_no_recall_and_its_waits_can_be_killed() {
	local reader writer waiter command

	make_released f
	make_file clean
	archive clean
	hold_copytool
	cat f >"$tmp/got" &
	reader=$!
	fileop --nonblock --offset 102400 pwrite f <<<tail &
	writer=$!
	eventually is_blocked $reader
	eventually is_blocked $writer

	fsfreeze -f "$HSMFS_MNT"
	resume_copytool
	for command in "fileop pwrite" "fileop mmap-write" "hsmfs hsm_release"; do
		$command clean <<<X &
		waiter=$!
		eventually is_waiting_for_thaw $waiter
		assert_state clean "exists archived"
		kill $waiter
		assert_status 143 wait $waiter
	done
	assert_intact clean
	hsmfs hsm_action f | grep -q RESTORE
	is_blocked $reader

	fsfreeze -u "$HSMFS_MNT"
	wait $reader
	wait $writer
	cmp -n 102400 "$tmp/got" "$(reference f)"
	assert_equal "$(tail -c 5 f)" tail
}

test_daemon_answers_while_frozen() {
	local fid

	fresh_daemon
	configure remove_grace=0
	make_file deleted 1M
	make_file removed
	archive removed
	configure bandwidth=4K
	hsmfs hsm_archive deleted
	eventually is_being_copied
	fid=$(fid_of deleted)
	rm deleted

	fsfreeze -f "$HSMFS_MNT"
	request-by-fid "$HSMFS_MNT" cancel "$fid"
	hsmfs hsm_remove removed
	configure bandwidth=0
	assert_state removed "exists archived"
	fsfreeze -u "$HSMFS_MNT"
	eventually has_objects 0
}

# Freeing a deleted file would wait for the thaw, and so would all who sought its FID.
test_deleted_file_holds_nobody_up_while_frozen() {
	local fid holder free

	serve_scratch 16M
	make_file deleted 4M
	fid=$(fid_of deleted)
	fileop hold-open deleted >"$tmp/held" &
	holder=$!
	eventually contains "$tmp/held" held
	rm deleted
	fsfreeze -f "$scratch"
	free=$(stat -f -c %f .)
	kill $holder
	eventually test ! -e /proc/$holder
	request-by-fid "$scratch" cancel "$fid"
	stop_daemon
	cd "$scratch_lower"
	umount "$scratch"
	fsfreeze -u .
	eventually has_more_room_than "$free"
}

has_more_room_than() {
	sync -f . && (($(stat -f -c %f .) > $1))
}

test_read_only_mount_restores_and_changes_nothing_else() {
	make_released f
	make_released g
	make_file clean
	make_file queued
	archive clean
	configure paused=yes
	hsmfs hsm_archive queued
	assert_fails "busy" mount -o remount,ro "$HSMFS_LOWER"
	mount -o remount,ro "$HSMFS_MNT"
	configure paused=no
	eventually listed failed '"error":30'
	assert_fails "Read-only" hsmfs hsm_archive queued
	assert_fails "Read-only" hsmfs hsm_release clean
	assert_fails "Read-only" hsmfs hsm_remove clean
	assert_fails "Read-only" hsmfs hsm_set --norelease clean
	assert_intact f

	mount -o remount,ro "$HSMFS_LOWER"
	assert_fails "No data available" cat g
	assert_intact f
	refute mount -o remount,rw "$HSMFS_MNT"
	mount -o remount,rw "$HSMFS_LOWER"
	mount -o remount,rw "$HSMFS_MNT"
	assert_intact g
	archive queued
}

remount_scratch() {
	stop_daemon
	cd /
	umount "$scratch" "$scratch_lower"
	mount -t ext4 -o loop "$scratch_image" "$scratch_lower"
	mount -t hsmfs "$scratch_lower" "$scratch"
	start_daemon "$(posix_archive 1 "$objects")" "$scratch"
	cd "$scratch" || return
}

test_unlink_that_never_committed_removes_no_copy() {
	local fid key

	serve_scratch 16M "" commit=600
	make_released f
	fid=$(fid_of f)
	key=$(find "$objects" -type f -size +63k -printf %f)
	control . '{"command":"set","name":"paused","value":"yes"}'
	sync -f .
	rm f
	control . "{\"command\":\"collect\",\"fid\":\"$fid\",\"key\":\"$key\",\"archive\":1}"
	shut_down_without_commit "$scratch_lower"
	control . '{"command":"set","name":"paused","value":"no"}'
	eventually scratch_collection_failed
	remount_scratch
	assert_intact f
}

scratch_collection_failed() {
	[[ $(control . '{"command":"keys"}') =~ \"attempts\":[1-9],\"error\":[1-9] ]]
}

test_acknowledged_work_is_durable() {
	serve_scratch 16M "" commit=600
	make_file archived
	make_released restored
	restore restored
	shut_down_without_commit "$scratch_lower"
	remount_scratch
	assert_state restored "exists archived"
	mount -o remount,commit=600 "$scratch_lower"
	archive archived
	shut_down_without_commit "$scratch_lower"
	remount_scratch
	assert_state archived "exists archived"
}

# The image has room for all but one file's blocks, so its journal stays healthy.
test_syncfs_reports_lost_writes() {
	local small=$tmp/small block

	tolerate_kernel_message "EXT4-fs|I/O error|JBD2"
	mkdir "$small"
	mount -t tmpfs -o size=20M tmpfs "$small"
	tmp=$small scratch_hsmfs 16M
	make_file "$scratch/f" 4K
	sync -f "$scratch"
	block=$(filefrag -v "$scratch/f" | awk '$1 == "0:" { print $4 + 0 }')
	fallocate -l 16M "$scratch_image"
	fallocate -p -o $((block * 4096)) -l 4096 "$scratch_image"
	refute cat /dev/zero >"$small/filler" 2>/dev/null
	echo lost | fileop pwrite "$scratch/f"
	refute sync -f "$scratch"
	sync -f "$scratch"
}
