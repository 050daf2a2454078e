# SPDX-License-Identifier: GPL-2.0
# Every route to a file's data restores it first, and every change marks it dirty.

READ_ROUTES=(read pread mmap splice sendfile copy_file_range direct aio uring)
CHANGE_ROUTES=(write pwrite append mmap-write splice-write sendfile-write copy_file_range-write
	direct-write aio-write uring-write truncate ftruncate allocate keep-size punch zero collapse
	insert)

# copies_named ROUTE...: one file for each, equal to $tmp/data.
copies_named() {
	head -c 64K /dev/urandom >"$tmp/data"
	head -c 4K /dev/urandom >"$tmp/patch"
	tee "$@" <"$tmp/data" >/dev/null
}

# change_by ROUTE FILE. With O_NONBLOCK the open goes through, and the route's own gate must act.
change_by() {
	fileop --nonblock --offset 8192 --length 4096 "$1" "$2" <"$tmp/patch"
}

assert_all_dirty() {
	assert_equal "$(hsmfs hsm_state "$@" | grep -v '(0x0000000b)')" ""
}

test_every_read_route_restores() {
	local route

	copies_named "${READ_ROUTES[@]}"
	archive -R .
	release -R .
	for route in "${READ_ROUTES[@]}"; do
		fileop --nonblock "$route" "$route" >got
		cmp got "$tmp/data"
	done
	assert_equal "$(hsmfs hsm_state "${READ_ROUTES[@]}" | grep -v '(0x00000009)')" ""
}

test_every_change_route_marks_dirty() {
	local route

	copies_named "${CHANGE_ROUTES[@]}" open-trunc
	archive -R .
	for route in "${CHANGE_ROUTES[@]}" open-trunc; do
		change_by "$route" "$route"
	done
	assert_all_dirty -R .
	assert_equal "$(hsmfs hsm_release -R . 2>&1 | grep -c 'not permitted')" \
		$((${#CHANGE_ROUTES[@]} + 1))
}

test_every_change_route_restores_first() {
	local route

	copies_named "${CHANGE_ROUTES[@]}"
	cp ./* "$plain"
	archive -R .
	release -R .
	for route in "${CHANGE_ROUTES[@]}"; do
		change_by "$route" "$route"
		change_by "$route" "$plain/$route"
	done
	assert_all_dirty -R .
	diff -r . "$plain"
}

test_every_route_fails_on_a_lost_file() {
	local route

	copies_named f
	archive f
	release f
	hsmfs hsm_set --lost f
	for route in "${READ_ROUTES[@]}" "${CHANGE_ROUTES[@]}"; do
		assert_fails "No data available" change_by "$route" f
	done
	hsmfs hsm_clear --lost f
	cmp f "$tmp/data"
}

test_released_data_is_no_hole() {
	make_released f 100K
	hold_copytool
	assert_equal "$(fileop --nonblock seek f)" "0 102400"
	assert_matches "$(fileop --nonblock fiemap f)" "^0 102400 [^"$'\n'"]*$"
}

test_swap_would_go_around_the_gates_and_is_refused() {
	make_file f 1M
	chmod 600 f
	mkswap -q f
	# The debug kernel has no swap at all.
	assert_fails "Invalid argument|not implemented" swapon f
}

test_open_waits_and_can_be_killed() {
	local first second

	make_released f
	hold_copytool
	cat f >/dev/null &
	first=$!
	cat f >"$tmp/got" &
	second=$!
	eventually is_blocked $first
	eventually is_blocked $second
	kill $first
	assert_status 143 wait $first
	resume_copytool
	wait $second
	cmp "$tmp/got" "$(reference f)"
}

test_blocked_truncate_holds_up_nobody() {
	local pid

	make_released f
	hold_copytool
	fileop --length 100 truncate f &
	pid=$!
	eventually is_blocked $pid
	chmod 600 f
	mv f g
	mv g f
	echo other >other
	sync
	assert_state f "released exists archived"
	resume_copytool
	wait $pid
	head -c 100 "$(reference f)" | cmp - f
}

test_emptying_needs_no_daemon_and_frees_waiters() {
	local pid

	make_released f
	stop_daemon
	cat f >"$tmp/got" &
	pid=$!
	eventually is_blocked $pid
	: >f
	wait $pid
	assert_equal "$(<"$tmp/got")" ""
	echo new >f
	drop_caches
	assert_state f "exists dirty archived"
	assert_equal "$(<f)" new
}

test_emptying_stops_a_running_restore() {
	make_released f 8M
	start_daemon "[coordinator]
bandwidth = 256K
[archive 1]
type = posix
path = $HSMFS_ARCHIVE"
	hsmfs hsm_restore f
	eventually has_lower_blocks f
	echo new >f
	eventually has_no_action f
	assert_equal "$(<f)" new
	assert_state f "exists dirty archived"
}

has_no_action() {
	[[ $(hsmfs hsm_action "$1") == *NOOP ]]
}

test_unlinked_open_file_can_still_be_restored() {
	local holder

	make_released f
	fileop --nonblock hold-open f >"$tmp/held" &
	holder=$!
	eventually contains "$tmp/held" held
	rm f
	cmp "$(find "/proc/$holder/fd" -lname '*/f (deleted)')" "$(reference f)"
}

test_store_through_a_mapping_after_close_is_never_lost() {
	local holder

	make_file f
	archive f
	fileop --offset 5 hold-map-write f >"$tmp/held" &
	holder=$!
	eventually contains "$tmp/held" held
	assert_state f "exists dirty archived"
	start_daemon "[coordinator]
max_attempts = 1
max_requeues = 1
[archive 1]
type = posix
path = $HSMFS_ARCHIVE"
	assert_fails "busy" archive f
	kill -USR1 $holder
	eventually contains "$tmp/held" stored
	kill $holder
	wait $holder || true
	archive f
	release f
	assert_equal "$(fileop --offset 5 --length 1 pread f)" X
}

test_descriptor_that_outlives_an_archive_dirties_again() {
	local fd

	exec {fd}>f
	echo one >&"$fd"
	archive f
	assert_state f "exists archived"
	echo two >&"$fd"
	assert_state f "exists dirty archived"
}
