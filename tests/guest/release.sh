# SPDX-License-Identifier: GPL-2.0
# Blocks are freed only while a current copy exists and ext4 can put the file back.

assert_release_refused() {
	assert_fails "$1" release f
	refute has_flag f released
	assert_intact f
}

test_needs_a_confirmed_copy() {
	make_file f
	assert_release_refused "not permitted"
	hsmfs hsm_set --exists --archived f
	assert_release_refused "not permitted"
	archive f
	echo more | tee -a f >>"$(reference f)"
	hsmfs hsm_clear --dirty f
	assert_release_refused "not permitted"
	archive f
	release f
	assert_intact f
}

test_obeys_the_flags() {
	local flag

	make_file f
	archive f
	for flag in --norelease --lost --dirty; do
		hsmfs hsm_set $flag f
		assert_release_refused "not permitted"
		hsmfs hsm_clear $flag f
	done
	release f
}

test_is_refused_while_open_or_mapped() {
	local hold

	make_file f
	archive f
	for hold in hold-open hold-open-write hold-map; do
		fileop $hold f >"$tmp/$hold" &
		eventually contains "$tmp/$hold" held
		assert_release_refused busy
		kill $!
		wait $! || true
	done
	release f
}

test_is_refused_where_ext4_could_not_restore() {
	local flag

	make_file f
	archive f
	for flag in i a; do
		chattr +$flag f
		assert_release_refused "immutable"
		chattr -$flag f
	done
	setcap cap_net_raw+ep f
	assert_release_refused "capabilities"
	assert_matches "$(getcap f)" cap_net_raw
}

test_released_file_cannot_be_made_unrestorable() {
	make_released f
	assert_fails "not permitted" chattr +i f
	assert_fails "not permitted" chattr +a f
	assert_fails "not permitted" setfattr -n security.capability \
		-v 0x0100000200200000000000000000000000000000 f
	assert_fails "not permitted" hsmfs hsm_remove f
	assert_intact f
}

test_needs_no_daemon() {
	make_file f
	archive f
	stop_daemon
	release f
	assert_equal "$(lower_blocks f)" 0
	assert_fails "temporarily unavailable" hsmfs hsm_restore f
	cat f >"$tmp/got" &
	eventually is_blocked $!
	start_daemon
	wait $!
	cmp "$tmp/got" "$(reference f)"
}

test_is_refused_once_removal_has_begun() {
	make_file f
	archive f
	hold_copytool
	hsmfs hsm_remove f
	eventually assert_state f exists
	assert_release_refused "not permitted"
}
