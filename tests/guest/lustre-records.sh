# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# What policy engines and monitors learn: the changelog's records, and a copytool's events.

# shellcheck source=tests/guest/lustre-lib.sh
. "${BASH_SOURCE[0]%/*}/lustre-lib.sh"

start_changelog() {
	needs_repair
	mdt=$(lctl list_param 'mdt.*')
	mdt=${mdt#mdt.}
	lctl --device "$mdt" changelog_register >/dev/null
}

read_changelog() {
	lfs changelog "$mdt" >"$tmp/changelog"
}

# An action has such records too. Those that leave the file dirty stay.
drop_flag_changes() {
	sed -i '/ 0x280 t=/d' "$tmp/changelog"
}

# recorded TYPE FILE FLAGS...: those of its records of that type, in order, as last read.
recorded() {
	local type flags target all=()

	while read -r _ type _ _ flags target _; do
		[[ $type != ??$1 || $target != "t=${fid[$2]}" ]] || all+=("$flags")
	done <"$tmp/changelog"
	assert_equal "$1 $2 ${all[*]}" "$1 $2 ${*:3}"
}

test_changelog_tells_a_files_life() {
	local flag

	open_site
	start_changelog
	released_files f
	hold_data f
	lfs hsm_release f
	carry_out restore f
	echo more >>f
	echo more >>f
	carry_out archive f
	carry_out remove f

	new_files flagged bare source
	for flag in norelease noarchive exists; do
		lfs hsm_set --$flag flagged
		lfs hsm_clear --$flag flagged
	done
	archived_files deleted replaced linked
	ln linked link
	rm deleted linked bare
	mv source replaced

	read_changelog
	recorded HSM flagged 0x280 0x280 0x280 0x280 0x280 0x280
	drop_flag_changes
	recorded HSM f 0x0 0x180 0x80 0x180 0x80 0x680 0x0 0x200
	recorded UNLNK deleted 0x3
	recorded UNLNK bare 0x1
	recorded UNLNK linked 0x0
	recorded RENME replaced 0x3
}

test_changelog_tells_how_an_action_failed() {
	open_site
	released_files restore-{canceled,failed}
	archived_files remove-{canceled,failed}
	new_files archive-{canceled,deleted,overflow}
	start_changelog
	rm "$store/${fid[restore-failed]}" "$store/${fid[remove-failed]}"
	echo 130 >"$store/${fid[archive-overflow]}.fail"
	hold
	lfs hsm_archive archive-*
	lfs hsm_restore restore-*
	lfs hsm_remove remove-*
	eventually said_times 6 "held "
	lfs hsm_cancel ./*-canceled
	rm archive-deleted
	let_go
	eventually said_times 11 "ended "

	read_changelog
	drop_flag_changes
	recorded HSM archive-canceled 0x7d
	recorded HSM archive-deleted 0x2
	recorded HSM archive-overflow 0x7f
	recorded HSM restore-canceled 0xfd
	recorded HSM restore-failed 0x82
	recorded HSM remove-canceled 0x27d
	recorded HSM remove-failed 0x202
}

# logged TYPE FILE REGEX
logged() {
	grep -F " t=${fid[$2]} " "$tmp/changelog" | grep -Eq "^[0-9]+ ..$1 .*$3" ||
		fail "no $1 of $2 with $3 in: $(<"$tmp/changelog")"
}

test_changelog_tells_who_used_a_file() {
	new_files quiet audited
	chmod 777 .
	setfattr -n user.colour -v red audited
	start_changelog
	hold_data quiet
	echo more >>quiet
	lctl set_param "mdd.$mdt.changelog_mask=ALL" >/dev/null
	as_user touch made
	note_fids made
	as_user cat audited >/dev/null
	getfattr -n user.colour audited >/dev/null

	read_changelog
	recorded OPEN quiet
	recorded CLOSE quiet 0x2
	logged CREAT made "u=65534:65534 "
	logged OPEN audited "u=65534:65534 .*m=r--"
	recorded CLOSE audited 0x1
	logged GXATR audited x=user.colour
}

# next_event TYPE [REGEX]: reads descriptor $events.
next_event() {
	read -rt $((60 * HSMFS_SLOWDOWN)) -u "$events" event
	assert_matches "$event" "^\\{\"event_time\": \"[^\"]+\", \"event_type\": \"$1\".*${2-}.*\\}\$"
}

test_event_fifo_follows_each_action() {
	local events event own fids path='"lustre_path": "test/f"'

	mkfifo -m 644 "$tmp/events"
	exec {events}<>"$tmp/events"
	open_site --events "$tmp/events"
	archived_files f
	eventually said_times 1 "ended "
	lfs hsm_release f
	hold_data f
	eventually said_times 2 "ended "
	echo 5 >"$store/fail"
	lfs hsm_remove f
	eventually said_times 3 "ended "
	stop_tool

	own=${fid[f]:1:-1}
	fids="\"source_fid\": \"$own\", \"data_fid\": \"$own\""
	next_event REGISTER "\"mount_point\": \"$HSMFS_MNT\""
	next_event ARCHIVE_START "$path, $fids"
	next_event ARCHIVE_RUNNING "\"current_bytes\": 50000, \"total_bytes\": 100001, $path, $fids"
	next_event ARCHIVE_RUNNING '"current_bytes": 50001,'
	next_event ARCHIVE_FINISH "$fids"
	next_event RESTORE_START "$path, $fids"
	next_event RESTORE_RUNNING "\"total_bytes\": 100001, $path, \"source_fid\": \"$own\""
	# Monitors learn the data FID here, and know the end of the restore by it.
	assert_matches "$event" '"data_fid": ("[^"]+")'
	fids="\"source_fid\": ${BASH_REMATCH[1]}, \"data_fid\": ${BASH_REMATCH[1]}"
	[[ $fids != *"$own"* ]]
	next_event RESTORE_RUNNING
	next_event RESTORE_FINISH "$fids"
	next_event REMOVE_START
	next_event LOGGED_MESSAGE '"level": "ERROR", "message": "REMOVE of '
	next_event REMOVE_ERROR '"error": "Input/output error", "errno": 5,'
	next_event UNREGISTER
}
