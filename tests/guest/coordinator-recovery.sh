# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The daemon when it, its copytools or its database fail.

ANY_KERNEL=1

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

test_accepted_requests_survive_kills() {
	requests_survive_kills 100 3
}

test_killed_copytool_is_replaced_and_leaves_nothing() {
	fresh_daemon
	make_file f 1M
	make_file g
	configure bandwidth=4K retry_delay=10ms
	hsmfs hsm_archive f
	eventually is_being_copied
	kill_copytool
	configure bandwidth=0
	archive f g
	eventually has_no_keys
	has_objects 2
}

test_stalled_copytool_is_fenced_and_replaced() {
	make_released f
	configure active_request_timeout=$((2 * HSMFS_SLOWDOWN)) retry_delay=10ms max_attempts=100
	hold_copytool
	assert_intact f
	daemon_logged "has stalled: killed it"
}

test_copytool_that_reports_progress_may_take_its_time() {
	configure active_request_timeout=$((3 * HSMFS_SLOWDOWN)) max_attempts=1
	echo-copytool "$HSMFS_MNT" 7 0 $((7 * HSMFS_SLOWDOWN)) >/dev/null &
	touch f
	archive --archive 7 f
	assert_state f "exists archived"
}

test_new_database_takes_over_a_running_action() {
	local tool

	make_file f
	start_daemon "[coordinator]"
	hsmfs-ct-posix --archive-id 1 --path="$HSMFS_ARCHIVE" "$HSMFS_MNT" &
	tool=$!
	eventually reply_has '"keyed":true' copytools
	kill -STOP $tool
	hsmfs hsm_archive f
	eventually count_is running 1
	kill_daemon
	for database in /var/lib/hsmfs/*/queue.db; do
		echo "no database" | tee "$database-wal" >"$database"
	done
	start_daemon "[coordinator]"
	daemon_logged "is damaged.*set aside"
	count_is running 1
	reply_has '"state":"in_flight"' keys
	kill -CONT $tool
	eventually listed ended '"state":"succeeded"'
	has_no_keys
	release f
	assert_intact f
}

test_full_state_disk_refuses_requests_but_serves_readers() {
	make_released f
	make_released g
	make_many bulk 100
	mkdir "$tmp/state"
	mount -t tmpfs -o size=1M tmpfs "$tmp/state"
	stop_daemon
	launch_daemon --state-dir "$tmp/state" --archive "$HSMFS_ARCHIVE" "$HSMFS_MNT"
	refute cat /dev/zero >"$tmp/state/filler" 2>/dev/null
	assert_fails "No space left" hsmfs hsm_archive -R bulk
	is_idle
	assert_intact f
	kill_daemon
	launch_daemon --state-dir "$tmp/state" --archive "$HSMFS_ARCHIVE" "$HSMFS_MNT"
	assert_intact g
	rm "$tmp/state/filler"
	archive bulk/1
	assert_equal "$(count_flagged archived bulk)" 1
	listed ended '"action":"restore".*"action":"restore"'
	stop_daemon
}

test_stalls_are_found_once_in_a_loop_period() {
	touch f
	start_daemon $'[coordinator]\nloop_period = 1d\nactive_request_timeout = 1\nmax_attempts = 1'
	touch "$plain/hold"
	plain-copytool "$plain" "$HSMFS_MNT" >/dev/null &
	hsmfs hsm_archive f
	eventually listed running '"idle_ms":([3-9][0-9]{3}|[0-9]{5,})'
	configure loop_period=1
	eventually listed failed '"reason":23'
}
