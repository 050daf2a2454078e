# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# What happens while a copytool that was started by hand is half-way through a file.

# shellcheck source=tests/guest/lustre-lib.sh
. "${BASH_SOURCE[0]%/*}/lustre-lib.sh"

test_restore_delays_its_readers_and_nobody_else() {
	local file reader readers=()

	open_site
	released_files shared deleted replaced moved unread
	new_files replacement
	hold
	for file in shared shared "$HSMFS_MNT/.lustre/fid/${fid[shared]}" deleted replaced moved; do
		start_reader "$file"
		readers+=($!)
	done
	lfs hsm_restore unread
	await_held RESTORE shared deleted replaced moved unread
	assert_equal "$(lfs hsm_action shared)" "shared: RESTORE running (50000 bytes moved)"
	assert_equal "$(stat -c %s shared)" 100001
	flags_are 0xd shared
	rm deleted unread
	mv replacement replaced
	mv moved arrived

	let_go
	for reader in "${readers[@]}"; do
		wait "$reader"
	done
	said_times 1 "got RESTORE ${fid[shared]} archive=2 flags=0x4"
	said_times 5 "got RESTORE"
	await_tool "ended RESTORE" unread "error=0 result=0"
	assert_equal "$(lfs path2fid replaced)" "${fid[replacement]}"
	flags_are 0x9 shared arrived
}

test_change_of_data_spoils_an_archive_and_change_of_attributes_does_not() {
	open_site
	new_files written cut relabelled deleted
	hold
	lfs hsm_archive written cut relabelled deleted
	await_held ARCHIVE written cut relabelled deleted
	flags_are 0x1 written cut relabelled
	echo more >>written
	truncate -s 70000 cut
	chmod 600 relabelled
	chgrp 3 relabelled
	rm deleted
	flags_are 0x3 written cut

	let_go
	await_tool "ended ARCHIVE" written "error=0 result=16"
	eventually requests_are ARCHIVE SUCCEED written cut relabelled
	eventually requests_are ARCHIVE FAILED deleted
	said_times 6 "got ARCHIVE"
	cmp written "$store/${fid[written]}"
	cmp cut "$store/${fid[cut]}"
	flags_are 0x9 written cut relabelled
}

# cancel_fences [OPTION...]
cancel_fences() {
	local reader

	open_site "$@"
	released_files restoring rewritten
	archived_files removing
	new_files archiving
	hold
	lfs hsm_archive archiving
	lfs hsm_remove removing
	lfs hsm_restore rewritten
	start_reader restoring
	reader=$!
	await_held ARCHIVE archiving
	await_held REMOVE removing
	await_held RESTORE restoring rewritten

	lfs hsm_cancel archiving removing restoring rewritten
	reader_fails $reader
	eventually requests_are ARCHIVE CANCELED archiving
	eventually requests_are REMOVE CANCELED removing
	eventually requests_are RESTORE CANCELED restoring rewritten
	eventually said_times 4 "got CANCEL"
	echo mine >rewritten

	let_go
	eventually said_times 3 "error=125"
	await_tool "ended REMOVE" removing "error=0 result=125"
	flags_are 0x1 archiving removing
	flags_are 0xd restoring
	assert_equal "$(<rewritten)" mine
	hold_data restoring
}

test_cancel_fences_a_copytool() {
	cancel_fences
}

test_cancel_fences_a_mover_on_another_mount() {
	mount_again
	tool_mount=$other_mount cancel_fences --mover
}

test_silent_action_times_out_and_is_fenced() {
	local reader

	open_site
	released_files wanted
	new_files kept deleted
	hold
	lfs hsm_archive kept deleted
	start_reader wanted
	reader=$!
	await_held ARCHIVE kept deleted
	await_held RESTORE wanted
	rm deleted
	tune max_attempts=1 active_request_timeout=1
	reader_fails $reader
	eventually requests_are ARCHIVE FAILED kept deleted

	tune active_request_timeout=300
	let_go
	eventually said_times 3 "error=125"
	flags_are 0x1 kept
	hold_data wanted
}

test_copytool_outlives_the_daemon_and_its_work_outlives_it() {
	local reader agent='archive_id=2 '

	open_site
	param_matches agents "$agent"
	released_files f g
	hold
	start_reader f
	reader=$!
	await_held RESTORE f
	kill_daemon
	start_daemon
	requests_are RESTORE STARTED f
	let_go
	wait $reader
	said_times 1 "got RESTORE"

	hold
	start_reader g
	reader=$!
	await_held RESTORE g
	kill -KILL "$tool"
	eventually requests_are RESTORE WAITING g
	eventually refute param_matches agents "$agent"
	let_go
	start_tool
	wait $reader
	param_matches agents archive_id=ANY
	stop_tool
	eventually refute param_matches agents archive_id=ANY
}

test_failed_restore_leaves_the_file_released() {
	open_site
	released_files missing short broken
	mv "$store/${fid[missing]}" "$plain/aside"
	truncate -s 100000 "$store/${fid[short]}"
	echo 5 >"$store/${fid[broken]}.fail"
	lfs hsm_restore missing short broken
	eventually requests_are RESTORE FAILED missing short broken
	await_tool "ended RESTORE" short "error=0 result=5"
	assert_fails "No data available" cat broken
	flags_are 0xd missing short broken

	mv "$plain/aside" "$store/${fid[missing]}"
	rm "$store/${fid[broken]}.fail"
	hold_data missing broken
}
