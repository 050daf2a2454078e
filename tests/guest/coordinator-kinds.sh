# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# A copytool that names copies by FID, beside one that uses keys.

ANY_KERNEL=1

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

# Starts it for every archive, with its copies in $tmp/copies, and sets $by_fid to its pid.
start_by_fid() {
	mkdir -p "$tmp/copies"
	: >"$tmp/by-fid.log"
	plain-copytool "$tmp/copies" "$HSMFS_MNT" >>"$tmp/by-fid.log" &
	by_fid=$!
	eventually reply_has '"keyed":false' copytools
}

test_requests_find_the_kind_that_has_the_copy() {
	local reader

	make_released keyed1
	make_released keyed2
	start_daemon $'[coordinator]\nmax_attempts = 1'
	start_by_fid
	make_released plain1
	make_released plain2
	assert_intact keyed1 &
	reader=$!
	eventually listed waiting '"attempts":0,"error":0,"reason":29'
	assert_intact plain1

	kill "$by_fid"
	start_daemon "$(posix_archive 1 "$HSMFS_ARCHIVE")"$'\n[coordinator]\nmax_attempts = 1'
	wait $reader
	hsmfs hsm_restore plain2
	hsmfs hsm_remove plain1
	eventually listed waiting '"reason":29.*"reason":29'
	reply_has '"unserved":\[\{"archive":1,"waiting":2\}' status
	assert_matches "$(hsmfs fsck "$HSMFS_MNT" 2>&1 || true)" "right kind serves it, and 2 requests"
	start_by_fid
	assert_intact keyed2
	hsmfs hsm_remove --wait keyed1
	eventually is_idle
	assert_state plain1 ""
	assert_state plain2 "exists archived"
	assert_intact plain2
}

test_copytool_without_keys_gets_a_bounded_number() {
	start_daemon $'[coordinator]\nmax_fid_requests = 2'
	start_by_fid
	make_released f
	make_many bulk 5
	touch "$tmp/copies/hold"
	hsmfs hsm_archive -R bulk
	eventually count_is running 2
	assert_intact f &
	eventually count_is running 3
	count_is waiting 3
	rm "$tmp/copies/hold"
	wait $!
	eventually is_idle
	assert_equal "$(count_flagged archived bulk)" 5
}

test_archive_passes_a_copytool_that_hangs_in_a_cancelled_attempt() {
	fresh_daemon
	eventually reply_has '"keyed":true' copytools
	start_by_fid
	make_file f
	touch "$tmp/copies/hold"
	hsmfs hsm_archive f
	eventually contains "$tmp/by-fid.log" held
	hsmfs hsm_cancel f
	hsmfs hsm_archive f
	eventually has_flag f archived
	has_objects 1
}

test_collections_of_a_copytool_that_has_gone_hold_up_no_others() {
	local keyed

	start_daemon $'[coordinator]\nremove_grace = 0'
	hsmfs-ct-posix --archive-id 7 --path="$plain" "$HSMFS_MNT" &
	keyed=$!
	touch keyed plain
	eventually reply_has '"keyed":true' copytools
	archive --archive 7 keyed
	start_by_fid
	archive --archive 7 plain
	configure paused=yes
	rm keyed
	eventually reply_has '"waiting":\{[^}]*"collect":1' counts
	kill $keyed
	wait $keyed || true
	rm plain
	configure paused=no
	eventually contains "$tmp/by-fid.log" "ended REMOVE"
	stop_daemon
	forget_daemon_state
}
