# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The daemon's queue: order, merging, cancelling, limits and retries.

ANY_KERNEL=1

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

test_reader_overtakes_bulk_archives() {
	reader_overtakes_archives 60
}

test_mass_cancel_reaches_no_copytool() {
	mass_cancel_reaches_no_copytool 30
}

test_cancel_fails_the_reader_and_the_next_read_works() {
	make_released f
	hold_copytool
	cat f >"$tmp/got" 2>"$tmp/said" &
	eventually count_is running 1
	hsmfs hsm_cancel f
	is_idle
	refute wait $!
	assert_matches "$(<"$tmp/said")" "No data available"
	resume_copytool
	assert_intact f
}

test_reader_preempts_a_verify() {
	make_released f
	hold_copytool
	request-by-fid "$HSMFS_MNT" verify "$(fid_of f)"
	eventually listed running '"action":"verify"'
	assert_intact f &
	eventually listed running '"action":"restore"'
	listed waiting '"attempts":0,[^}]*"action":"verify"'
	resume_copytool
	wait $!
	eventually listed ended '"state":"succeeded"[^}]*"action":"verify"'
}

test_requests_merge_and_one_that_no_longer_fits_fails_alone() {
	touch a b c d
	configure paused=yes
	hsmfs hsm_archive a b c d a
	hsmfs hsm_archive a
	count_is waiting 4
	hsmfs hsm_set --noarchive b
	rm d
	configure paused=no
	eventually is_idle
	assert_equal "$(count_flagged ' archived' .)" 2
	listed failed '"error":1,"reason":9.*"error":2,'
}

test_lowered_limit_drains() {
	make_many bulk 12
	configure max_requests=8
	hold_copytool
	hsmfs hsm_archive -R bulk
	eventually count_is running 8
	configure max_requests=2
	count_is running 8
	hsmfs hsm_cancel bulk/* && hsmfs hsm_archive -R bulk
	eventually count_is running 2
	reply_has '"waiting":[^}]*"archive":10,' counts
	resume_copytool
	eventually is_idle
	assert_equal "$(count_flagged archived bulk)" 12
}

test_unserved_archive_waits_for_a_copytool_started_by_hand() {
	needs_repair
	touch f g
	hsmfs hsm_archive --archive 7 --data "tape pool 3" f
	archive g
	listed waiting '"archive":7,"attempts":0,"error":0,"reason":28'
	kill_daemon
	start_daemon
	echo-copytool "$HSMFS_MNT" 7 0 >"$tmp/actions" &
	eventually has_flag f archived
	assert_equal "$(<"$tmp/actions")" "ARCHIVE $(fid_of f) tape pool 3"
}

test_stalled_archive_blocks_no_other() {
	local pids

	mkdir "$plain/two"
	start_daemon "$(posix_archive 1 "$HSMFS_ARCHIVE" && posix_archive 2 "$plain/two")"
	configure max_requests=1
	touch a b c
	eventually reply_has '"served":true.*"served":true' archives
	pids=$(ask '{"command":"archives"}')
	pids=${pids#*\"pids\":[}
	kill -STOP "${pids%%]*}"
	hsmfs hsm_archive a b
	archive --archive 2 c
	count_is waiting 1
}

test_retries_are_bounded() {
	touch f
	configure retry_delay=10ms max_attempts=3
	echo-copytool "$HSMFS_MNT" 7 5 retry >"$tmp/actions" &
	assert_fails "Input/output error" archive --archive 7 f
	listed failed '"attempts":3,"error":5'
	assert_equal "$(wc -l <"$tmp/actions")" 3
}

test_reader_gets_an_error_while_the_archive_is_absent() {
	fresh_daemon
	make_released f
	configure retry_delay=10ms
	mv "$objects" "$objects.away"
	assert_fails "No data available" cat f
	listed failed '"attempts":5,'
	mv "$objects.away" "$objects"
	assert_intact f
}

test_file_changed_during_its_archive_is_queued_again() {
	fresh_daemon
	make_file f 1M
	configure bandwidth=4K max_attempts=1 retry_delay=10ms abort_on_write=yes
	hsmfs hsm_archive f
	eventually is_being_copied
	echo more | tee -a f >>"$(reference f)"
	configure bandwidth=0
	eventually listed ended '"state":"succeeded","archive":1,"attempts":2'
	release f
	assert_intact f
	eventually has_objects 1
}

test_listings_page_by_cursor() {
	local reply cursor=0 seen=0 pages=0

	make_many bulk 300
	configure paused=yes
	hsmfs hsm_archive -R bulk
	while [[ $cursor ]]; do
		reply=$(ask "{\"command\":\"requests\",\"state\":\"waiting\",\"cursor\":$cursor}")
		seen=$((seen + $(grep -o '"fid"' <<<"$reply" | wc -l))) pages=$((pages + 1)) cursor=
		[[ ! $reply =~ \"cursor\":([0-9]+) ]] || cursor=${BASH_REMATCH[1]}
	done
	assert_equal $seen 300
	((pages > 1))
}
