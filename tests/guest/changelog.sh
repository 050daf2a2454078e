# SPDX-License-Identifier: GPL-2.0
# The changelog is durable, ordered and bounded, and shows every loss as a gap.

mdt=log-MDT0000

# start_log [SIZE [EXT4_OPTIONS]]: works in a new filesystem, with the reader cl1.
start_log() {
	scratch_hsmfs "${1:-32M}" "" "${2-}" fsname=log
	log_dir=$scratch_lower/.hsmfs/changelog
	lctl --device $mdt changelog_register >/dev/null
	cd "$scratch" || return
}

unmount_log() {
	cd /
	umount "$scratch"
}

# mount_log [MOUNT_OPTION]
mount_log() {
	mount -t hsmfs -o "fsname=log${1:+,$1}" "$scratch_lower" "$scratch"
	cd "$scratch" || return
}

# crash [MOUNT_OPTION]
crash() {
	shut_down_without_commit "$scratch_lower"
	unmount_log
	umount "$scratch_lower"
	mount -t ext4 -o loop "$scratch_image" "$scratch_lower"
	[[ -z ${1-} ]] || mount -o "remount,$1" "$scratch_lower"
	mount_log "$@"
}

# records [START]: such as "1:MKDIR:a 2:MARK:gap".
records() {
	lfs changelog $mdt "$@" | awk '{ printf "%s%s:%s:%s", s, $1, substr($2, 3), $NF; s = " " }'
}

# churn COUNT: makes that many records of about 600 bytes.
churn() {
	perl -e '@n = ("a" x 250, "b" x 250); mkdir $n[0];
		rename $n[$_ % 2], $n[1 - $_ % 2] or die $! for 0 .. $ARGV[0] - 1' "$1"
}

# Prints how many records and gaps there are, if all follow each other.
count_records() {
	lfs changelog $mdt | awk '$2 == "00MARK" { gaps++ } $2 != "00MARK" && $1 != last + 1 { exit 1 }
		{ last = $1 } END { print last + 0, gaps + 0 }'
}

test_nothing_is_kept_without_a_reader() {
	scratch_hsmfs 16M "" "" fsname=log
	mkdir "$scratch/a"
	assert_equal "$(records)" ""
	refute test -e "$scratch_lower/.hsmfs/changelog"

	lctl --device $mdt changelog_register >/dev/null
	mkdir "$scratch/b"
	assert_equal "$(records)" 1:MKDIR:b
	lctl --device $mdt changelog_deregister cl1 >/dev/null
	mkdir "$scratch/c"
	assert_equal "$(ls "$scratch_lower/.hsmfs/changelog")" control
	lctl --device $mdt changelog_register >/dev/null
	mkdir "$scratch/d"
	assert_equal "$(records)" 2:MKDIR:d
}

test_unmount_leaves_no_gap_and_a_crash_leaves_one() {
	start_log 32M commit=600
	mkdir a b
	lfs changelog_clear $mdt cl1 1
	unmount_log
	mount_log
	mkdir c
	assert_equal "$(records)" "2:MKDIR:b 3:MKDIR:c"

	mkdir synced
	(ulimit -f 0 && sync)
	crash
	assert_equal "$(records 4)" "4:MKDIR:synced 5:MARK:gap"
	# A reader who has seen that gap must see the next one too.
	crash
	mkdir d
	assert_equal "$(records 6)" "6:MARK:gap 7:MKDIR:d"
	lfs changelog_clear $mdt cl1 6
	assert_equal "$(records)" 7:MKDIR:d
	crash ro
	assert_equal "$(records)" "7:MKDIR:d 8:MARK:gap"
}

test_racing_changes_are_logged_in_their_order() {
	start_log
	# Of two that make and remove one name, each succeeds only after the other call.
	perl -e '$child = fork; mkdir "x", rmdir "x" for 1 .. 500; wait if $child'
	lfs changelog $mdt | awk '{ wanted = NR % 2 ? "02MKDIR" : "07RMDIR" }
		$1 != NR || $2 != wanted { print; exit 1 } END { exit NR < 500 }'
}

