# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2119,SC2154
# What lctl's parameters do to requests.

ANY_KERNEL=1

# shellcheck source=tests/guest/lustre-lib.sh
. "${BASH_SOURCE[0]%/*}/lustre-lib.sh"
# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

test_disabled_coordinator_keeps_requests_for_later() {
	open_site
	archived_files removed
	released_files withdrawn
	new_files fit barred deleted
	coordinator disabled
	lfs hsm_archive fit barred deleted
	lfs hsm_remove removed
	lfs hsm_restore withdrawn
	assert_equal "$(lfs hsm_action fit)" "fit: ARCHIVE waiting (from 0 to EOF)"
	lfs hsm_set --noarchive barred
	lfs hsm_cancel withdrawn
	rm removed deleted

	coordinator shutdown
	assert_equal "$(stat -c %s withdrawn)" 100001
	requests_are ARCHIVE WAITING fit barred deleted
	coordinator enabled
	eventually requests_are ARCHIVE SUCCEED fit
	eventually requests_are ARCHIVE FAILED barred deleted
	eventually requests_are REMOVE SUCCEED removed
	requests_are RESTORE CANCELED withdrawn
	said_times 0 "got RESTORE"
}

test_purge_ends_every_request_and_frees_readers() {
	local reader

	open_site
	released_files wanted
	new_files running waiting
	hold
	lfs hsm_archive running
	await_held ARCHIVE running
	coordinator disabled
	lfs hsm_archive waiting
	start_reader "$HSMFS_MNT/.lustre/fid/${fid[wanted]}"
	reader=$!
	eventually requests_are RESTORE WAITING wanted

	coordinator purge
	reader_fails $reader
	eventually requests_are ARCHIVE CANCELED running waiting
	requests_are RESTORE CANCELED wanted
	await_tool "got CANCEL" running
	let_go
	coordinator enabled
	hold_data wanted
}

test_each_request_mask_admits_its_own_class() {
	local class

	open_site
	new_files user group other
	chown 65534:0 user
	chown 0:65534 group
	for class in other group user; do
		assert_status 1 as_user lfs hsm_archive $class
		tune "${class}_request_mask=archive"
		as_user lfs hsm_archive $class
	done
	eventually requests_are ARCHIVE SUCCEED user group other
	assert_status 1 as_user lfs hsm_remove user
	as_user lfs hsm_release user
	assert_status 1 as_user lfs hsm_restore user
	as_user cmp user - <"$tmp/data"
	tune "user_request_mask=restore remove"
	as_user lfs hsm_remove user
	eventually requests_are REMOVE SUCCEED user
}

test_policy_decides_whether_a_copytool_gets_its_retry() {
	open_site
	released_files retried abandoned
	echo 110 >"$store/retry"
	hold_data retried
	said_times 2 "got RESTORE"

	tune policy=+NRA
	echo 110 >"$store/retry"
	assert_fails "No data available" cat abandoned
	eventually requests_are RESTORE FAILED abandoned
	said_times 3 "got RESTORE"
}

# running ARCHIVES RESTORES REMOVES
running() {
	assert_equal "$(lctl get_param -n 'mdt.*.hsm.'{archive,restore,remove}_count)" "$1"$'\n'"$2"$'\n'"$3"
}

test_running_actions_are_limited_and_counted_and_restores_go_first() {
	open_site
	released_files cold{1..3}
	archived_files unwanted
	new_files warm{1..6}
	running 0 0 0
	tune max_requests=4
	hold
	lfs hsm_remove unwanted
	lfs hsm_restore cold1
	eventually said_times 2 "held "
	lfs hsm_archive warm{1..6}
	await_held ARCHIVE warm1 warm2
	lfs hsm_restore cold2 cold3
	running 2 1 1
	requests_are ARCHIVE WAITING warm{3..6}

	: >"$store/${fid[cold2]}.hold"
	tune max_requests=1
	let_go
	await_held RESTORE cold2
	requests_are ARCHIVE WAITING warm{3..6}
	rm "$store/${fid[cold2]}.hold"
	eventually requests_are ARCHIVE SUCCEED warm{1..6}
	eventually running 0 0 0
	tune grace_delay=1
	eventually requests_are ARCHIVE none warm{1..6}
}

test_copy_can_go_with_the_last_link_and_descriptor() {
	local fd

	open_site
	archived_files kept closed linked open offline
	tune remove_archive_on_last_unlink=0 remove_grace=0
	rm kept
	eventually reply_has '"retained"' keys

	tune remove_archive_on_last_unlink=1
	ln linked link
	exec {fd}<open
	rm linked open closed
	eventually requests_are REMOVE SUCCEED closed
	said_times 1 "got REMOVE"
	exec {fd}<&-
	eventually requests_are REMOVE SUCCEED open

	coordinator shutdown
	rm offline
	coordinator enabled
	eventually requests_are REMOVE SUCCEED offline
	said_times 3 "got REMOVE"
	hold_data "$store/${fid[kept]}" "$store/${fid[linked]}"
}
