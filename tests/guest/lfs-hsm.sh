# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# The HSM commands with lists and FIDs, and in Lustre's words. No copytool serves archive 9.

ANY_KERNEL=1

# shellcheck source=tests/guest/lfs-lib.sh
. "${BASH_SOURCE[0]%/*}/lfs-lib.sh"

waiting="ARCHIVE waiting (from 0 to EOF)"

test_a_bad_name_keeps_the_whole_request_back() {
	: >f
	: >"$plain/f"
	ln -s f link
	expect 2 "Cannot stat gone: No such file or directory" lfs hsm_archive -a 9 f gone link
	expect 22 "All files should be on the same filesystem: $plain/f" lfs hsm_archive -a 9 f "$plain/f"
	expect_usage '^error: "link" is not a regular file$' lfs hsm_archive -a 9 f link
	expect 2 "Cannot read the file list none: No such file or directory" lfs hsm_archive -a 9 -l none f
	expect 2 "Cannot stat gone: No such file or directory" lfs hsm_archive -a 9 -l - <<<$'f\ngone'
	expect 22 "hsm: 'f' is not a valid FID" lfs hsm_archive -a 9 -m . "$(lfs path2fid f)" f
	expect 34 "hsm: '1:0x100000000:0' is not a valid FID" lfs hsm_cancel -m . 1:0x100000000:0
	expect 0 "f: NOOP" lfs hsm_action f
}

test_a_request_stops_at_the_first_refusal() {
	touch a b c
	lfs hsm_set --noarchive b
	expect 1 "Cannot send HSM request (use of a): Operation not permitted" lfs hsm archive -a 9 a b c
	expect 0 "a: $waiting"$'\nb: NOOP\nc: NOOP' lfs hsm_action a b c
	expect 0 "" lfs hsm_cancel a
}

test_other_commands_go_on_in_lustres_words() {
	local cause="failed: No such file or directory"

	: >f
	expect 2 "lfs hsm_set: change hsm flags for 'gone' $cause" lfs hsm set -ra gone f
	expect 2 "lfs hsm_clear: change hsm flags for 'gone' $cause" lfs hsm_clear -a gone f
	expect 0 "" lfs hsm_set -a -i 2 f
	expect 2 "lfs hsm_state: get HSM state for 'gone' $cause
f: (0x00000010) never_release" lfs hsm_state gone f
	expect 2 "lfs hsm_action: get hsm action for 'gone' $cause"$'\nf: NOOP' lfs hsm_action gone f
}

test_usage_and_help_follow_the_name() {
	expect_usage "no file" lfs hsm_archive
	expect_usage "archive is for" lfs hsm_restore -a 1 f
	expect_usage '^$' lfs hsm_set -h
	assert_status 1 lfs nothing
	assert_equal "$(lfs --help | grep -Eo '^  (df|fsck|get_param) ')" "  df "
	assert_equal "$(lctl --help | grep -Eo '^  (df|fsck|get_param) ')" "  get_param "
	expect 4 "lctl: option '--device' needs a value" lctl --device
}

test_names_are_exact_in_a_pipe_and_escaped_on_a_terminal() {
	: >$'a\e\\'
	expect 0 $'a\e\\: (0x00000000)' lfs hsm_state a*
	expect 2 $'Cannot stat b\e: No such file or directory' lfs hsm_release $'b\e'
	# shellcheck disable=SC2016
	name=$'b\e' script -qc 'lfs hsm_state a* "$name"' /dev/null </dev/null >"$tmp/screen"
	assert_equal "$(tr -d '\r' <"$tmp/screen")" "a\\x1b\\\\: (0x00000000)
lfs hsm_state: get HSM state for 'b\\x1b' failed: No such file or directory"
}

