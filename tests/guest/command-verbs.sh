# SPDX-License-Identifier: GPL-2.0
# What the hsmfs command prints, and how it exits.

ANY_KERNEL=1

# shellcheck source=tests/guest/lfs-lib.sh
. "${BASH_SOURCE[0]%/*}/lfs-lib.sh"

says() {
	[[ $("${@:2}") == "$1" ]]
}

test_life_cycle_prints_as_lustre_does() {
	echo data >f
	expect 0 "f: (0x00000000)" hsmfs hsm_state f
	expect 0 "" hsmfs hsm_archive --wait -a 1 -D note f
	expect 0 "" lfs hsm release f
	expect 0 "f: NOOP" hsmfs hsm_action f
	expect 0 "" hsmfs hsm_set -r --noarchive --lost f
	expect 0 "f: (0x0000007d) released exists archived never_release never_archive lost_from_hsm, archive_id:1" \
		hsmfs hsm_state f
	expect 0 "" hsmfs hsm_clear -ral -i 5 f
	expect 0 "" hsmfs hsm_restore --wait f
	expect 0 "f: (0x00000009) exists archived, archive_id:1" hsmfs hsm_state f
	expect 0 "" hsmfs hsm_remove --wait f
	expect 0 "f: (0x00000000), archive_id:1" hsmfs hsm_state f
	expect 0 "" hsmfs hsm_set -edA --archive-id 65535 f
	expect 0 "f: (0x0000000b) exists dirty archived, archive_id:65535" hsmfs hsm_state f
}

test_flags_set_by_hand_need_a_real_archive() {
	echo data >f
	hsmfs hsm_set --exists --archived -i 1 f
	assert_fails "no copytool has confirmed.*archive it again" release f
	archive f
	release f
	assert_equal "$(<f)" data
}

test_bad_usage_and_unwritable_output() {
	: >f
	expect 4 "hsmfs: no file is named; see 'hsmfs hsm_state --help'" hsmfs hsm_state
	expect 4 "hsmfs: no flag is named; see 'hsmfs hsm_set --help'" hsmfs hsm_set f
	expect 4 "hsmfs: invalid option '-r'; see 'hsmfs hsm_archive --help'" hsmfs hsm_archive -r f
	assert_status 4 hsmfs hsm_archive -a 65536 f
	assert_status 4 hsmfs hsm_restore -a 1 f
	assert_status 4 hsmfs hsm_archive -D "$(printf %3073s x)" f
	assert_status 1 hsmfs hsm_nothing f
	assert_matches "$(hsmfs hsm restore --help)" "^Usage: hsmfs hsm_restore .*--wait.*Examples"
	assert_status 28 hsmfs hsm_state f >/dev/full
	expect 22 "hsmfs: cannot change the flags of 'f': only a file with a copy has an archive id; add --exists: Invalid argument" \
		hsmfs hsm_set -r -i 2 f
}

test_bad_names_are_explained_and_the_others_go_ahead() {
	echo data | tee good dirty busy new "$plain/f" >/dev/null
	archive good dirty busy
	echo more >>dirty
	ln -s good link
	exec 3<busy
	expect 1 "hsmfs: cannot release 'dirty': it has changed since it was archived; archive it first (hsmfs hsm_archive --wait dirty): Operation not permitted
hsmfs: cannot release 'missing'; check the name: No such file or directory
hsmfs: cannot release 'busy': a program has it open or mapped; try again once it is closed (fuser -v busy): Device or resource busy
hsmfs: cannot release 'new': it has no copy in the archive; archive it first (hsmfs hsm_archive --wait new): Operation not permitted
hsmfs: cannot release '.': it is a directory; use -R for the files in it: Invalid argument
hsmfs: cannot release 'link': it is not a regular file; name a regular file, and no link to it (ls -ld link): Invalid argument
hsmfs: cannot release '$plain/f': it is not on an hsmfs mount; name a file on one (findmnt -t hsmfs), or set one up (hsmfs setup --help): No such device" \
		hsmfs hsm_release dirty missing busy new . link "$plain/f" good
	expect 2 "busy: (0x00000009) exists archived, archive_id:1
hsmfs: cannot get the state of 'missing'; check the name: No such file or directory
link: (0x0000000d) released exists archived, archive_id:1" hsmfs hsm_state busy missing link
}

test_hostile_names_take_one_line_each() {
	local long deep=. name i

	printf -v long %0255d 0
	for i in {1..15}; do
		deep+=/$long
	done
	mkdir -p "$deep"
	local names=("a'b\"c" "a b" $'a\nb' $'\e[2J' "\$(x)" -f $'\xff' 'a\n' é "${long/0/1}" "$deep/${long:0:158}")
	local shown=("a'b\"c" "a b" 'a\nb' '\x1b[2J' "\$(x)" -f '\xff' 'a\\n' é "${names[@]: -2}")

	for name in "${names[@]}"; do
		echo data >"$name"
	done
	archive -- "${names[@]}"
	release -R .
	expect 0 "$(printf '%s: (0x0000000d) released exists archived, archive_id:1\n' "${shown[@]}")" \
		hsmfs hsm_state -- "${names[@]}"
	expect 2 "hsmfs: cannot restore 'no\\n\\x1b'; check the name: No such file or directory" restore -- $'no\n\e' "${names[@]}"
	assert_equal "$(hsmfs hsm_state -R . | grep -c 0x00000009)" "${#names[@]}"
}

