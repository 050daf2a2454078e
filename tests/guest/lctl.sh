# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The syntax and formats of lctl, and parameters that outlast the daemon.

ANY_KERNEL=1

# shellcheck source=tests/guest/coordinator-lib.sh
. "${BASH_SOURCE[0]%/*}/coordinator-lib.sh"

# Sets $mdt to the name of the standard mount's device.
find_mdt() {
	read -r _ _ _ mdt _ < <(lctl dl)
}

# values NAME...: of parameters below mdt, with | between them.
values() {
	local text

	text=$(lctl get_param -n "${@/#/mdt.*.}")
	echo "${text//$'\n'/|}"
}

# shows NAME REGEX
shows() {
	assert_matches "$(values "$1")" "$2"
}

# put [OPTION]... NAME=VALUE...
put() {
	local word words=()

	needs_repair
	for word; do
		[[ $word == -* ]] || word="mdt.*.$word"
		words+=("$word")
	done
	lctl set_param -n "${words[@]}"
}

test_names_match_in_every_filesystem() {
	find_mdt
	scratch_hsmfs 16M "" "" fsname=zz
	mount --bind "$HSMFS_MNT" "$plain"
	assert_equal "$(lctl get_param 'mdt.*-MDT0000.hsm_control')" \
		"mdt.$mdt.hsm_control=enabled"$'\n'"mdt.zz-MDT0000.hsm_control=stopped"
	assert_equal "$(lctl list_param -F 'mdt.zz*.*' 'mdt.zz*.hsm.a[gr]*' | tr '\n' ' ')" \
		"$(printf 'mdt.zz-MDT0000.%s ' hsm/ hsm_control= hsm.agents hsm.archive_count)"
	assert_equal "$(lctl get_param -NR mdd)" "$(lctl list_param -R mdd)"
	assert_matches "$(lctl get_param -R "mdt.$mdt")" "hsm.bandwidth=0.*hsm.retry_delay=1"
	assert_status 11 lctl get_param 'mdt.zz*.hsm.actions'
	assert_fails "^error: get_param: param_path 'mdt/\*/policy': No such file" \
		lctl get_param 'mdt.*.policy'
	umount "$plain"
}

test_settings_are_checked_and_shown() {
	local name

	find_mdt
	assert_equal "$(values hsm.{max_requests,loop_period,policy,user_request_mask,remove_archive_on_last_unlink})" \
		"256|1|NonBlockingRestore NoRetryAction|RESTORE|1"
	needs_repair
	assert_equal "$(lctl set_param 'mdt.*.hsm.grace_delay' 2m "mdt.$mdt.hsm.policy=+NRA")" \
		"mdt.$mdt.hsm.grace_delay=2m"$'\n'"mdt.$mdt.hsm.policy=+NRA"
	put hsm.policy=+NBR "hsm.user_request_mask=cancel archive"
	for name in hsm.{max_requests,loop_period,grace_delay,active_request_timeout,default_archive_id}=0 \
		"hsm.policy=-NBR wrong" hsm.user_request_mask={RELEASE,} hsm_control=help; do
		assert_status 22 put "$name"
	done
	assert_fails "setting mdt.$mdt.hsm.max_requests=x: Invalid argument.*from 1 to 4096" \
		put hsm.max_requests=x
	assert_status 13 put hsm.archive_count=1
	assert_status 1 as_user lctl set_param 'mdt.*.hsm_control=shutdown'
	assert_equal "$(values hsm.{grace_delay,policy,user_request_mask})" \
		"120|[NonBlockingRestore] [NoRetryAction]|ARCHIVE CANCEL"
	put hsm.policy=NoRetryAction
	assert_equal "$(values hsm.policy)" "NonBlockingRestore [NoRetryAction]"
}

test_kept_values_overrule_the_file() {
	local config=$'[coordinator]\nmax_requests = 5\nmax_attempts = 2'

	start_daemon "$config"
	put -P hsm.max_requests=7 hsm_control=disabled hsm.policy=+NRA
	put hsm.max_attempts=3
	kill -HUP "$(daemon_pid)"
	eventually daemon_logged reloaded
	assert_equal "$(values hsm.max_{requests,attempts} hsm_control)" "7|2|disabled"
	put -P -d hsm_control
	assert_status 22 put -P hsm.max_requests=0
	kill_daemon
	assert_status 11 put -P hsm.max_requests=9
	start_daemon "$config"
	assert_equal "$(values hsm.max_requests hsm_control hsm.policy)" \
		"7|enabled|NonBlockingRestore [NoRetryAction]"
}

