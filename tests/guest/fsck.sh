# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# hsmfs fsck, verify, requests and settings.

ANY_KERNEL=1

# shellcheck source=tests/guest/fsck-lib.sh
. "${BASH_SOURCE[0]%/*}/fsck-lib.sh"

# Gives each FILE 8 bytes or more, archives them, and fills ${object[FILE]}.
make_archived() {
	local file line

	for file; do
		echo "data of $file" >"$file"
	done
	archive "$@"
	declare -gA object
	while IFS= read -r line; do
		object[${line##*/}]=${line%%.meta:*}
	done < <(grep -r --include='*.meta' '^path ' "$objects")
}

# change_state FILE SED_SCRIPT: edits the hexadecimal digits of its xattr.
change_state() {
	local lower value

	lower=$(lower_path "$1")
	value=$(getfattr --absolute-names -e hex -n trusted.hsm "$lower" | sed -n "s/^trusted.hsm=0x//; T; $2; p")
	setfattr -n trusted.hsm -v "0x$value" "$lower"
}

test_verify_finds_damage_and_a_mended_copy_recovers() {
	fresh_daemon
	make_archived good cold warm
	: >new
	release good cold
	run 0 hsmfs verify .
	assert_equal "$said" "3 verified, 0 bad, 1 with no current copy to check"

	printf X 1<>"${object[cold]}"
	printf X 1<>"${object[warm]}"
	run 74 hsmfs verify good cold warm
	said "'cold': its only copy is bad.*fail their checksum" "'warm': .*archive it again" \
		"1 verified, 2 bad, 0 with"
	run 74 hsmfs verify warm
	assert_state good "released exists archived"
	assert_state cold "released exists archived lost_from_hsm"
	assert_equal "$(lower_blocks good)" 0

	fsck 1 --repair
	said "cold: not repaired: it stays marked lost.*checksum" "warm: repaired: archived again"
	printf d 1<>"${object[cold]}"
	run 0 hsmfs verify cold
	said "cold: its copy is sound again"
	fsck 0 --repair
	fsck 0
	said "4 files, 3 copies checked: clean"
	assert_state cold "released exists archived"
	assert_equal "$(<cold)" "data of cold"
	run 1 as_user hsmfs verify good
	said "may not ask" "1 could not be checked"
}

test_verify_reads_the_storage_and_not_the_cache() {
	local offset

	scratch_ext4 16M
	objects=$scratch_lower
	start_daemon "$(posix_archive 1 "$objects")"
	make_archived needle
	assert_equal "$(<"${object[needle]}")" "data of needle"
	offset=$(grep -abo -m1 'data of needle' "$scratch_image")
	printf X | dd of="$scratch_image" bs=1 seek="${offset%%:*}" conv=notrunc status=none
	assert_equal "$(<"${object[needle]}")" "data of needle"
	run 74 hsmfs verify needle
	stop_daemon
}

test_bad_copies_and_flags_are_repaired() {
	local before

	fresh_daemon
	make_archived missing short garbled cold unsettled
	release cold unsettled
	mv "${object[cold]}" "$tmp/cold"
	rm "${object[missing]}"{,.meta}
	: >"${object[short]}"
	echo junk >"${object[garbled]}.meta"
	change_state unsettled 's/^\(......\)3/\17/'
	drop_caches
	echo leftover 1<>"$(lower_path unsettled)"
	: >$'by\nhand'
	hsmfs hsm_set --exists --archived $'by\nhand'

	before=$(hsmfs hsm_state -R .)
	fsck 1
	said "missing: its copy .* is missing" "short: .* is too short" "garbled: .* damaged metadata" \
		"cold: its only copy.* lost its data" "unsettled: .* releasing again" \
		'by\\nhand: .* no copytool has confirmed' "6 problems, nothing changed"
	assert_equal "$(hsmfs hsm_state -R .)" "$before"

	fsck 1 --repair
	said "cold: marked lost" "6 problems, 5 repaired"
	assert_equal "$(lower_blocks unsettled)" 0
	fsck 1 --repair
	said "cold: .* it is marked lost" "1 problem, 0 repaired"
	mv "$tmp/cold" "${object[cold]}"
	fsck 0 --repair
	fsck 0
	said "checked: clean"
	release missing short garbled
	assert_equal "$(cat missing short garbled cold unsettled)" \
		"$(printf 'data of %s\n' missing short garbled cold unsettled)"
}

test_only_unused_copies_are_collected_and_lost_files_get_time() {
	local foreign=$plain/archive/objects/5a/31 open

	fresh_daemon
	mkdir sub hidden
	make_archived vanished leftover deleted open lender
	mkdir -p "$foreign"
	cp "${BASH_SOURCE[0]%/*}"/../unit/copytools/version-1/objects/5a/31/* "$foreign"
	release lender
	cp -a --sparse=always "$(lower_path lender)" "$(lower_path hidden/borrower)"
	exec {open}<open
	rm deleted open
	fsck 0
	rm "$(lower_path vanished)" "$(lower_path leftover)" "$(lower_path lender)"
	mv "${object[leftover]}"{,.tmp}
	mv "${object[leftover]}".meta{,.tmp}
	drop_caches

	run 0 hsmfs fsck --repair sub
	said "only from the filesystem's root"
	mount -t tmpfs none hidden
	fsck 2 --repair
	said "3 copies look unused, but another mount hides"
	umount hidden
	fsck 1
	said "unused copy of '.*/vanished' .* gone" "leftover of a copy of '.*/leftover'" \
		"if you have lost files, 1 unused copy" "2 problems"
	fsck 0 --repair
	fsck 0
	eventually test ! -e "${object[leftover]}.meta.tmp"
	test -e "${object[vanished]}"
	configure remove_grace=0
	eventually has_objects 3
	test ! -e "${object[vanished]}"
	test -e "${object[open]}"
	test -e "$foreign/5a31c0de-0000-4000-8000-000000000001"
	assert_equal "$(<hidden/borrower)" "data of lender"
	exec {open}<&-
}

test_repair_retains_a_lost_files_copy_if_deleted_files_keep_theirs() {
	local fid

	fresh_daemon
	make_archived vanished
	fid=$(fid_of vanished)
	rm "$(lower_path vanished)"
	drop_caches
	configure remove_archive_on_last_unlink=no remove_grace=0
	fsck 0 --repair
	said "it will be retained"
	reply_has '"retained"' keys
	hsmfs hsm_remove --wait --mntpath "$HSMFS_MNT" "$fid"
	has_objects 0
}

test_a_borrower_that_keeps_moving_keeps_its_copy() {
	local round

	fresh_daemon
	make_many a 150
	mkdir b c
	make_archived lender
	release lender
	cp -a --sparse=always "$(lower_path lender)" "$(lower_path b/borrower)"
	rm "$(lower_path lender)"
	drop_caches
	configure remove_grace=0
	perl -e 'for (;;) { rename "b/borrower", "c/borrower"; rename "c/borrower", "b/borrower" }' &
	for ((round = 0; round < 8; round++)); do
		fsck 0 --repair
		said "checked: clean"
	done
}

test_a_renumbered_file_keeps_its_copy() {
	local before last

	objects=$plain/archive
	mkdir "$objects"
	scratch_hsmfs 64M "-g 2048 -N 128 -O ^flex_bg,^resize_inode"
	start_daemon "$(posix_archive 1 "$objects")" "$scratch"
	make_many "$scratch/filler" 70
	# Only 64 inodes will be left, so the highest of these must move.
	read -r _ last < <(find "$scratch/filler" -type f -printf '%i %p\n' | sort -rn)
	mv "$last" "$scratch/filler/f"
	make_released "$scratch/filler/f"
	rm "$scratch"/filler/[0-9]*
	before=$(stat -c %i "$scratch/filler/f")
	stop_daemon
	umount "$scratch" "$scratch_lower"
	resize2fs -f "$scratch_image" 32M
	mount -o loop "$scratch_image" "$scratch_lower"
	mount -t hsmfs "$scratch_lower" "$scratch"
	refute test "$(stat -c %i "$scratch/filler/f")" = "$before"

	start_daemon "$(posix_archive 1 "$objects")"$'\n[coordinator]\nremove_grace = 0' "$scratch"
	run 0 hsmfs fsck --repair "$scratch"
	said "1 copy checked: clean"
	assert_intact "$scratch/filler/f"
	stop_daemon
}

test_what_cannot_be_repaired_is_explained() {
	fresh_daemon
	make_archived cold conflict damaged newer vanished lender
	release cold conflict lender
	cp -a --sparse=always "$(lower_path lender)" "$(lower_path borrower)"
	echo new 1<>"$(lower_path conflict)"
	change_state damaged 's/..$//'
	change_state newer 's/^01/02/'
	rm "$(lower_path vanished)"
	drop_caches
	fsck 1 --repair
	said "conflict: it was written on the bare ext4" "damaged: its HSM state is damaged" \
		"newer: .* upgrade" "looks unused, but the state of a file is unreadable"
	has_no_keys
	rm conflict damaged newer lender
	fsck 1
	said "borrower: .* due for removal; restore it now"
	rm borrower

	configure max_attempts=1
	mv "$objects" "$objects.away"
	mkdir "$objects"
	echo data >late
	refute archive late
	fsck 1 --repair
	said "archive 1: it cannot be listed .*absent.* 1 file relies" "  $dir/cold" \
		"late: its last archive failed" "late: not repaired"
	assert_state cold "released exists archived"
	mv -T "$objects.away" "$objects"
	fsck 0 --repair
	assert_state late "exists archived"

	start_daemon "[coordinator]"
	hsmfs hsm_restore cold
	fsck 1 --repair
	said "archive 1: it is not configured, and 2 files" "no copytool serves it, and 1 request waits"
	stop_daemon
	fsck 2
	said "no daemon serves this filesystem" "the check is incomplete"
	hsmfs hsm_set --lost cold
	fsck 1
	run 2 as_user hsmfs fsck "$HSMFS_MNT"
	said "takes an administrator"
	run 2 hsmfs fsck "$plain"
	run 4 hsmfs fsck . .
}

churn() {
	local round

	for ((round = 0; ; round++)); do
		make_many "$1" 12
		archive -R "$1"
		echo more >>"$1/0"
		hsmfs hsm_archive "$1/0"
		release "$1"/[1-9]
		hsmfs hsm_remove "$1/10"
		cat "$1"/[1-4] >/dev/null
		rm -r "$1"
		: >"$tmp/$1.$round"
	done
}

test_a_busy_filesystem_is_clean() {
	local deadline=$((SECONDS + 150))

	# The copytool's command line comes escaped, and must reach no shell.
	objects=$plain/$'ar\\chive \xff$(x)'
	mkdir "$objects"
	stop_daemon
	forget_daemon_state
	start_daemon "$(posix_archive 1 "$objects")"
	make_released f
	configure remove_grace=0
	churn one &
	churn two &
	until [[ -e $tmp/one.2 && -e $tmp/two.2 ]]; do
		fsck 0 --repair
		assert_matches "$said" "^$HSMFS_MNT: [^:]* checked: clean$"
		((SECONDS < deadline))
	done
}

test_requests_and_settings() {
	fresh_daemon
	run 0 hsmfs settings . max_attempts=1 bandwidth=1M bandwidth
	assert_equal "$said" bandwidth=1048576
	run 0 hsmfs settings .
	said "max_requests=256" "max_attempts=1"
	run 22 hsmfs settings . max_requests=0 paused=yes
	said "max_requests: '0' is not a number from 1"
	run 22 hsmfs settings . $'\xff'
	said "no such setting"
	run 1 as_user hsmfs settings . paused=yes

	make_archived fine bad
	release bad
	rm "${object[bad]}"
	refute restore bad
	: >$'wai\nts'
	hsmfs hsm_archive --archive 2 $'wai\nts'
	hold_copytool
	hsmfs hsm_remove fine
	eventually count_is running 1
	run 0 hsmfs requests "$HSMFS_MNT"
	said "$dir/fine: archive succeeded .archive 1, at 2" "$dir/fine: remove running" \
		"$dir/bad: restore failed.*copytool: .*the data is missing" \
		'wai\\nts: archive waiting .archive 2, since .*no copytool serves'
	run 0 as_user hsmfs requests --failed fine bad
	assert_equal "$said" "bad: restore failed (archive 1): No such file or directory"
	run 0 hsmfs requests --running .
	assert_equal "$said" "./fine: remove running (archive 1, 0 bytes done)"
	rm bad
	run 0 hsmfs requests --failed "$HSMFS_MNT"
	said '^\[0x[0-9a-f:x]*\]: restore failed'
	resume_copytool
	stop_daemon
	run 11 hsmfs requests "$HSMFS_MNT"
	run 11 hsmfs settings .
}

test_a_dry_run_of_fsck_plans_repairs() {
	fresh_daemon
	make_archived f
	rm "${object[f]}"
	fsck 1 --repair --dry-run
	said "f: would repair: archive it again" "1 problem, 1 repair planned, nothing changed"
	assert_state f "exists archived"
	fsck 0 --repair --json
	said '^\{"type":"problem"' '"type":"repaired".*"archived again"' '"problems":1,"repaired":1'
}
