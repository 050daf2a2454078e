# SPDX-License-Identifier: GPL-2.0
# What all commands share: progress, Ctrl-C, --json, -0, --dry-run, lists and advice.

ANY_KERNEL=1

# shellcheck source=tests/guest/lfs-lib.sh
. "${BASH_SOURCE[0]%/*}/lfs-lib.sh"
# shellcheck source=tests/guest/fsck-lib.sh
. "${BASH_SOURCE[0]%/*}/fsck-lib.sh"

odd=$'-it\'s\n\\ $(x)\xff'

# on_terminal COMMAND: in the background, with keys from descriptor 3 and $tmp/screen to see.
# Left as it is, the terminal would echo Ctrl-C and drop output, racing with the command.
on_terminal() {
	mkfifo "$tmp/keys"
	exec 3<>"$tmp/keys"
	TERM=xterm env --default-signal=INT script -qefc "stty noflsh -echo; $1" /dev/null <&3 >"$tmp/screen" &
}

test_the_bar_gives_way_to_messages_and_ctrl_c_says_what_continues() {
	local cancel

	mkdir "my tree"
	echo data | tee "my tree/a" "my tree/b" >/dev/null
	hold_copytool
	on_terminal "exec hsmfs hsm_archive -R --wait 'my tree'"
	eventually contains "$tmp/screen" "0%  0/2 files  0 B/10 B  0 B/s"
	hsmfs hsm_cancel "my tree/a"
	eventually contains "$tmp/screen" "50%  1/2 files"
	contains "$tmp/screen" $'\r\e[Khsmfs: cannot archive \'my tree/a\''
	printf '\3' >&3
	assert_status 130 wait $!
	contains "$tmp/screen" $'\r\e[Khsmfs: interrupted: the requests continue'
	assert_matches "$(hsmfs hsm_action "my tree/b")" ARCHIVE
	cancel=$(<"$tmp/screen")
	cancel=${cancel##*To cancel: }
	assert_equal "$cancel" $'hsmfs hsm_cancel -R \'my tree\'\r'
	eval "${cancel%$'\r'}"
	resume_copytool
}

test_a_pipe_gets_no_bar() {
	echo data >f
	on_terminal "hsmfs hsm_archive --wait -a 9 f | cat"
	eventually contains "$tmp/screen" "still waiting for 'f': no copytool"
	hsmfs hsm_cancel f
	wait $!
	refute contains "$tmp/screen" $'\e['
}

test_a_signal_ends_a_command_that_waits_in_the_kernel() {
	local pid

	: >f
	needs_repair
	kill -STOP "$(daemon_pid)"
	hsmfs hsm_archive f 2>"$tmp/said" &
	pid=$!
	eventually contains "/proc/$pid/stack" hsmfs_channel_call
	kill "$pid"
	assert_status 143 wait "$pid"
	kill -CONT "$(daemon_pid)"
	assert_matches "$(<"$tmp/said")" "^hsmfs: interrupted: the requests sent so far continue"
}

test_the_advice_can_be_pasted() {
	echo data >"./$odd"
	run 1 hsmfs hsm_release -- "$odd"
	assert_matches "$said" "archive it first \((.*)\): Operation not permitted$"
	eval "${BASH_REMATCH[1]}"
	release -- "$odd"
	run 1 hsmfs hsm_remove -m . "$(hsmfs path2fid "./$odd")"
	assert_matches "$said" 'restore it first \(hsmfs hsm_restore --wait "\$\(hsmfs fid2path -l 0 \. .\[.*\].\)"\)'
	run 1 hsmfs relaese
	said "did you mean 'hsm_release'"
	expect 1 "lfs: unknown command 'relaese'; see 'lfs --help'" lfs relaese
}

# foresees COMMAND...: a dry run changes nothing, and gives the results of the real one.
foresees() {
	local before foreseen real

	before=$(hsmfs hsm_state -- *)
	foreseen=$("$@" --json --dry-run -- * 2>/dev/null) || true
	assert_equal "$(hsmfs hsm_state -- *)" "$before"
	real=$("$@" --json -- * 2>/dev/null) || true
	assert_matches "$real" '"result":"failed".*"type":"summary"'
	assert_equal "$(grep '"file"' <<<"${foreseen//planned/done}" | sort)" "$(grep '"file"' <<<"$real" | sort)"
}

test_a_dry_run_foresees_the_verdicts() {
	echo data | tee good cold dirty kept lost fixed never new claimed open >/dev/null
	archive good cold dirty kept lost fixed open
	exec 3<open
	release cold
	echo more >>dirty
	hsmfs hsm_set --norelease kept
	hsmfs hsm_set --noarchive never
	hsmfs hsm_set --lost lost
	hsmfs hsm_set -eA claimed
	expect 0 "would release good
dry run: would release 1 file (5 B), pass over 1, and refuse 0" lfs hsm_release -n good cold
	chattr +i fixed
	foresees hsmfs hsm_release
	foresees hsmfs hsm_set --dirty
	chattr -i fixed
	rm claimed
	foresees hsmfs hsm_remove --wait
	foresees hsmfs hsm_archive --wait
	echo more >>dirty
	foresees hsmfs hsm_restore --wait
}

test_listings_as_json_and_with_nuls() {
	local fid line name='"path":"a\\\\xff","path_hex":"61ff"'

	echo data | tee $'a\xff' "./$odd" >/dev/null
	archive a*
	fid=$(hsmfs path2fid a*)
	expect 0 '{"path":"a\\xff","path_hex":"61ff","fid":"'"$fid"'","size":5,"flags":9,"released":false,"exists":true,"dirty":false,"archived":true,"never_release":false,"never_archive":false,"lost_from_hsm":false,"archive":1}' \
		hsmfs hsm_state --json a*
	assert_matches "$(hsmfs hsm_action --json a*)" "$name"',"action":null'
	assert_matches "$(hsmfs requests --json a*)" "$name"'.*"state":"succeeded"'
	assert_matches "$(hsmfs verify --json a*)" "$name"',"result":"verified".*"verified":1'
	assert_matches "$(hsmfs path2fid --json a*)" "$name"
	assert_matches "$(hsmfs fid2path --json . "$fid")" '"link":0,"path":"/.*2f61ff"}$'
	assert_matches "$(hsmfs df --json .)" '^\{"mount":"/[^"]*","btotal":[1-9][^{]*$'
	assert_matches "$(hsmfs settings --json . paused)" '^\{"name":"paused","value":"no"}$'
	assert_matches "$(hsmfs get_param --json 'mdt.*.hsm_control')" 'hsm_control","value":"enabled"}$'
	IFS= read -rd '' line < <(hsmfs hsm_state -0 -- "$odd")
	assert_equal "$line" "$odd: (0x00000000)"
	printf '%s\0' "$odd" | archive -0 -l -
	assert_state "./$odd" "exists archived"
}

test_changes_as_json() {
	local device reader

	device=$(hsmfs getname -n .)-MDT0000
	needs_repair
	reader=$(hsmfs --device "$device" changelog_register -n)
	: >old
	mv old $'new\n'
	run 0 hsmfs changelog --json "$device"
	said '"type":"CREAT".*"name":"old"' '"name":"new\\n".*"source_name":"old"'
	hsmfs --device "$device" changelog_deregister "$reader"
}

test_lists_read_the_same_from_any_system() {
	local list

	touch a é
	for list in 'a\r\n\r\né\r\n' '\xef\xbb\xbfa\n\né' '\xff\xfea\0\r\0\n\0\xe9\0'; do
		expect 0 "would archive a
would archive é
dry run: would archive 2 files (0 B), pass over 0, and refuse 0" hsmfs hsm_archive -n -l - < <(printf %b "$list")
	done
	: >$'a\r'
	run 22 hsmfs hsm_archive -n -l - <<<$'a\r\nb\rc\r\né\r'
	said "line 1: its CR may end the line or the name.*-0" "line 2: it has a CR alone" "would archive é"
	expect 0 "would archive a"$'\r'"
dry run: would archive 1 file (0 B), pass over 0, and refuse 0" lfs hsm_archive -n -l - <<<$'a\r'
}
