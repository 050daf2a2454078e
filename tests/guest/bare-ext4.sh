# SPDX-License-Identifier: GPL-2.0
# What is done behind the mount never costs a byte, and never shows a false one.

state_xattr() {
	getfattr -n trusted.hsm -e hex "$(lower_path "$1")" 2>&1 | grep -o '0x.*'
}

test_changed_file_is_not_released_on_its_old_copy() {
	make_file f
	archive f
	touch -r f "$tmp/times"
	echo X | fileop pwrite "$(lower_path f)"
	echo X | fileop pwrite "$(reference f)"
	touch -r "$tmp/times" "$(lower_path f)"
	chmod 600 f
	assert_state f "exists dirty archived"
	assert_fails "not permitted" release f
	archive f
	release f
	assert_intact f
}

test_file_open_for_writing_is_not_released() {
	local fd

	make_file f
	archive f
	exec {fd}>>"$(lower_path f)"
	assert_fails busy release f
	exec {fd}>&-
	release f
}

test_bytes_written_into_a_released_file_are_not_restored_over() {
	make_released same-size 8K
	make_released longer 8K
	echo precious | fileop pwrite "$(lower_path same-size)"
	echo precious >>"$(lower_path longer)"
	assert_fails "No data available" cat same-size
	assert_fails "bare" restore longer
	release same-size longer
	assert_equal "$(grep -ac precious "$(lower_path same-size)")" 1
	assert_equal "$(grep -ac precious "$(lower_path longer)")" 1

	truncate -s 8K "$(lower_path longer)"
	assert_intact longer
}

test_copied_xattr_owns_no_object() {
	make_file clean
	archive clean
	make_released released
	cp -a "$(lower_path clean)" "$(lower_path clean-copy)"
	cp -a "$(lower_path released)" "$(lower_path released-copy)"
	assert_state clean-copy ""
	cmp released-copy "$(reference released)"
	assert_state released-copy ""
	hsmfs hsm_remove --wait clean-copy released-copy
	release clean
	assert_intact clean
	assert_intact released
}

test_unusable_state_gives_an_error_and_is_kept() {
	local value

	make_released f
	value=$(state_xattr f)
	setfattr -n trusted.hsm -v "0x02${value:4}" "$(lower_path f)"
	drop_caches
	assert_fails "not supported" cat f
	assert_fails "not supported" truncate -s 0 f
	kernel_logged "newer release"
	setfattr -n trusted.hsm -v "${value:0:40}" "$(lower_path f)"
	drop_caches
	assert_fails "needs cleaning" cat f
	assert_equal "$(stat -c %b f)" 1

	setfattr -n trusted.hsm -v "$value" "$(lower_path f)"
	drop_caches
	assert_intact f
}

test_lustres_own_xattr_is_ignored() {
	make_file f
	setfattr -n trusted.hsm -v "0x000000000d$(printf '00%.0s' {1..19})" "$(lower_path f)"
	drop_caches
	assert_state f ""
	archive f
	release f
	assert_intact f
}

test_private_directory_from_a_newer_release_is_refused() {
	scratch_hsmfs 16M
	umount "$scratch"
	setfattr -n trusted.hsmfs_format -v 0x02 "$scratch_lower/.hsmfs"
	refute mount -t hsmfs "$scratch_lower" "$scratch"
	kernel_logged "newer release"
}
