# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2119,SC2154
# Flags, requests and imports, as a Lustre site's scripts make them.

ANY_KERNEL=1

# shellcheck source=tests/guest/lustre-lib.sh
. "${BASH_SOURCE[0]%/*}/lustre-lib.sh"

test_flags_set_by_hand_follow_changes_but_vouch_for_nothing() {
	new_files mine looked-at appended cut
	chown 65534 mine
	as_user lfs hsm_set --norelease mine
	assert_status 1 as_user lfs hsm_set --exists mine
	flags_are 0x10 mine
	as_user lfs hsm_clear --norelease mine

	lfs hsm_set --exists --archive-id 40 looked-at appended cut
	chmod 666 looked-at appended
	hold_data looked-at
	: >>looked-at
	flags_are 0x1 looked-at
	as_user tee -a appended <<<more >/dev/null
	truncate -s 7 cut
	flags_are 0x3 appended cut

	lfs hsm_set --archived --archive-id 0 looked-at
	assert_equal "$(lfs hsm_state mine looked-at)" "mine: (0x00000000)
looked-at: (0x00000009) exists archived, archive_id:40"
	assert_status 1 lfs data_version --set-hsm looked-at
	assert_status 1 lfs hsm_release looked-at
}

test_listed_files_go_out_and_come_back() {
	local files=(empty hollow full{1..60}) before

	open_site
	new_files full{1..60}
	: >empty
	truncate -s 70000 hollow
	note_fids empty hollow
	printf '%s\n' "${files[@]}" >"$tmp/list"
	before=$(stat -c '%s %x %y %z' "${files[@]}")

	lfs hsm_archive --data "pool=slow tape" --filelist "$tmp/list"
	eventually requests_are ARCHIVE SUCCEED "${files[@]}"
	said_times 62 "archive=2 flags=0x0 data=pool=slow tape"
	hold_data "$store/${fid[full1]}"
	lfs hsm_release --filelist "$tmp/list"
	lfs hsm_release full1
	flags_are 0xd "${files[@]}"
	assert_equal "$(stat --printf '%b ' empty hollow full1)" "0 1 1 "

	lfs hsm_restore --filelist "$tmp/list"
	eventually requests_are RESTORE SUCCEED "${files[@]}"
	flags_are 0x9 "${files[@]}"
	assert_equal "$(stat -c '%s %x %y %z' "${files[@]}")" "$before"
	hold_data full{1..60}
	cmp -n 70000 hollow /dev/zero
}

test_needless_and_forbidden_requests_reach_no_copytool() {
	open_site
	archived_files clean changed
	new_files fresh barred
	lfs hsm_archive clean
	lfs hsm_restore clean fresh
	lfs hsm_remove fresh
	lfs hsm_cancel fresh
	lfs hsm_set --noarchive barred
	assert_status 1 lfs hsm_archive barred
	echo other >changed
	assert_status 1 lfs hsm_restore changed

	carry_out archive changed
	assert_equal "$(<"$store/${fid[changed]}")" other
	carry_out remove clean
	flags_are 0 clean
	[[ ! -e $store/${fid[clean]} ]]
	said_times 4 "got "
	refute param_matches actions "RESTORE|CANCEL"
}

# import OBJECT FILE
import() {
	plain-copytool --archive 2 --import "$1" "$store" "$2"
	note_fids "$2"
}

test_imported_files_are_released_until_they_are_needed() {
	local attributes='%s %a %u:%g %x %y'

	open_site
	archived_files deleted
	rm deleted
	import "$store/${fid[deleted]}" reborn
	install -m 750 -o 12 -g 34 /usr/bin/dash "$plain/shell"
	touch -d '2003-04-05 06:07:08.9' "$plain/shell"
	import "$plain/shell" shell
	assert_equal "$(stat -c "$attributes" shell)" "$(stat -c "$attributes" "$plain/shell")"
	assert_equal "$(lfs hsm_state shell)" "shell: (0x0000000d) released exists archived, archive_id:2"
	assert_fails "File exists" plain-copytool --import "$plain/shell" "$store" reborn
	assert_status 1 lfs hsm_remove reborn

	lfs hsm_set --lost reborn
	assert_fails "No data available" cat reborn
	assert_status 1 lfs hsm_restore reborn
	lfs hsm_clear --lost reborn
	carry_out restore reborn
	hold_data reborn
	lfs hsm_release reborn
	hold_data reborn

	assert_fails "Text file busy" ./shell -c 'echo spoilt >shell'
	flags_are 0x9 reborn shell
	cmp shell /usr/bin/dash
}

test_old_copy_is_bound_to_a_new_file() {
	local reborn

	open_site
	archived_files f
	rm f
	reborn=$(lfs hsm_import --archive 2 --size 100001 f)
	mv "$store/${fid[f]}" "$store/$reborn"

	# The late removal of the old name must not touch the new one.
	tune remove_grace=0
	eventually requests_are REMOVE SUCCEED f
	hold_data f
}

test_deleted_files_copies_are_removed_by_fid() {
	open_site
	start_tool --archive 300
	archived_files one two three
	new_files elsewhere
	lfs hsm_archive --archive 300 elsewhere
	eventually requests_are ARCHIVE SUCCEED elsewhere
	assert_equal "$(lfs hsm_state elsewhere)" "elsewhere: (0x00000009) exists archived, archive_id:300"
	rm one two three elsewhere

	lfs hsm_remove --mntpath "$HSMFS_MNT" --archive 2 --data why "${fid[one]}"
	await_tool "got REMOVE" one "archive=2 flags=0x0 data=why"
	printf '%s\n' "${fid[two]}" "${fid[three]}" >"$tmp/list"
	lfs hsm_remove --mntpath "$HSMFS_MNT" --archive 2 --filelist "$tmp/list"
	lfs hsm_remove --mntpath "$HSMFS_MNT" "${fid[elsewhere]}"
	await_tool "got REMOVE" elsewhere archive=300
	eventually requests_are REMOVE SUCCEED one two three elsewhere
	assert_equal "$(ls "$store")" ""
}

test_second_mount_shares_files_and_copytools() {
	local reader

	mount_again
	tool_mount=$other_mount open_site
	released_files f
	assert_equal "$(lfs path2fid "$other/f")" "${fid[f]}"
	flags_are 0xd "$other/f"
	stop_tool
	start_reader f
	reader=$!
	assert_equal "$(stat -c %s "$other/f")" 100001
	tool_mount=$other_mount start_tool --archive 2
	wait $reader

	lfs hsm_release "$other/f"
	echo four >>"$other/f"
	assert_equal "$(stat -c %s f)" 100006
	stop_tool
	start_tool --archive 2
	mount -o remount,bind,ro "$other_mount"
	assert_status 30 lfs hsm_archive "$other/f"
	carry_out archive f
	assert_status 30 lfs hsm_release "$other/f"
	lfs hsm_release f
	lfs hsm_restore "$other/f"
	eventually flags_are 0x9 f
	cmp "$other/f" "$store/${fid[f]}"
}