test_lists_have_lustres_formats() {
	local fid request agent

	fresh_daemon
	make_file f
	touch g
	fid=$(fid_of f)
	fid=${fid//[][]/.}
	request="fid=$fid dfid=$fid compound/cookie=0x0/0x[0-9a-f]+ action=ARCHIVE archive#=1"
	request+=" flags=0x0 extent=0x0-0xffffffffffffffff gid=0x0"
	assert_matches "$(lctl get_param 'mdt.*.hsm.actions')" '\.hsm\.actions=$'
	archive g
	hold_copytool
	hsmfs hsm_archive --data abcdefg f
	printf -v agent 'uuid=[0-9a-f]{8}-0000-0000-0000-%012d' "$(copytool_pids)"
	eventually shows hsm.active_requests "^$request data=\[6162636465\] canceled=0 $agent done=0$"
	assert_matches "$(lctl get_param 'mdt.*.hsm.actions')" \
		$'actions=\n'"lrh=\[type=10680000 len=144 idx=1/1\] $request datalen=7 status=STARTED data=\[6162636465\].*SUCCEED data=\[\]$"
	assert_equal "$(values hsm.{archive,restore}_count)" "1|0"

	put hsm_control=disabled
	make_file h
	hsmfs hsm_archive h
	put hsm_control=purge
	shows hsm.actions "SUCCEED.*CANCELED.*CANCELED"
	reply_has '"archive":0,.*"archive":0,' counts
	eventually shows hsm.agents "^$agent archive_id=1 requests=\[current:0 ok:1 errors:1\]$"
}

test_shutdown_refuses_requests_and_keeps_readers() {
	make_released f
	touch g
	put hsm_control=shutdown
	assert_status 11 hsmfs hsm_archive g
	assert_intact f &
	eventually shows hsm.actions "action=RESTORE [^|]*flags=0x4 [^|]*WAITING"
	assert_equal "$(values hsm_control)" stopped
	put hsm_control=enabled
	wait $!
}

test_non_blocking_restore_also_frees_earlier_readers() {
	make_released f
	put hsm_control=disabled
	cat f 2>"$tmp/error" &
	eventually shows hsm.actions "RESTORE[^|]*WAITING"
	put hsm.policy=+NBR
	refute wait $!
	contains "$tmp/error" "No data available"
	assert_fails "No data available" cat f
	put hsm_control=enabled
	eventually assert_state f "exists archived"
}

test_changelog_readers_come_and_go() {
	local device=(lctl --device zz-MDT0000) mdd=mdd.zz-MDT0000.changelog

	scratch_hsmfs 32M "" "" fsname=zz
	assert_equal "$("${device[@]}" changelog_register -m creat,hsm -u backup)" \
		"zz-MDT0000: Registered changelog userid 'cl1-backup'"
	assert_equal "$(lctl get_param -n ${mdd}_mask ${mdd}_current_mask)" $'MARK \nMARK CREAT HSM '
	assert_equal "$("${device[@]}" changelog_register -n)" cl2
	assert_fails "^error: changelog_register: User exists" "${device[@]}" changelog_register -u backup
	assert_status 22 "${device[@]}" changelog_register -u 1st
	assert_status 22 "${device[@]}" changelog_register -m bogus
	assert_status 19 lctl --device nowhere changelog_register
	assert_matches "$(lctl get_param -n ${mdd}_users)" \
		$'^current_index: [0-9]+\nID {28}index \\(idle\\) mask\ncl1-backup +[0-9]+ \\([0-9]+\\) mask=MARK,CREAT,HSM\ncl2 +[0-9]+ \\([0-9]+\\)$'

	lctl set_param ${mdd}_mask=MKDIR ${mdd}_mask=+OPEN ${mdd}_max_bytes=1M
	assert_status 22 lctl set_param ${mdd}_max_bytes=1K
	assert_equal "$(lctl get_param -n ${mdd}_mask ${mdd}_max_bytes)" $'MARK MKDIR OPEN \n1048576'
	assert_equal "$("${device[@]}" changelog_deregister -u backup)" \
		"zz-MDT0000: Deregistered changelog user #1"
	"${device[@]}" changelog_deregister cl2
	assert_fails "User not found" "${device[@]}" changelog_deregister 2
}
