# SPDX-License-Identifier: GPL-2.0
# hsmfs status and hsmfs waiters.

ANY_KERNEL=1

# shellcheck source=tests/guest/monitoring-lib.sh
. "${BASH_SOURCE[0]%/*}/monitoring-lib.sh"

# on_terminal COLUMNS COMMAND
on_terminal() {
	TERM=xterm script -qec "stty cols $1 rows 40; $2" /dev/null </dev/null
}

test_status_shows_work_and_failures() {
	local odd=$'\e[31m\n\xff' shown line
	local narrow=

	serve_with "[coordinator]" "max_attempts = 1"
	echo 123456789 | tee f "$odd" >queued
	archive f "$odd"
	release f "$odd"
	assert_equal "$(<f)" 123456789
	truncate -s 3 "$objects"/objects/*/*/*-????????????
	refute cat "$odd"
	hsmfs hsm_archive -a 7 queued

	shown=$(hsmfs status)
	assert_matches "$shown" "^$HSMFS_MNT .*Space +\[[#.]{20}\] [0-9]+% of [0-9.]+ GiB used"
	assert_matches "$shown" "Daemon +running, pid $(daemon_pid), "
	assert_matches "$shown" "Archive 1 +$objects: served, [0-9]+% used, [0-9.]+ GiB free"
	assert_matches "$shown" "Archive 7 +not configured: no copytool for 1 request"
	assert_matches "$shown" "archive 1: 0 running, 3 done, 1 failed.Queue +1 waiting: 1 archive"
	assert_matches "$shown" "archive [^;]*; so far 2 files, 20 B.* 1 file, 10 B, 1 failed"
	assert_matches "$shown" 'Failures +1 in .* restore of [^ ]*/\\x1b\[31m\\n\\xff: .*copytool: '
	refute test "${shown//$'\e'/}" != "$shown"
	assert_equal "$(hsmfs status --json . | jq -c '[.failures.latest[0].lost, (.counters[0] |
		.actions.restore, .recall_latency.count, .recall_latency.buckets[-1])]')" \
		'[true,{"files":1,"bytes":10,"errors":1,"failed_attempts":1},1,1]'

	says $'\e\\[32mrunning' on_terminal 80 "hsmfs status"
	while IFS=$'\r' read -r line _; do
		((${#line} <= 40)) || fail "too wide: $line"
		narrow+=$line
	done < <(NO_COLOR=1 on_terminal 40 "hsmfs status")
	assert_matches "$narrow" $'^[^\e]*Failures[^\e]*$'
	hsmfs hsm_cancel queued
}

test_status_follows_a_long_restore() {
	head -c 32M /dev/zero | tr "\0" x >f
	archive f
	release f
	configure bandwidth=1M
	block cat f
	hsmfs status --follow --json >"$tmp/lines" &
	on_terminal 80 "hsmfs status -f" >"$tmp/screens" &
	eventually grep -Eq '"restore":\{"files":[0-9.]+,"bytes":[1-9][0-9]{4,}\}' "$tmp/lines"
	eventually grep -Ezq $'\e\\[H.*Blocked.*\e\\[J\e\\[H.*Blocked +cat' "$tmp/screens"
	says "open .*/f: restoring, [1-9][0-9]?%" hsmfs waiters
	hsmfs hsm_cancel f
	eventually grep -q '"waiters":{"total":0' "$tmp/lines"
}

test_waiters_say_why() {
	local first user

	echo data | tee a b >$'c\nd'
	archive a b c?d
	release a b c?d
	assert_equal "$(hsmfs waiters)" ""
	stop_daemon
	block cat a
	first=$!
	block setpriv --reuid=65534 --regid=65534 --clear-groups cat b
	user=$!
	block truncate -s 1 c?d
	says "^ +PID .* $first root +cat +open +[0-9]+s  $dir/a: no daemon is running
 *$user nobody .* truncate +truncate .*/c.nd: " hsmfs waiters
	says $'/c\nd: no daemon is running@$' tr '\0' @ < <(hsmfs waiters -0 .)
	says "not running.*Blocked +cat \($first\) for [0-9]+s on $dir/a: no daemon" hsmfs status
	says "^[^/]*$user nobody [^/]*$dir/b: no daemon is running$" as_user hsmfs waiters

	start_daemon $'[coordinator]\npaused = yes'
	says "/a: the daemon is paused" hsmfs waiters
	says "Daemon +running.Blocked +cat \($user\).*administrator" as_user hsmfs status
	configure paused=no
	says "\"pid\":$first,.*\"why\":\"no copytool for archive 1\"" hsmfs waiters --json

	start_daemon "$(posix_archive 1 "$plain/none" "[coordinator]" "paused = yes" \
		"retry_delay = 1h" "max_requests = 1" "reader_slots = 1")"
	eventually reply_has '"served":true' archives
	hold_copytool
	configure paused=no
	eventually says ": restoring, 0%.*: queued( behind [12] files?)?" hsmfs waiters
	resume_copytool
	eventually says "/a: retrying after attempt 1: .*archive is absent" hsmfs waiters
	start_daemon
	wait
}

test_waiters_name_a_group_lock() {
	echo data >f
	exec 3<>f
	perl -e 'ioctl(STDIN, 0x4008669e, 7) or die "group lock: $!"' <&3
	cat f 3<&- &
	eventually says "$! root +cat +read .*/f: another holds a group lock" hsmfs waiters
	exec 3<&-
	wait $!
}

test_status_refuses_what_is_not_hsmfs() {
	assert_fails "'$plain'.* not on an hsmfs" hsmfs status "$plain"
	assert_status 2 hsmfs waiters missing
	assert_status 4 hsmfs status --interval 0
}