test_stalled_reader_loses_the_oldest_records_and_is_told() {
	local size

	start_log
	lctl set_param mdd.$mdt.changelog_max_bytes=262144 >/dev/null
	churn 300
	assert_equal "$(count_records)" "301 0"
	rmdir ./a*
	churn 1000
	assert_equal "$(count_records)" "1303 1"
	size=$(cat "$log_dir"/0* | wc -c)
	((size > 131072 && size <= 262144)) || fail "the log has $size bytes"

	lfs changelog_clear $mdt cl1 0
	assert_equal "$(compgen -G "$log_dir/0*" | wc -l)" 1
	mkdir z
	assert_equal "$(records)" 1304:MKDIR:z
}

test_damage_is_a_gap_and_a_newer_format_is_refused() {
	start_log
	mkdir a b c
	unmount_log
	mount_log
	mkdir d
	unmount_log
	printf X | dd of="$log_dir/0000000000000001" bs=1 seek=120 conv=notrunc status=none
	mount_log
	assert_equal "$(records)" "1:MKDIR:a 3:MARK:gap 4:MKDIR:d"
	unmount_log

	# gzip ends with the same checksum.
	{ printf '\2' && head -c 4091 /dev/zero; } >"$tmp/slot"
	gzip <"$tmp/slot" | tail -c 8 >"$tmp/trailer"
	head -c 4 "$tmp/trailer" | cat - "$tmp/slot" |
		dd of="$log_dir/control" conv=notrunc status=none
	cp -r "$log_dir" "$tmp/before"
	refute mount -t hsmfs "$scratch_lower" "$scratch"
	kernel_logged "changelog is from a newer release"
	diff -r "$tmp/before" "$log_dir"

	head -c 8192 /dev/zero | dd of="$log_dir/control" conv=notrunc status=none
	mount_log
	kernel_logged "control file is damaged"
	lctl --device $mdt changelog_register >/dev/null
	mkdir e
	assert_equal "$(records)" 5:MKDIR:e
}

test_records_outlast_a_full_or_frozen_disk() {
	start_log 16M
	mkdir before
	fsfreeze -f "$scratch"
	assert_equal "$(records)" 1:MKDIR:before
	assert_fails "unavailable" lfs changelog_clear $mdt cl1 1
	fsfreeze -u "$scratch"

	mkdir "$(printf 'a%.0s' {1..250})"
	refute cat /dev/zero >"$scratch_lower/filler" 2>/dev/null
	sync -f .
	refute dd if=/dev/zero bs=4K status=none >>"$scratch_lower/filler" 2>/dev/null
	churn 100
	lfs changelog_clear $mdt cl1 0
	assert_equal "$(records)" ""
	kernel_logged "cannot write the changelog"
	cd /
	mount -o remount,ro "$scratch"
	mount -o remount,rw "$scratch"
	cd "$scratch"
	rm "$scratch_lower/filler"
	sync -f .
	assert_matches "$(records)" "^([0-9]+:RENME:[ab]+ )+102:RENME:b+$"
}

test_logs_files_cannot_be_reached_by_fid() {
	local generation fid

	start_log
	read -r generation _ < <(lsattr -v "$log_dir/control")
	printf -v fid '%#x:0x%x:0x0' "$(stat -c %i "$log_dir/control")" "$generation"
	drop_caches
	refute test -e ".lustre/fid/$fid"

	install -m 1000 /dev/null lookalike
	assert_fails "not permitted" setfattr -n trusted.hsmfs_format -v 1 lookalike
	fid=$(lfs path2fid lookalike)
	drop_caches
	test -e ".lustre/fid/$fid"
}

test_forced_unmount_ends_a_follower() {
	start_log
	mkdir a
	cd /
	lfs changelog --follow $mdt >"$tmp/followed" &
	eventually contains "$tmp/followed" MKDIR
	umount -f "$scratch" || true
	refute wait $!
}