test_recursion_takes_only_the_regular_files_of_the_tree() {
	mkdir -p tree/sub tree/mounted outside
	mount -t tmpfs none tree/mounted
	echo data | tee tree/a outside/f tree/mounted/f >/dev/null
	ln tree/a tree/sub/b
	ln -s ../outside ../outside/f tree
	mkfifo tree/fifo
	assert_equal "$(hsmfs hsm_release -R tree 2>&1 | grep -c 'no copy')" 1
	expect 0 "" archive -R tree tree/fifo
	expect 0 "tree/a: (0x00000009) exists archived, archive_id:1
tree/sub/b: (0x00000009) exists archived, archive_id:1
tree/outside/f: (0x00000000)" hsmfs hsm_state --recursive tree/ tree/outside/
	assert_fails "symbolic link" archive -R tree/outside
}

test_restoring_a_tree_passes_over_dirty_files() {
	make_released cold
	make_file changed
	archive changed
	echo more >>changed
	assert_fails "needs no restore" restore changed
	expect 0 "" restore -R .
	assert_state cold "exists archived"
}

test_more_files_than_a_batch() {
	local i

	for i in {1..600}; do
		: >"$i"
	done
	hsmfs hsm_archive -a 9 -R .
	assert_equal "$(hsmfs hsm_action -R . | grep -c ': ARCHIVE waiting (from 0 to EOF)$')" 600
	hsmfs hsm_cancel {1..600}
	expect 0 "$(printf '%s: NOOP\n' {1..600})" hsmfs hsm_action {1..600}
	archive {1..600}
	assert_equal "$(hsmfs hsm_state -R . | grep -c 0x00000009)" 600
}

test_path_beyond_path_max() {
	local long half=. i

	printf -v long %0255d 0
	for i in {1..12}; do
		half+=/$long
	done
	mkdir -p "$half/$half"
	(cd "$half" && echo data >"$half/f")
	archive -R .
	release -R .
	assert_matches "$(hsmfs hsm_state -R .)" '^[.0/]{6000,}f: \(0x0000000d\)'
	stop_daemon
	assert_matches "$(hsmfs hsm_action -R .)" '0/f: NOOP$'
}

test_ordinary_user() {
	local as_root="ask an administrator, or be one (sudo hsmfs hsm_state -R own secret private)"

	mkdir -m 700 private
	echo data | tee own other secret >/dev/null
	chown 65534 own
	chmod 600 secret
	archive own other
	expect 1 "hsmfs: cannot remove the copy of 'own': this user may not ask for that; ask an administrator, or be one (sudo hsmfs hsm_remove own): Operation not permitted" \
		as_user hsmfs hsm_remove own
	assert_fails "^hsmfs: cannot release 'other'[^$]*permitted$" as_user hsmfs hsm_release other own
	assert_state own "released exists archived"
	expect 0 "" as_user hsmfs hsm_restore --wait own
	expect 0 "" as_user hsmfs hsm_set --norelease own
	assert_fails "takes an administrator" as_user hsmfs hsm_set --lost own
	expect 13 "own: (0x00000019) exists archived never_release, archive_id:1
hsmfs: cannot get the state of 'secret'; $as_root: Permission denied
hsmfs: cannot read 'private'; $as_root: Permission denied" as_user hsmfs hsm_state -R own secret private
}

test_several_mounts_and_bind_mounts() {
	local unit

	scratch_hsmfs 16M
	mkdir "$scratch/sub" "$tmp/view"
	unit=${scratch//-/\\x2d} unit=${unit#/} unit=${unit//\//-}
	echo data | tee f "$scratch/sub/f" "$tmp/single" >/dev/null
	mount --bind -o ro . "$tmp/view"
	mount --bind f "$tmp/single"
	expect 11 "hsmfs: cannot archive '$scratch/sub/f': no daemon serves this filesystem; start hsmfsd, or enable hsm_control (systemctl start \$'hsmfsd@${unit//\\/\\\\}.service'): Resource temporarily unavailable" \
		archive "$scratch/sub/f" f
	assert_status 30 release "$tmp/view/f"
	assert_state "$tmp/single" "exists archived"
	chmod 711 "$scratch"
	expect 0 "$scratch/sub/f: NOOP
f: NOOP" as_user hsmfs hsm_action "$scratch/sub/f" f
}

test_wait_reports_the_copytools_failure() {
	local object

	echo "a line that no other object has" >bad
	echo data >good
	archive bad good
	release bad good
	object=$(grep -rlx "a line that no other object has" "$HSMFS_ARCHIVE")
	echo "A LINE THAT NO OTHER OBJECT HAS" >"$object"
	assert_fails "^hsmfs: cannot restore 'bad'.* \(copytool: .+\): [A-Za-z/ ]+$" restore bad good
	assert_state good "exists archived"
}

test_wait_outlasts_the_daemon() {
	local waiter

	echo data >f
	hold_copytool
	archive f 2>"$tmp/log" &
	waiter=$!
	eventually says "f: ARCHIVE running (0 bytes moved)" hsmfs hsm_action f
	kill_daemon
	eventually grep -q waiting "$tmp/log"
	start_daemon
	wait $waiter
	assert_equal "$(grep -c 'waiting for hsmfsd' "$tmp/log")" 1
	assert_state f "exists archived"
}

test_wait_judges_a_forgotten_request_by_the_file() {
	local waiter

	echo data | tee finished forgotten >/dev/null
	hsmfs hsm_archive --wait -a 9 finished forgotten 2>"$tmp/log" &
	waiter=$!
	eventually grep -q "no copytool serves" "$tmp/log"
	kill -STOP $waiter
	stop_daemon
	forget_daemon_state
	start_daemon
	archive finished
	stop_daemon
	forget_daemon_state
	start_daemon
	kill -CONT $waiter
	assert_status 5 wait $waiter
	assert_matches "$(grep cannot "$tmp/log")" "^hsmfs: cannot archive 'forgotten': .*no record.*error$"
}