test_file_lists() {
	touch a "b c" d
	printf 'b c\ngone\nd' >"$tmp/list"
	expect 2 "hsmfs: cannot archive 'gone'; check the name: No such file or directory" archive -l "$tmp/list" a
	assert_equal "$(hsmfs hsm_state a "b c" d | grep -c archived)" 3
	expect 0 "" lfs hsm_release --filelist /dev/null
	expect 22 "hsmfs: cannot read the file list '/dev/zero': line 1: the line is not text: it has a NUL byte; for names that end with a NUL, as from find -print0, add -0: Invalid argument" \
		hsmfs hsm_release -l /dev/zero
	assert_fails "line 1: it is longer than a path" hsmfs hsm_release -l - < <(printf %04096d 0)
	expect 21 "Cannot read the file list .: Is a directory" lfs hsm_release -l . a
}

test_a_list_longer_than_one_call_takes() {
	touch first last
	archive first last
	{
		yes "$(lfs path2fid first)" | head -n 16384 || true
		lfs path2fid last
	} >"$tmp/list"
	expect 0 "" lfs hsm_release --mntpath "$HSMFS_MNT" --filelist - <"$tmp/list"
	assert_equal "$(lfs hsm_state first last | grep -c released)" 2
}

test_requests_by_fid() {
	local fid

	echo data >f
	fid=$(lfs path2fid f)
	expect 22 "hsmfs: cannot use the FID 'f': a FID looks like [0x1f:0x9e3779b9:0x0]; see 'hsmfs path2fid': Invalid argument" \
		archive -m . f "$fid"
	expect 0 "" lfs hsm_release -m "$HSMFS_MNT" "${fid:1:-1}"
	assert_state f "released exists archived"
	expect 19 "Cannot send HSM request (use of $plain): No such device" lfs hsm_restore -m "$plain" "$fid"
	rm f
	expect 2 "Cannot send HSM request (use of .): No such file or directory" lfs hsm_restore -m . "$fid"
}

test_a_deleted_files_copy_is_removed_by_fid() {
	local name fid object

	for name in lfs hsmfs; do
		echo "only $name has this line" >f
		archive f
		fid=$(lfs path2fid f)
		object=$(grep -rlx "only $name has this line" "$HSMFS_ARCHIVE")
		rm f
		expect 0 "" $name hsm_cancel -m . "$fid"
		expect 0 "" $name hsm_remove -a 1 -D note -m . "$fid"
		eventually test ! -e "$object"
	done
}

test_import_makes_a_released_file() {
	local fid

	fid=$(lfs hsm_import f -a 9 -s 3M -m 640 -u 12 -g 34 --atime 1000.5 --mtime 2000.000000007)
	expect 0 "$fid" lfs path2fid f
	expect 0 "3145728 640 12 34 1000.500000000 2000.000000007" stat -c '%s %a %u %g %.9X %.9Y' f
	expect 0 "f: (0x0000000d) released exists archived, archive_id:9" lfs hsm_state f
	echo data >old
	expect 17 "hsmfs: cannot import 'old'; choose another name: File exists" hsmfs hsm_import -s 1 old
	assert_equal "$(<old)" data
	expect_usage "size is needed" lfs hsm_import g
	expect_usage "not an octal" lfs hsm_import -s 1 -m 4755 g
	expect_usage "not in seconds" lfs hsm_import -s 1 --mtime 2020-01-01 g
	assert_fails "cannot import" lfs hsm_import -s 1 "$plain/g"
	[[ ! -e g && ! -e $plain/g ]]
	rm f
}

test_data_version() {
	local version

	make_released f
	version=$(lfs data_version f)
	assert_matches "$version" '^[0-9]+$'
	expect 0 "$version" lfs data_version -nws f
	assert_state f "released exists archived"
	echo more >>f
	assert_fails "^[0-9]+.lfs data_version: cannot set version [0-9]+ for 'f': Operation not permitted$" \
		lfs data_version --set-hsm f
	[[ $(hsmfs data_version f) != "$version" ]]
	expect 2 "lfs data_version: cannot open file 'gone': No such file or directory" lfs data_version gone
}
