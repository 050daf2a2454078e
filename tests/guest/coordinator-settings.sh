# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Starting the daemon, and changing its settings while it runs.

ANY_KERNEL=1

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

test_unfit_places_are_refused() {
	assert_fails "not an hsmfs mount" hsmfsd "$plain"
	assert_fails "not be on the managed" hsmfsd --archive "$dir/new/archive" "$HSMFS_MNT"
	assert_fails "not be on the managed" hsmfsd --archive "$HSMFS_LOWER/archive" "$HSMFS_MNT"
	assert_fails "not be on the managed" hsmfsd --state-dir "$dir/state" "$HSMFS_MNT"
	assert_equal "$(ls)" ""
}

test_second_daemon_is_refused() {
	assert_fails "another hsmfsd" hsmfsd --archive "$HSMFS_ARCHIVE" "$HSMFS_MNT"
	reply_has '"served":true' archives
}

test_bad_messages_are_refused() {
	local value

	for value in 0 -1 9223372036854775808; do
		reply_has "\"error\":22.*max_requests: '$value' is not a number from 1" set \
			"\"name\":\"max_requests\",\"value\":\"$value\""
	done
	reply_has '"max_requests":"256"' settings
	assert_fails "not JSON" ask $'{"command":"\xff'
	assert_fails "must be an object" ask '[]'
	reply_has "no such command" explode
	reply_has '"error":22' requests '"state":"ended","cursor":-1'
	reply_has '"error":22' collect '"fid":"x"'
}

test_hangup_reloads_and_a_bad_file_changes_nothing() {
	local before

	start_daemon "$(posix_archive 1 "$HSMFS_ARCHIVE")"
	eventually copytool_pids
	before=$(copytool_pids)
	mkdir "$plain/two"
	{
		posix_archive 2 "$plain/two" "copytools = 2"
		printf '[coordinator]\nmax_requests = 7\nother_request_mask = archive\n'
	} >>"$tmp/hsmfsd.conf"
	kill -HUP "$(daemon_pid)"
	eventually reply_has "\"pids\":\\[$before\\].*\"pids\":\\[[0-9]+,[0-9]+\\]" archives
	touch f
	as_user hsmfs hsm_archive --wait --archive 2 f

	printf 'reader_slots = 9\nmax_attempts = 0\n' >>"$tmp/hsmfsd.conf"
	kill -HUP "$(daemon_pid)"
	eventually daemon_logged "hsmfsd.conf:12: max_attempts: '0'"
	reply_has '"max_requests":"7","reader_slots":"32"' settings
}
