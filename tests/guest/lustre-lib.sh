# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# A site that knows only lfs, lctl and a copytool of its own, which it starts by hand.

declare -A fid

# param NAME
param() {
	lctl get_param -n "mdt.*.hsm.$1"
}

param_matches() {
	assert_matches "$(param "$1")" "$2"
}

# tune NAME=VALUE...
tune() {
	needs_repair
	lctl set_param "${@/#/mdt.*.hsm.}" >/dev/null
}

# coordinator enabled|disabled|shutdown|purge
coordinator() {
	needs_repair
	lctl set_param "mdt.*.hsm_control=$1" >/dev/null
}

# start_tool [OPTION...]: on $tool_mount if that is set. Its copies and controls are in $store.
start_tool() {
	local before

	store=$plain/store
	[[ -d $store ]] || mkdir "$store"
	: >>"$tmp/tool.log"
	before=$(times_said registered)
	plain-copytool "$@" "$store" "${tool_mount-$HSMFS_MNT}" &>>"$tmp/tool.log" &
	tool=$!
	eventually said_times $((before + 1)) registered
}

stop_tool() {
	kill "$tool"
	wait "$tool"
}

# open_site [OPTION...]: archive 2 is the default, and a copytool serves it.
open_site() {
	tune default_archive_id=2
	start_tool --archive 2 "$@"
}

# Mounts the filesystem again, on $other_mount. $other is $dir there.
mount_again() {
	other_mount=$tmp/other-mount other=$tmp/other-mount${dir#"$HSMFS_MNT"}
	mkdir "$other_mount"
	mount -t hsmfs "$HSMFS_LOWER" "$other_mount"
}

# note_fids FILE...: fills in ${fid[FILE]}.
note_fids() {
	local lines file i=0

	lfs path2fid "$@" >"$tmp/fids"
	mapfile -t lines <"$tmp/fids"
	for file; do
		fid[$file]=${lines[i++]##* }
	done
}

# new_files FILE...: each is equal to $tmp/data.
new_files() {
	[[ -e $tmp/data ]] || head -c 100001 /dev/urandom >"$tmp/data"
	tee "$@" <"$tmp/data" >/dev/null
	note_fids "$@"
}

archived_files() {
	new_files "$@"
	carry_out archive "$@"
}

released_files() {
	archived_files "$@"
	lfs hsm_release "$@"
}

# hold_data FILE...: the files are equal to $tmp/data.
hold_data() {
	diff -q --from-file="$tmp/data" "$@"
}

# flags_are NUMBER FILE...
flags_are() {
	local lines line

	lfs hsm_state "${@:2}" >"$tmp/flags" || return
	mapfile -t lines <"$tmp/flags"
	assert_equal ${#lines[@]} $(($# - 1)) || return
	for line in "${lines[@]}"; do
		[[ $line =~ \((0x[0-9a-f]+)\) ]] && ((BASH_REMATCH[1] == $1)) ||
			fail "expected the flags $1: $line" || return
	done
}

# requests_are ACTION STATUS FILE...: the status of each file's newest request, or "none".
requests_are() {
	local -A status
	local pattern=" fid=([^ ]+) .* action=$1 .* status=([A-Z]+)" line file

	param actions >"$tmp/actions" || return
	while read -r line; do
		[[ $line =~ $pattern ]] || continue
		case ${status[${BASH_REMATCH[1]}]-} in
		WAITING | STARTED) ;;
		*) status[${BASH_REMATCH[1]}]=${BASH_REMATCH[2]} ;;
		esac
	done <"$tmp/actions"
	for file in "${@:3}"; do
		assert_equal "$1 $file ${status[${fid[$file]}]-none}" "$1 $file $2" || return
	done
}

# carry_out archive|restore|remove FILE...
carry_out() {
	lfs "hsm_$1" "${@:2}"
	eventually requests_are "${1^^}" SUCCEED "${@:2}"
}

# times_said TEXT: in how many lines of the copytools' log.
times_said() {
	local line count=0

	while read -r line; do
		[[ $line != *"$1"* ]] || count=$((count + 1))
	done <"$tmp/tool.log"
	echo $count
}

said_times() {
	assert_equal "$2: $(times_said "$2")" "$2: $1"
}

# await_tool WORDS FILE [REST]: until the copytool has logged "WORDS [FID] REST".
await_tool() {
	eventually contains "$tmp/tool.log" "$1 ${fid[$2]}${3:+ $3}"
}

# await_held ACTION FILE...
await_held() {
	local file

	for file in "${@:2}"; do
		await_tool "held $1" "$file"
	done
}

# From now on, actions stop half-way.
hold() {
	: >"$store/hold"
}

let_go() {
	rm "$store/hold"
}

# start_reader FILE: returns once process $! waits for the file.
start_reader() {
	cmp "$1" "$tmp/data" 2>>"$tmp/readers.log" &
	eventually is_blocked $!
}

reader_fails() {
	assert_status 2 wait "$1"
	contains "$tmp/readers.log" "No data available"
}
